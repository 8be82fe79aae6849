from itertools import pairwise
from unicodedata import normalize

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onoma.model.collation.keys import alphabet_of
from onoma.model.collation.marks import marks_in, marks_of
from onoma.model.folding import fold

IN_ORDER = {
    "en-US": "Åre,Atlas,Op 2,Op ٣,Op 010,Op 11,Opal,Ørsted,Oslo,Zug,Þing",
    "de": "Ofen,Öl,Oper,Straße,Strasser",
    "sv": "Yxa,Zon,Ål,Älg,Öl",
    "fi": "Vaasa,Ylä,Åbo,Ähtäri,Öljy",
    "da": "Abe,Zoo,Æble,Øl,Ål,Aarhus",
    "nb-NO": "Zoo,Ærfugl,Øks,Åker",
    "es": "Nuez,Ñandú,Oca",
    "cs": "Cukr,Čáp,Hora,Chléb,Ikona,Rys,Řeka",
    "pl": "Lwów,Łódź,Mak,Zupa,Źródło,Żaba",
    "tr": "Cuma,Çay,Irmak,ışık,İğne,iz",
    "hu": "Cukor,Csak,Ózd,Öt,Sör,Szó,Zug,Zsák",
    "lt": "Ietis,Yla,Jūra,Suo,Šaka",
    "et": "Suu,Zoo,Tuli,Õun,Äke",
    "is": "Auður,Ást,Dys,Zeta,Þór,Æsir,Örn",
    "cy": "Cwm,Chwech,Lwc,Llan",
    "sr-Latn": "Luk,Ljubav,Nož,Njiva",
    "sr": "Дуб,Ђак,Жир,Игла,Јела,Кућа",
    "uk": "Гусак,Ґанок,Етап,Єнот,Ірис,Їжак,Йод",
    "ru": "Ёж,Ель,Ива,Йод",
    "fa": "بز,پا,تب,کوه,گل,وام,هوا",
    "th": "กา,เกม,ขา",
}


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize("tag", IN_ORDER)
def test_alphabets(tag, form):
    labels = normalize(form, IN_ORDER[tag]).split(",")
    assert all(one < other for one, other in pairwise(map(alphabet_of(tag).key, labels)))


@given(st.text("aAcChdsIiïıİlLnyzöÅšß'’-. 07йїґเกำ火ｶ\u0308\u030c", max_size=8), st.sampled_from(list(IN_ORDER)))
def test_the_shortcuts_give_the_key(label, tag):
    alphabet = alphabet_of(tag)
    assert alphabet.key_of_folded(label, fold(label)).replace(" ", "") == alphabet.key(label).replace(" ", "")
    if marks_of(alphabet).isdisjoint(marks_in(label)):
        assert alphabet.key(label) == alphabet_of("").key(label)
