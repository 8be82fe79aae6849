import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.core.mapping.mapper import Mapper, UnusableError
from onoma.core.mapping.mapping_file import MAPPINGS, load_mapping
from onoma.model.errors import InvalidError

HEAD = '[[classes]]\nclass = "agent"\n'
FIELDS = {
    "name": [("Vermeer, Jan", "")],
    "others": [("Johannes|Van der Meer", "nl")],
    "sex": [("m", "")],
    "life": [("1632-1675", "")],
    "http://schema.example/viaf": [("5196 1439", "")],
}


def mapping(tmp_path, text, name="mine.toml"):
    (tmp_path / name).write_text(text)
    return load_mapping(str(tmp_path / name), {})


def describe(data, fields=FIELDS):
    return Mapper(MAPPINGS.parse(data, "mine"), "mine").describe("http://e.org/1", fields, lambda *_: None)


def test_every_step_of_a_rule(tmp_path):
    text = r"""
        [prefixes]
        s = "http://schema.example/"
        [properties.agent]
        prefLabel = { first = ["missing", { from = "name", lang = "en" }, "others"] }
        altLabel = { from = "others", split = "|" }
        gender = { from = "sex", lookup = { m = "male" } }
        dateOfDeath = { from = "life", pattern = '-(\d+)' }
        sameAs = { from = "s:viaf", replace = { " " = "" }, template = "http://viaf.org/viaf/{}" }
        identifier = [{ join = ["sex", "life"], separator = ":" }, { value = "never", unless = { name = "Verm*" } }]
    """
    assert describe(mapping(tmp_path, HEAD + text)).statements == {
        "prefLabel": [("Vermeer, Jan", "en")],
        "altLabel": [("Johannes", "nl"), ("Van der Meer", "nl")],
        "gender": [("male", "")],
        "dateOfDeath": [("1675", "")],
        "sameAs": [("http://viaf.org/viaf/51961439", "@")],
        "identifier": [("m:1632-1675", "")],
    }


def test_a_file_extends_another_and_its_class_rules_come_first(tmp_path):
    mapping(tmp_path, HEAD + '[properties.all]\nprefLabel = "name"\naltLabel = "others"', "base.toml")
    text = (
        'extends = "base.toml"\n[[classes]]\nclass = "concept"\nwhen = { sex = "*" }\n[properties.all]\naltLabel = []'
    )
    description = describe(mapping(tmp_path, text))
    assert (description.entity_class, list(description.statements)) == ("concept", ["prefLabel"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[properties.agent]\nprefLable = "name"',
            "properties.agent.prefLable: unknown property. Did you mean 'prefLabel'",
        ),
        ('[properties.place]\ngender = "sex"', "properties.place.gender: only for agent"),
        (
            '[properties.agent]\nnote = { form = "x" }',
            r"properties.agent.note\[1\]: unknown key 'form'. Did you mean 'from'",
        ),
        ('[properties.agent]\nnote = { from = "x", pattern = "(" }', r"note\[1\].pattern: not a regular expression"),
        ('[[classes]]\nclass = "plaice"', r"classes\[2\].class: unknown class 'plaice'. Did you mean 'place'"),
        ("[properties", r"not valid TOML"),
    ],
)
def test_a_fault_names_the_file_and_the_key(tmp_path, text, message):
    with pytest.raises(InvalidError, match=rf"mine\.toml: .*{message}"):
        mapping(tmp_path, HEAD + text)


def test_files_that_extend_each_other_are_refused(tmp_path):
    with pytest.raises(InvalidError, match="circle"):
        mapping(tmp_path, 'extends = "mine.toml"')


@pytest.mark.parametrize("name", MAPPINGS.shipped())
def test_shipped_mappings_are_valid(name):
    assert MAPPINGS.parse(load_mapping(name, {}), name).properties


_leaves = st.sampled_from(["name", "life", "", "*", "(", "{}", "(a)|1", "agent", 1, True])
_keys = st.sampled_from(
    ["from", "first", "join", "value", "when", "split", "pattern", "replace", "lookup", "template", "lang", "name"]
)
_anything = st.recursive(
    _leaves, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_keys, inner, max_size=3), max_leaves=6
)


@given(st.sampled_from(["altLabel", "dateOfBirth", "sameAs", "placeOfBirth"]), _anything)
def test_any_rule_is_refused_or_works(key, rule):
    data = {"classes": [{"class": "agent"}], "properties": {"all": {"prefLabel": "name", key: rule}}}
    try:
        description = describe(data)
    except InvalidError as error:
        assert f"properties.all.{key}" in str(error)
    else:
        assert all(text for values in description.statements.values() for text, _ in values)


def test_a_record_without_a_label_is_unusable(tmp_path):
    with pytest.raises(UnusableError, match="has no label"):
        describe(mapping(tmp_path, HEAD))


def test_notes_lose_their_markup_and_names_their_escapes():
    written = {"note": "<b>Old</b> &amp; new", "biographicalInformation": "One<br>two", "prefLabel": "R&amp;D"}
    fields = {key: [(text, "en")] for key, text in (written | {"altLabel": "<b>A</b>", "type": "agent"}).items()}
    statements = describe(load_mapping("table", {}), fields).statements
    assert [statements[key][0][0] for key in (*written, "altLabel")] == ["Old & new", "One two", "R&D", "<b>A</b>"]


def test_groups_must_be_those_of_the_pattern(tmp_path):
    with pytest.raises(InvalidError, match="'groups' needs a 'pattern' with those groups"):
        mapping(tmp_path, HEAD + '[properties.agent]\nnote = { from = "name", pattern = "(a)", groups = [2, 1] }')
