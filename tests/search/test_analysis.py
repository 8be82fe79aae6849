import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.folding import MAX_FOLDED, fold, name_key
from onoma.model.names.letters import normal
from onoma.model.names.spellings import spellings
from onoma.search.query import is_fragment, tokenized, words


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Saint-Étienne", "saint  etienne"),
        ("E\u0301tienne", "ÉTIENNE"),
        ("Łódź", "lodz"),
        ("Straße", "STRASSE"),
        ("İstanbul", "istanbul"),
        ("Diyarbakır", "diyarbakir"),
        ("Ærø", "aero"),
        ("Ｒｏｍｅ", "rome"),
        ("Ro\u00adme\u200b", "\ufeffRome\u00a0"),
        ("Hawaiʻi", "Hawai'i"),
        ("Οδυσσεύς", "ΟΔΥΣΣΕΥΣ"),
        ("ローマ", "ろーま"),
        ("ｶﾞﾗｽ", "がらす"),
        ("夏目 漱石", "夏目漱石"),
        ("مُحَمَّد", "محمد"),
    ],
)
def test_ways_of_writing_one_name_fold_alike(one, other):
    assert fold(one) == fold(other) != ""


@pytest.mark.parametrize(("one", "other"), [("かき", "がき"), ("दिल", "दाल"), ("서울", "서우")])
def test_marks_that_are_letters_stay(one, other):
    assert fold(one) != fold(other)


def test_an_apostrophe_joins_or_parts():
    assert spellings("d’Alembert") == ["dalembert", "d alembert"]


def test_word_order_does_not_change_the_key():
    assert name_key(fold("Gogh, Vincent van")) == name_key(fold("Vincent van Gogh"))


@given(st.text())
def test_a_text_has_the_tokens_that_it_is_sought_by(text):
    tokens = tokenized(normal(text)).split()
    for word in words(text):
        assert word in tokens or (is_fragment(word) and any(token.startswith(word) for token in tokens))


def test_long_text_is_cut():
    assert len(fold("x" * 100_000)) < 100
    assert len(fold("東" * 100_000)) == MAX_FOLDED
