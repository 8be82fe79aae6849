from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.dates.iso import normalize_date
from onoma_importers.wikidata.claims import iso_time
from tests.importers.wikidata.items import GREGORIAN, JULIAN


@pytest.mark.parametrize(
    ("text", "precision", "calendar", "expected"),
    [
        ("+1606-07-15", 11, GREGORIAN, "1606-07-15"),
        ("+00000001952-03-11", 11, GREGORIAN, "1952-03-11"),
        ("+1632-10-31", 10, GREGORIAN, "1632-10"),
        ("+1452-01-01", 9, JULIAN, "1452"),
        ("+1452-00-00", 11, JULIAN, "1452"),
        ("+1452-04-00", 10, JULIAN, "1452-04"),
        ("+1582-10-04", 11, JULIAN, "1582-10-14"),
        ("+1700-02-29", 11, JULIAN, "1700-03-11"),
        ("+1917-12-25", 11, JULIAN, "1918-01-07"),
        ("-0044-03-15", 11, JULIAN, "-0043-03-13"),
        ("+1900-02-30", 11, GREGORIAN, "1900-02-28"),
        ("-0001-00-00", 9, JULIAN, "0000"),
        ("+1905-00-00", 8, GREGORIAN, "1900/1909"),
        ("+2000-00-00", 7, GREGORIAN, "1901/2000"),
        ("+1901-00-00", 7, GREGORIAN, "1901/2000"),
        ("+1500-00-00", 6, GREGORIAN, "1001/2000"),
        ("-0500-00-00", 8, JULIAN, "-0508/-0499"),
        ("-0500-00-00", 7, JULIAN, "-0499/-0400"),
        ("-0050-00-00", 7, JULIAN, "-0099/0000"),
        ("-40000-00-00", 5, GREGORIAN, "-44998/-34999"),
    ],
)
def test_times(text, precision, calendar, expected):
    assert iso_time(f"{text}T00:00:00Z", precision, calendar) == expected


@pytest.mark.parametrize("text", ["+0000-01-01", "+1900-13-01", "1900"])
def test_what_is_no_time(text):
    with pytest.raises(ValueError):
        iso_time(f"{text}T00:00:00Z", 11, GREGORIAN)


@given(st.integers(2, 9000), st.integers(3, 12), st.integers(1, 28))
def test_the_calendars_drift_by_three_days_in_four_centuries(year, month, day):
    expected = date(year, month, day) + timedelta(year // 100 - year // 400 - 2)
    assert iso_time(f"+{year:04}-{month:02}-{day:02}T00:00:00Z", 11, JULIAN) == expected.isoformat()


@given(
    st.integers(-(10**10), 10**4).filter(bool),
    st.integers(0, 12),
    st.integers(0, 31),
    st.integers(0, 14),
    st.booleans(),
)
def test_every_time_is_a_date_that_can_be_stored(year, month, day, precision, julian):
    text = iso_time(f"{year:+05}-{month:02}-{day:02}T00:00:00Z", precision, JULIAN if julian else GREGORIAN)
    assert normalize_date(text) == text
