import random
import shutil

import pytest
from fastapi.testclient import TestClient

from onoma.core.collection import Collection
from onoma.model.collation.keys import alphabet_of
from onoma.model.languages import best_text
from onoma.search.hits import SearchRequest, search
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings
from tests.support import load, record

CONCEPTS = [
    {"en-GB": "harbour", "de": "Hafen"},
    {"nb": "veggteppe", "en": "tapestry"},
    {"no": "stavkirke", "en": "stave church"},
    {"zh": "灯笼", "zh-Hans": "灯笼儿", "zh-Hant": "燈籠", "en": "lantern"},
    {"sr": "икона", "sr-Latn": "ikona", "en": "icon"},
    {"mul": "Ukiyo-e", "de": "Holzschnitt"},
]
# With a Swedish label, with the default name alone, and with a label in another language alone.
SWEDISH = [
    {"sv": "Del 2", "en": "Part 2"},
    {"mul": "Del 9"},
    {"sv": "Del 10"},
    {"fr": "Évreux"},
    {"sv": "Köpenhamn", "mul": "Copenhagen"},
    {"mul": "Oslo"},
    {"sv-FI": "Vasa", "en": "Aaa"},
    {"de": "Zürich"},
    {"mul": "Åbo", "sv": "Åbo"},
    {"mul": "Ängelholm"},
    {"sv": "Öland", "en": "Oeland"},
    {"en": "Östersund"},
    {"mul": "Москва"},
]
TAGS = ["mul", "en", "sv", "cs", "ru", "uk", "nb", "hu", "zh-Hant", "tr"]
PIECES = ["a", "ch", "h", "I", "i", "o", "ö", "z", "aa", "2", "10", " ", "и", "й", "ї", "火"]


def _invented():
    chance = random.Random(1)

    def word():
        return "".join(chance.choices(PIECES, k=chance.randint(1, 3))).strip() or "b"

    for _ in range(70):
        common = word()
        yield {tag: chance.choice([common, word()]) for tag in chance.sample(TAGS, chance.randint(1, 4))}


@pytest.fixture(scope="module")
def held(engine, migrated_home, tmp_path_factory):
    home = shutil.copytree(migrated_home, tmp_path_factory.mktemp("languages") / "home")
    groups = {"concept": CONCEPTS, "place": SWEDISH[::-1], "agent": list(_invented())}
    with Collection(Settings(home=home, **engine()), "http://testserver") as collection:
        records = [
            record(f"http://l.example/{kind}{number}", kind, labels)
            for kind, group in groups.items()
            for number, labels in enumerate(group)
        ]
        load(collection, "languages", records)
        catch_up(collection)
        yield collection


@pytest.fixture(scope="module")
def get(held):
    with TestClient(create_app(held)) as client:
        yield lambda path, **parameters: client.get(path, params=parameters)


def walk(collection, size, **asked):
    pages = [search(collection, SearchRequest(page_size=size, **asked))]
    while cursor := pages[-1].next_cursor:
        pages.append(search(collection, SearchRequest(page_size=size, page=len(pages) + 1, cursor=cursor, **asked)))
    return [one.document()["prefLabel"] for page in pages for one in page.items]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("label.en:harbour", [0]),
        ("label.en-US:harb*", [0]),
        ("label.de:harbour", []),
        ("label.no:veggteppe", [1]),
        ("label.nb:stavkirke OR prefLabel.nn:veggteppe", [1, 2]),
        ("label.zh-TW:燈籠", [3]),
        ("label.sr:ikona", [4]),
        ('label.nl:"ukiyo e"', [5]),
        ("label.de:ukiyo", []),
        ("note.nl:ukiyo", []),
        ("prefLabel.no:*", [1, 2]),
        ("prefLabel.nl:* OR label.nl:* OR skos_prefLabel.nl:*", []),
        ("skos_prefLabel.en:harbour", [0]),
        ("skos_prefLabel.en-US:[h TO j]", [0, 4]),
        ("skos_prefLabel.no:v*", [1]),
        ("skos_prefLabel.zh-HK:燈籠", [3]),
        ("skos_prefLabel.zh-CN:燈籠", []),
        ("skos_prefLabel.nl:ukiyo-e", [5]),
        ("skos_prefLabel.de:u*", []),
        ("label_enrich.no:veggteppe", [1]),
    ],
)
def test_a_field_in_a_language(held, query, found):
    hits = walk(held, 10, query=query, classes=["concept"], sort="id")
    assert sorted(n for hit in hits for n, labels in enumerate(CONCEPTS) if labels.items() <= hit.items()) == found


