import io

import pytest

from onoma.model.reports import Tally
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.scores import read_scores


@pytest.mark.parametrize(
    "text",
    [
        "rank,item\n12.5,Q1\n7,Q2\n",
        "item,label,rank\nQ1,A,12.5\nQ2,B,7\n",
        "\x1b[32mQ1\x1b[0m,12.5\nQ2,\x1b[1m7\x1b[0m\n",
    ],
)
def test_scores_in_any_order_and_beside_labels(text):
    file = InputFile("scores", text.encode(), io.BytesIO(text.encode()), True)
    assert list(read_scores(file, Tally())) == [("Q1", 12.5), ("Q2", 7)]
