"""The words of dates in the languages of Europe, as regular expressions over lower-case text.

No standard lists them, apart from the months. A line has a family of languages, and a dot stands for a space.
"""

import re
from functools import cache


def _any(words: str) -> str:
    """White space parts the words, unless a backslash comes before it."""
    longest_first = sorted(re.split(r"(?<!\\)\s+", words.strip()), key=len, reverse=True)
    return f"(?:{'|'.join(longest_first)})"


CIRCA = r"(?:circa|approximately|approx\.?|about|around|ca?\.?|um|vers|env\.)"
# A "c." that no date follows is a century.
APPROXIMATE = _any(r"""
    circa approximately approx about around abt ca cca cir circ c(?=\.?\ ?\[?\d|\.\ (?!b\.?c|a\.?d|b?c\.?e)\w)
    um etwa gegen ungefähr zirka omstreeks rond ongeveer omkring omkr cirka noin n(?=\.\ ?\d)
    vers environ env v(?=\.\ ?\d{3}) verso intorno.al attorno.al hacia h(?=\.\ ?\d{4}$) aprox aproximadamente
    alrededor.de cerca.de por.volta.de około ok kolem okolo asi около ок близько körül kb περίπου περ
""")
UNCERTAIN = _any("""
    probably possibly perhaps presumably prob wohl vermutlich wahrscheinlich vielleicht waarschijnlijk vermoedelijk
    troligen trolig probablement peut-être probabilmente forse probablemente provavelmente prawdopodobnie
""")
ACTIVE = _any("""
    fl flor floruit flourished active act documented exhibited tätig erwähnt nachweisbar wirkungszeit werkzaam actief
    verksam virksom actif attiv[oa] activ[oa] ativ[oa] czynny
""")
BORN = _any("b born geb geboren née? nat[oa] född født founded established est gegr gegründet")
DIED = _any("d died gest gestorben overleden morte? morto död død dissolved aufgelöst")
# They follow the birth or the death by days.
BAPTISED = _any("bap bapt bapti[sz]ed christened get getauft gedoopt baptisée?")
BURIED = _any("bur buried begr begraben begraven")

BEFORE = _any("""
    before bef until till earlier.than ante pre taq vor bis spätestens voor vóór tot
    före før fyrir innan inden senast senest avant jusqu antérieure? entro prima antes hasta até abans anterior înainte
    przed před pred do(?!.s[ée]c) prije iki prieš pirms līdz до ранее раньше преди пре
    ennen viimeistään enne πριν قبل לפני
""")
AFTER = _any("""
    after aft since later.than post tpq nach seit ab frühestens na sinds vanaf
    efter etter eftir sedan siden tidigast tidligst après apres depuis dès postérieure? dopo después despues desde
    depois após després posterior după po od poslije nakon nuo pēc после позднее позже після след
    aikaisintaan pärast μετά بعد אחרי לאחר
""")
OR_EARLIER = _any("""
    (?:or|and).(?:earlier|before) (?:oder|und).früher of.eerder (?:ou|o).(?:avant|prima|antes|anterior)
    eller.(?:tidigare|tidligere) mennessä előtt önce
""")
OR_LATER = _any("""
    (?:or|and).(?:later|after) onwards? ff (?:oder|und).später of.later (?:ou|o).(?:après|dopo|después|posterior)
    eller.(?:senare|senere) jälkeen lähtien alkaen után óta sonra
""")
NOT = _any("not no nicht niet pas non não inte ikke nie не")
FROM = _any("between betw bet from zwischen zw von tussen van mellan mellem mellom från fra entre tra dal między между")
TO = _any("to and until till through bis und u\\. tot en och og til à au et al a e y i и &")
OR = _any("or oder od of eller ou o oppure lub albo nebo tai vagy или")
# Between a word and its date: prima del 1701, fin du XVIe siècle.
LINKING = _any("""
    the of in on year dated de[rsmn]? im am jahre? het van du la le l' en à au a d' del dell' della nel il el em do da
    av af år w roku r года? году г
""")