@pytest.mark.parametrize(
    ("text", "language", "label"),
    [
        ("lantern", "zh-TW", "燈籠"),
        ("lantern", "zh-HK", "燈籠"),
        ("lantern", "zh-CN", "灯笼儿"),
        ("ve", "no", "veggteppe"),
        ("stave", "nn", "stavkirke"),
        ("icon", "sr-Latn-RS", "ikona"),
        ("hafen", "en", "harbour"),
    ],
)
def test_a_suggestion_shows_the_closest_label(get, text, language, label):
    [item] = get("/entity/suggest", text=text, language=language, type="concept").json()["items"]
    assert item["label"] == item["prefLabel"][language] == label


@pytest.mark.parametrize(
    ("word", "lang", "labels"),
    [
        ("harbour", "en", {"en-GB": "harbour"}),
        ("lantern", "zh-tw,en", {"zh-Hant": "燈籠", "en": "lantern"}),
        ("tapestry", "no", {"nb": "veggteppe"}),
        ("ukiyo", "nl", {"mul": "Ukiyo-e"}),
        ("ukiyo", "de", {"de": "Holzschnitt"}),
        ("tapestry", "nl", None),
        ("ukiyo", "no such language", None),
    ],
)
def test_retrieval_keeps_the_closest_label(get, word, lang, labels):
    [item] = get("/entity/search", query=word, lang=lang).json()["items"]
    assert item.get("prefLabel") == get(item["id"], lang=lang).json().get("prefLabel") == labels
    fields = ",".join(f"prefLabel.{tag}" for tag in lang.split(",") if " " not in tag)
    assert not fields or get("/entity/search", query=word, fl=fields).json()["items"][0].get("prefLabel") == labels


@pytest.mark.parametrize("sort", ["label.sv asc", "skos_prefLabel.sv-SE", "label.sv desc"])
def test_the_shown_labels_sort_by_the_alphabet(held, sort):
    shown = [best_text(labels, ["sv"]) for labels in SWEDISH]
    found = [best_text(labels, ["sv"]) for labels in walk(held, 3, classes=["place"], sort=sort)]
    assert found == (shown[::-1] if "desc" in sort else shown)


def test_a_page_lists_by_name_in_the_readers_alphabet(get):
    page = get("/search", type="place", sort="label asc", lang="sv").text
    places = [page.index(f">{best_text(labels, ['sv'])}<") for labels in SWEDISH]
    assert places == sorted(places)


@pytest.mark.parametrize("tag", ["en-US", "cs", "no", "uk", "hu", "tr", "zh-TW"])
@pytest.mark.parametrize("sort", ["label.{} asc", "type desc,begin,label.{} desc"])
def test_cursors_and_page_numbers_give_the_order_of_the_keys(held, tag, sort):
    def key(labels):
        alphabet = alphabet_of(tag)
        key = alphabet.key(best_text(labels, [tag]))
        return "@" + key if tag == "uk" and "а" <= key < "ԁ" else key

    asked = {"classes": ["agent"], "sort": sort.format(tag)}
    found = walk(held, 9, **asked)
    assert len(found) == 70
    assert list(map(key, found)) == sorted(map(key, found), reverse="desc" in sort)
    third = search(held, SearchRequest(page=3, page_size=9, **asked))
    assert [one.document()["prefLabel"] for one in third.items] == found[18:27]


def test_show_keeps_the_closest_label(onoma, tmp_path):
    table = tmp_path / "lamps.csv"
    table.write_text("id,type,prefLabel@zh-Hant,prefLabel@zh-Hans,prefLabel@mul\n1,Concept,燈籠,灯笼,Lampion\n")
    onoma("import", "table", str(table))
    for lang, label in {"zh-hant": "燈籠", "zh-CN": "灯笼", "nl": "Lampion"}.items():
        shown = onoma("show", "concept/base/1", "--lang", lang).out
        assert [one for one in ("燈籠", "灯笼", "Lampion") if one in shown] == [label]
