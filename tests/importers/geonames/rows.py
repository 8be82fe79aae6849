"""A few places in the layouts of GeoNames' files."""

from onoma_importers.geonames.places import row_with

GN = "https://sws.geonames.org/{}/"
ROME, TIVOLI, LAZIO, ROME_PROVINCE, ITALY = 3169070, 3165624, 3174976, 3169069, 3175395
WINDHOEK, NAMIBIA, EUROPE = 3352136, 3355338, 6255148


def place(number, name, code="P.PPL", country="IT", **cells):
    feature_class, _, feature_code = code.partition(".")
    defaults = {"asciiName": name, "latitude": "41.9", "longitude": "12.5", "modified": "2024-01-01"}
    row = row_with(
        id=number, name=name, featureClass=feature_class, featureCode=feature_code, country=country, **defaults | cells
    )
    return "\t".join(row) + "\n"


def name(number, place_id, language, text, flags=""):
    marks = ["1" if flag in flags.split() else "" for flag in ("preferred", "short", "colloquial", "historic")]
    return "\t".join([str(number), str(place_id), language, text, *marks, "", ""]) + "\n"


def country(iso, title, continent, number):
    cells = [iso, f"{iso}X", "380", iso, title, "", "1", "60000000", continent, "", "", "", "", "#####", "", "", number]
    return "\t".join(map(str, cells)) + "\t\t\n"


FILES = {
    "places": place(ROME, "Rome", "P.PPLC", admin1="07", admin2="RM", population=2318895, alternateNames="Rom,Urbs")
    + place(TIVOLI, '"Tivoli', admin1="07", population=56000)
    + place(WINDHOEK, "Windhoek", "P.PPLC", "NA", admin1="00"),
    "names": name(1, ROME, "it", "Urbe")
    + name(2, ROME, "it", "Roma", "preferred")
    + name(3, ROME, "de", "Rom")
    + name(4, ROME, "la", "Roma Aeterna", "historic")
    + name(5, ROME, "en", "Eternal City", "colloquial")
    + name(6, ROME, "post", "00100")
    + name(7, ROME, "wkdt", "Q220")
    + name(8, ROME, "link", "https://en.wikipedia.org/wiki/Rome")
    + name(9, ROME, "", "Rroma")
    + name(10, ROME, "fr_1793", "Rome-Libre")
    + name(11, ITALY, "de", "Italien"),
    "admin1": f"IT.07\tLazio\tLazio\t{LAZIO}\n",
    "admin2": f"IT.07.RM\tCittà di Roma\tCitta di Roma\t{ROME_PROVINCE}\n",
    "countries": "# Countries\n#ISO\tISO3\n"
    + country("IT", "Italy", "EU", ITALY)
    + country("NA", "Namibia", "AF", NAMIBIA),
    "hierarchy": f"{EUROPE}\t{ITALY}\tADM\n{ITALY}\t{LAZIO}\tADM\n",
    "continents": place(EUROPE, "Europe", "L.CONT", ""),
}
