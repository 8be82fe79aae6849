"""A small collection, and records to go with it."""

from onoma.catalogue.datasets import find_record
from tests.support import entity, load, record

X = "http://x.example/"
CODES = "https://www.geonames.org/ontology#"
NAMESPACES = (
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:dc="http://purl.org/dc/elements/1.1/" '
    'xmlns:dcterms="http://purl.org/dc/terms/" xmlns:edm="http://www.europeana.eu/schemas/edm/" '
    'xmlns:ore="http://www.openarchives.org/ore/terms/" xmlns:skos="http://www.w3.org/2004/02/skos/core#" '
    'xmlns:foaf="http://xmlns.com/foaf/0.1/" xmlns:dcndl="http://ndl.go.jp/dcndl/terms/" '
    'xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:geo="http://www.w3.org/2003/01/geo/wgs84_pos#"'
)


def _place(name, label, code, country, parent=None, **fields):
    fields |= {"isPartOf": X + parent} if parent else {}
    return record(X + name, "place", label, featureCode=CODES + code, countryCode=country, **fields)


def _agent(name, label, born, died, **fields):
    return record(X + name, "agent", label, dateOfBirth=born, dateOfDeath=died, **fields)


def populate(collection):
    places = [
        _place("fr", {"en": "France", "de": "Frankreich"}, "A.PCLI", "FR", population=67_000_000),
        _place("us", "United States", "A.PCLI", "US", altLabel={"en": "United States of America"}),
        _place("gb", "United Kingdom", "A.PCLI", "GB"),
        _place("tx", "Texas", "A.ADM1", "US", "us"),
        _place("il", "Illinois", "A.ADM1", "US", "us"),
        _place("ma", "Massachusetts", "A.ADM1", "US", "us"),
        _place("paris-75", "Paris", "A.ADM2", "FR", "fr"),
        _place("paris", {"en": "Paris", "it": "Parigi"}, "P.PPLC", "FR", "paris-75", population=2_100_000),
        _place("paris-tx", "Paris", "P.PPL", "US", "tx", population=25_000),
        _place("springfield-il", "Springfield", "P.PPL", "US", "il", population=114_000, coordinates="39.8,-89.65"),
        _place("springfield-ma", "Springfield", "P.PPL", "US", "ma", population=155_000, coordinates="42.1,-72.59"),
        _place("barnet", "Barnet", "P.PPL", "GB", "gb", population=30_000),
    ]
    manet = {"sameAs": ["http://www.wikidata.org/entity/Q40599", "http://viaf.org/viaf/97379936"]}
    agents = [
        _agent("manet", "Édouard Manet", "1832-01-23", "1883", placeOfBirth=X + "paris", **manet),
        _agent("morisot", "Berthe Morisot", "1841", "1895", sameAs="http://www.wikidata.org/entity/Q105320"),
        _agent("bacon-painter", "Francis Bacon", "1909", "1992", professionOrOccupation=X + "painter"),
        _agent("bacon-philosopher", "Francis Bacon", "1561", "1626", professionOrOccupation="philosopher"),
        _agent("soseki", {"ja": "夏目漱石"}, "1867", "1916"),
        record(X + "unknown", "agent", "Unknown"),
        record(X + "hidden", "agent", "Person A", enrich="false"),
    ]
    others = [
        record(X + "painter", "concept", "painter"),
        record(X + "art", "concept", "art"),
        record(X + "painting", "concept", "painting", broader=X + "art"),
        record(X + "poison", "concept", {"en": "poison", "de": "Gift"}),
        record(X + "gift", "concept", {"en": "gift", "de": "Geschenk"}),
        record(X + "c19", "timespan", "19th century", begin="1801", end="1900"),
        record(X + "belle-epoque", "timespan", "Belle Époque", begin="1871", end="1914"),
        record(X + "orsay", "organization", "Musée d'Orsay"),
    ]
    load(collection, "world", places + agents + others)


def uri(collection, name):
    return entity(collection, X + name)["id"]


def aggregation(collection, name):
    return entity(collection, X + name)["isAggregatedBy"]


def data_address(collection, name):
    return "/entity/" + collection.uris.path(uri(collection, name))


def shown(collection, dataset, identifier):
    return find_record(collection, dataset, identifier)[0]


def dublin_core(identifier, title="A title", **elements):
    more = "".join(f"<dc:{name}>{text}</dc:{name}>" for name, text in elements.items())
    return f"<dc {NAMESPACES}><dc:identifier>{identifier}</dc:identifier><dc:title>{title}</dc:title>{more}</dc>"


def finding_aid(components, namespace=""):
    return f"""<ead {namespace}><eadheader><eadid>papers</eadid></eadheader><archdesc level="collection"><did>
      <unittitle>Papers of <emph>Manet</emph>, painter</unittitle><unitdate normal="1850/1883">1850-83</unitdate>
      <origination><persname>Manet, Édouard, 1832-1883.</persname></origination>
      <repository><corpname>Musée d'Orsay</corpname></repository></did>
      <controlaccess><geogname>Paris (France)</geogname></controlaccess><dsc>{components}</dsc></archdesc></ead>"""


LETTERS = """<c01 id="letters"><did><unittitle>Letters</unittitle></did>
  <c02><did><unittitle>From Morisot</unittitle><unitdate>1874</unitdate><container>Box 1</container>
    <origination><persname>Morisot, Berthe</persname></origination></did>
    <odd audience="internal">Value: high</odd></c02>
  <c02 audience="internal"><did><unittitle>Closed file</unittitle></did></c02></c01>"""
