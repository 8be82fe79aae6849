import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.matching.queries import Mention, MentionField, Value, names_nobody, parses_of
from onoma.model.dates.written import read_years
from onoma.model.names.headings import read_agent, read_place, several_agents


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("1917", (1917, 1917)),
        ("c.1989-1991", (1989, 1991)),
        ("1847–48", (1847, 1848)),
        ("1899-02", (1899, 1899)),
        ("2003-03-11T14:00:50Z", (2003, 2003)),
        ("1901-05-03/1910-01-01", (1901, 1910)),
        ("May 10th, 1945", (1945, 1945)),
        ("10.5.1945", (1945, 1945)),
        ("2024.3", (2024, 2024)),
        ("late 1960's", (1960, 1969)),
        ("[186-]", (1860, 1869)),
        ("18XX", (1800, 1899)),
        ("16th century", (1501, 1600)),
        ("17th-18th centuries", (1601, 1800)),
        ("nineteenth century", (1801, 1900)),
        ("XIXe siècle", (1801, 1900)),
        ("siglo XVI", (1501, 1600)),
        ("19. Jh.", (1801, 1900)),
        ("１９世紀", (1801, 1900)),
        ("昭和39年", (1964, 1964)),
        ("5th century BC", (-499, -400)),
        ("700-600 BC", (-699, -599)),
        ("50 BCE - 100 CE", (-49, 100)),
        ("100-199 AD", (100, 199)),
        ("-0043-03-15", (-43, -43)),
        ("negative 1947; printed 1981", (1947, 1981)),
        ("no date", None),
        ("Ming dynasty", None),
        ("9999", None),
    ],
)
def test_years(text, years):
    assert read_years(text) == years


def test_a_name_with_a_year_in_it_is_not_a_date_alone():
    assert read_years("ca. 1848", alone=True) == (1848, 1848)
    assert read_years("Revolutions of 1848", alone=True) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Manet, Édouard, 1832-1883.", {"names": ("Manet, Édouard",), "born": (1832, 1832), "died": (1883, 1883)}),
        ("Manet, Édouard, 1832-1883, painter", {"names": ("Manet, Édouard",), "died": (1883, 1883)}),
        ("Winslow Homer (American, 1836–1910)", {"names": ("Winslow Homer",), "born": (1836, 1836)}),
        (
            "Turner, J. M. W. (Joseph Mallord William)",
            {"names": ("Turner, J. M. W.", "Turner, Joseph Mallord William")},
        ),
        ("Titian, approximately 1488-1576", {"names": ("Titian",), "born": (1485, 1491), "died": (1576, 1576)}),
        ("Hockney, David, born 1937", {"names": ("Hockney, David",), "born": (1937, 1937), "died": None}),
        ("Bosch, Hieronymus, -1516", {"names": ("Bosch, Hieronymus",), "born": None, "died": (1516, 1516)}),
        ("Sharaku, active 1794-1795", {"names": ("Sharaku",), "born": None, "active": (1794, 1795)}),
        ("Aristotle, 384-322 B.C.", {"names": ("Aristotle",), "born": (-383, -383), "died": (-321, -321)}),
        ("Attributed to Titian", {"names": ("Titian",), "qualifier": "attributed to", "indirect": False}),
        ("attributed to the workshop of Titian", {"names": ("Titian",), "indirect": True}),
        ("Rubens, Peter Paul (after)", {"names": ("Rubens, Peter Paul",), "qualifier": "after", "indirect": True}),
        ("夏目漱石 著", {"names": ("夏目漱石",)}),
        ("Master of 1499", {"names": ("Master of 1499",), "born": None}),
    ],
)
def test_agents(text, expected):
    assert expected.items() <= read_agent(text)._asdict().items()


def test_only_full_names_make_a_list_of_people():
    assert several_agents("Walker Evans and Hart Crane") == ["Walker Evans", "Hart Crane"]
    assert several_agents("Currier & Ives") == several_agents("Van Gogh, Vincent Willem") == []


@pytest.mark.parametrize(
    ("text", "name", "parents"),
    [
        ("Springfield, Illinois, United States", "Springfield", ("Illinois", "United States")),
        ("Paris (France)", "Paris", ("France",)),
        ("France -- Paris", "Paris", ("France",)),
        ("near Paris?", "Paris", ()),
        ("宮城県石巻市", "石巻市", ("宮城県",)),
    ],
)
def test_places(text, name, parents):
    assert read_place(text)[:2] == (name, parents)


def test_who_is_nobody():
    assert all(map(names_nobody, ["Unknown", "Anonymous (Dutch)", "Egyptian, anonymous", "[s.n.]", "作者不詳", "?"]))
    assert not any(map(names_nobody, ["Anton Mauve", "Anne Nonet", "Variations"]))


_PIECES = [
    "1832",
    "-",
    "–",
    ",",
    "(",
    ")",
    "?",
    "c.",
    "born",
    "active",
    "th",
    "century",
    "BC",
    "XIX",
    "after",
    "of",
    "and",
    ";",
    "--",
    "A",
    "0",
    "/",
    "٣",
    "²",
    "昭和",
    "元",
    "著",
    "",
]


@given(st.lists(st.sampled_from([*_PIECES, " "]) | st.text(max_size=3), max_size=14).map("".join))
def test_any_text_can_be_read(text):
    years = read_years(text)
    assert years is None or years[0] <= years[1]
    for field in (*MentionField, None):
        assert all(parses_of(Value(field, Mention("", text, begin=text))))
