import pytest

from onoma.model.dates.open_ended import is_open_ended
from onoma.model.dates.written import read_years


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("1700-talet", (1701, 1800)),
        ("1700-tal", (1701, 1800)),
        ("1600-tallet", (1601, 1700)),
        ("1500-luku", (1501, 1600)),
        ("1500-luvulla", (1501, 1600)),
        ("900-talet", (901, 1000)),
        ("400-talet f.Kr.", (-499, -400)),
        ("1700- och 1800-talen", (1701, 1900)),
        ("1700–1800-luku", (1701, 1900)),
        ("1760-talet", (1760, 1769)),
        ("1920-luku", (1920, 1929)),
        ("1920'erne", (1920, 1929)),
        ("1920-årene", (1920, 1929)),
    ],
)
def test_nordic_centuries_and_decades(text, years):
    assert read_years(text, alone=True) == years


@pytest.mark.parametrize(
    "text",
    [
        *(
            "after 1749",
            "Before ca. 1701",
            "post-1800",
            "not before 12 May 1749",
            "1749 or later",
            "after the 18th century",
        ),
        *("nach 1749", "vor dem 18. Jahrhundert", "après 1749", "jusqu’en 1749", "prima del 1701", "después de 1749"),
        *("efter 1749", "før 1701", "vuoden 1749 jälkeen", "po 1749 r.", "не ранее 1749", "1749 után", "1749年以降"),
        *("[after 1749]", "<1701", "> 1749", "1749-", "../1701", "1749/..", "before 300 BC"),
    ],
)
def test_a_limit_is_open_ended(text):
    assert is_open_ended(text)


@pytest.mark.parametrize(
    "text",
    [
        *("1749", "ca. 1749", "1740 bis 1749", "after 1740, before 1749", "1749, printed later", "174-", "17.."),
        *("after Canaletto, 1749", "1200 vor Christus", "1200 до н. э.", "<1749>", "Post-Impressionism", "poster 1749"),
        *("17. bis 18. Jahrhundert", "1740 bis 49", "3 till 5 maj 1749", "início do século XVIII"),
    ],
)
def test_other_dates_are_not(text):
    assert not is_open_ended(text)
