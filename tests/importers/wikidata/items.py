"""Write entities in Wikidata's JSON."""

import json

WD = "http://www.wikidata.org/entity/"
GREGORIAN, JULIAN = f"{WD}Q1985727", f"{WD}Q1985786"
NO_VALUE = object()


def time(text, precision=11, calendar=GREGORIAN):
    return {"type": "time", "value": {"time": f"{text}T00:00:00Z", "precision": precision, "calendarmodel": calendar}}


def year(number):
    return time(f"{number:+05}-00-00", 9)


def point(latitude, longitude, globe="Q2"):
    value = {"latitude": latitude, "longitude": longitude, "precision": None, "globe": WD + globe}
    return {"type": "globecoordinate", "value": value}


def quantity(amount, unit=None):
    return {"type": "quantity", "value": {"amount": f"+{amount}", "unit": WD + unit if unit else "1"}}


def snak(value):
    if value is None:
        return {"snaktype": "somevalue"}
    if value is NO_VALUE:
        return {"snaktype": "novalue"}
    if isinstance(value, str) and value[0] == "Q" and value[1:].isdigit():
        value = {
            "type": "wikibase-entityid",
            "value": {"entity-type": "item", "numeric-id": int(value[1:]), "id": value},
        }
    elif isinstance(value, str):
        value = {"type": "string", "value": value}
    return {"snaktype": "value", "datavalue": value}


def statement(value, rank="normal", **qualifiers):
    return {"mainsnak": snak(value), "rank": rank, "qualifiers": {key: [snak(one)] for key, one in qualifiers.items()}}


def _statements(given):
    values = given if isinstance(given, list) else [given]
    return [value if isinstance(value, dict) and "mainsnak" in value else statement(value) for value in values]


def item(qid, label, sitelinks=None, revision=1, **claims):
    labels = label if isinstance(label, dict) else {"en": label}
    return {
        "type": "item",
        "id": qid,
        "lastrevid": revision,
        "labels": {code: {"language": code, "value": text} for code, text in labels.items()},
        "claims": {name: _statements(given) for name, given in claims.items()},
        "sitelinks": {
            site: link if isinstance(link, dict) else {"title": link} for site, link in (sitelinks or {}).items()
        },
    }


def line(entity):
    return json.dumps(entity, separators=(",", ":"))


def dump(entities):
    return "[\n" + ",\n".join(map(line, entities)) + "\n]\n"


def painters():
    """Two painters, one of them only through a subclass, with a composer and what they refer to."""
    return [
        item("Q5598", "Rembrandt", P31="Q5", P106="Q1028181", P27="Q55", P19="Q43631"),
        item("Q167654", "Frans Hals", P31="Q5", P106="Q1925963", P27="Q55"),
        item("Q255", "Ludwig van Beethoven", P31="Q5", P106=["Q36834", statement("Q1028181", "deprecated")]),
        item("Q1925963", "portrait painter", P31="Q28640", P279="Q1028181"),
        item("Q1028181", "painter", P31="Q28640", P279="Q1925963"),
        item("Q43631", "Leiden", P31="Q515", P17="Q55", P1566="2751773"),
        item("Q55", "Netherlands", P31="Q6256", P17="Q55"),
    ]
