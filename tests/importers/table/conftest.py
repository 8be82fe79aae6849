import pytest

from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest


@pytest.fixture
def imported(collection, tmp_path):
    def run(data, into=collection, **given):
        file = tmp_path / "list.csv"
        file.write_bytes(data.encode() if isinstance(data, str) else data)
        return import_source(into, ImportRequest(kind="table", locations=(str(file),), **given))

    return run
