import csv
import json

import pytest

from onoma.core.collection import Collection
from onoma.settings import Settings
from tests.catalogue.world import X, populate

CHECKED = f"""text,gold,class
"Manet, Édouard, 1832-1883",{X}manet,agent
Berthe Morisot,http://www.wikidata.org/entity/Q105320,agent
Francis Bacon,{X}bacon-painter,agent
"Bacon, Francis, 1561-1626",{X}bacon-painter,agent
Édouard Manet,,agent
=Nobody Known,{X}not-imported,agent
"Paris, Texas",{X}paris|{X}paris-tx,place
"""


@pytest.fixture
def command(onoma):
    with Collection(Settings(home=onoma.home)) as collection:
        populate(collection)
    return onoma


def report(command, path, *flags):
    done = command("evaluate", path, "--json", *flags)
    assert done.code == 0, done.err
    return json.loads(done.out)["classes"]


def test_each_class_is_counted_beside_the_rule_of_one_equal_label(command, write):
    classes = report(command, write("checked.csv", CHECKED))
    assert classes["agent"]["onoma"] == {
        "held": 4,
        "right": 2,
        "wrong": 1,
        "precision": 0.6667,
        "recall": 0.5,
        "notHeld": 2,
        "notHeldLinked": 1,
        "notHeldLinkedElsewhere": 1,
    }
    assert [classes["agent"]["equalLabel"][key] for key in ("precision", "recall")] == [1, 0.25]
    assert (classes["place"]["onoma"]["recall"], classes["place"]["equalLabel"]["precision"]) == (1, None)
    printed = command("evaluate", write("checked.csv", CHECKED)).out
    assert "agent: 4 rows whose entity is held, and 2 others" in printed and "Europeana's rule" in printed


def test_the_trade_off_is_what_each_threshold_would_give(command, write):
    path = write("checked.csv", CHECKED + f"E. Manet,{X}manet,agent\nBerthe M. Morisot,{X}morisot,agent\n")
    predicted = report(command, path)["agent"]["byThreshold"]
    assert predicted["0.3"]["right"] > predicted["0.95"]["right"]
    for threshold in ("0.3", "0.95"):
        assert report(command, path, "--threshold", threshold)["agent"]["onoma"] == predicted[threshold]


def test_errors_are_written_with_their_reasons_and_stay_text(command, write, tmp_path):
    command("evaluate", write("checked.csv", CHECKED + f"=1+1,{X}manet,agent\n"), "--errors", tmp_path / "errors.csv")
    with (tmp_path / "errors.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["row"], row["text"], row["error"]) for row in rows] == [
        ("4", "Francis Bacon", "missed"),
        ("5", "Bacon, Francis, 1561-1626", "wrong link"),
        ("6", "Édouard Manet", "not held, but linked"),
        ("9", "'=1+1", "missed"),
    ]
    assert rows[0]["note"] == "several match" and "born in the same year +" in rows[1]["reasons"]


def test_corrections_do_not_flatter_the_figures(command, write):
    command("records", "correct", "Francis Bacon", X + "bacon-painter")
    path = write("checked.csv", f"text,gold\nFrancis Bacon,{X}bacon-painter\n")
    assert report(command, path)["agent"]["onoma"]["right"] == 0


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("text,id\nParis,1\n", "gold"),
        ("text,gold\n", "no row"),
        ("text,gold\nParis,http://other.example/1\n", "None of the answers"),
        (f"text,gold,class\nParis,{X}paris,town\n", "row 2"),
        (f"text,gold,language\nParis,{X}paris,not a language\n", "language code"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(command, write, table, cause):
    done = command("evaluate", write("checked.csv", table))
    assert (done.code, done.out) == (1, "") and cause in done.err