BEFORE_ERA = _any(r"""
    b\.?\ ?c\.?(?:\ ?e)? before.christ v(?:or|\.)?\ ?chr(?:istus)? v\.\ ?c v\.?\ ?u\.?\ ?z v\.\ ?d\.\ ?z voor.christus
    av(?:ant|\.)?\ ?j(?:ésus|\.)?[-\ ]?c(?:hrist)? a\.?\ ?c a\.\ ?de\ ?c a\.\ ?e\.\ ?c f\.?\ ?kr f\.\ ?v\.\ ?t
    e[ak]\.?[ar] p\.\ ?n\.\ ?e př\.\ ?n\.\ ?l до\ н\.?\ ?э π\.?\ ?χ
""")
IN_ERA = _any(r"""
    a\.?\ ?d c\.?\ ?e n(?:ach|a|\.)?\ ?chr(?:istus)? u\.\ ?z ap(?:rès|r?\.)?\ ?j\.?[-\ ]?c d\.?\ ?c e\.\ ?kr j\.?kr
    n\.\ ?[el] н\.\ ?э μ\.?\ ?χ
""")

CENTURY = _any("""
    centur(?:y|ies) cent c jahrhunderts? jhd?t?s? jahrh eeuw århundrede århundre årh siècles? siecles? s
    secol[oi] sec siglos? séculos? séc segle saec wieku? w století stol st века? вв? század 世紀 世纪
""")
MILLENNIUM = _any("millenni(?:um|a|o) mill jahrtausends? jts?d? millénaire milenio milénio")
ORDINALS = """first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth
    fifteenth sixteenth seventeenth eighteenth nineteenth twentieth twenty-first""".split()  # noqa: SIM905
ORDINAL_ENDING = _any(r"st nd rd th ème eme ère ere re er ste de te e o a ° \.")

# The first, the middle and the last third.
THIRDS = (
    _any("""early beginning start anfang anf beginn frühe[sn]? begin vroege? début inizio? inizi principios comienzos
        início början początek pocz начало"""),
    _any("mid middle mitte midden milieu metà mediados meados mitten середина"),
    _any("late end ende späte[sn]? eind einde fin fine finales fines final fim slutet koniec конец"),
)
# By how many there are in the whole.
FRACTIONS = {
    2: _any("half hälfte h helft moitié metà mitad metade hälften połowa poł половина"),
    3: _any("third drittel tiers terzo tercio"),
    4: _any("quarter viertel v kwart quart quarto cuarto четверть"),
}
# Which of those. The last is 0.
PLACES = {
    1: _any("first erste[sn]? eerste premi(?:er|ère) prim[oa] primera? primeira första pierwsza первая"),
    2: _any("second zweite[sn]? tweede second[eoa] deuxième segund[oa] andra druga вторая"),
    3: _any("third dritte[sn]? derde troisième terzo tercer"),
    4: _any("fourth vierte[sn]? vierde quatrième"),
    0: _any("last letzte[sn]? laatste derni(?:er|ère) [uú]ltimo"),
}
# By their codes in EDTF.
SEASONS = {
    21: _any("spring frühjahr frühling lente voorjaar printemps primavera"),
    22: _any("summer sommer zomer été estate verano"),
    23: _any("autumn fall herbst herfst najaar automne autunno otoño"),
    24: _any("winter hiver inverno invierno"),
}

_MONTH_LANGUAGES = "en de de_AT fr it es pt ca nl da nb sv fi pl cs sk sl hu ro el ru uk bg"


@cache
def month_numbers() -> dict[str, int]:
    """By name, whole or cut short. A name that means two months is left out."""
    from babel.dates import get_month_names  # Few imports need it, and it is slow to load.

    meanings: dict[str, set[int]] = {}
    for language in _MONTH_LANGUAGES.split():
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for number, written in get_month_names(width, context, language).items():
                    name = re.sub("^d(?:e |’)", "", written.lower()).rstrip(".")
                    for form in (name, name[:4]) if language in ("en", "de", "fr") else (name,):
                        meanings.setdefault(form, set()).add(number)
    return {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1 and name.isalpha()}
