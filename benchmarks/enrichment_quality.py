"""How well enrichment links a museum's makers and another's birthplaces.

python -m benchmarks.enrichment_quality [HOME]

HOME is a collection that already holds GeoNames. Without it, the places are imported into a temporary one.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from benchmarks.alignment import DATA, Artist, Pairs, import_artists, nga, rows_of, wcma, whitney
from benchmarks.measuring import onoma
from onoma.catalogue.linker import Linker, Outcome
from onoma.core.collection import Collection
from onoma.matching.queries import Mention, MentionField, Value
from onoma.model.folding import fold
from onoma.search.index import catch_up
from onoma.settings import Settings

GEONAMES = ("cities500.txt.gz", "countryInfo.txt", "admin1CodesASCII.txt", "admin2Codes.txt.gz")
NAMES = "derived/alternateNamesV2.txt.gz"

# Model-labelled: the countries that Tate writes otherwise than countryInfo.txt. It only marks the answers.
TATE_COUNTRIES = dict(
    pair.split("=")
    for pair in [
        "Deutschland=DE",
        "Italia=IT",
        "Nederland=NL",
        "Polska=PL",
        "España=ES",
        "Bharat=IN",
        "Schweiz=CH",
        "Éire=IE",
        "België=BE",
        "Nihon=JP",
        "Brasil=BR",
        "Ceská Republika=CZ",
        "Rossiya=RU",
        "Österreich=AT",
        "Ukrayina=UA",
        "Zhonghua=CN",
        "România=RO",
        "Hrvatska=HR",
        "Yisra'el=IL",
        "Ellás=GR",
        "México=MX",
        "Sverige=SE",
        "Türkiye=TR",
        "Magyarország=HU",
        "Slovenija=SI",
        "Al-Lubnan=LB",
        "Jugoslavija=RS",
        "Slovenská Republika=SK",
        "Latvija=LV",
        "Danmark=DK",
        "Norge=NO",
        "Îran=IR",
        "Misr=EG",
        "Bosna i Hercegovina=BA",
        "Taehan Min'guk=KR",
        "Al-Jaza'ir=DZ",
        "Tunis=TN",
        "Bénin=BJ",
        "Suriyah=SY",
        "Viet Nam=VN",
        "Suomi=FI",
        "Al-‘Iraq=IQ",
        "Choson Minjujuui In'min Konghwaguk=KP",
        "Prathet Thai=TH",
        "Cameroun=CM",
        "Perú=PE",
        "Pilipinas=PH",
        "Panamá=PA",
        "Ísland=IS",
        "Lao=LA",
        "Makedonija=MK",
        "Eesti=EE",
        "Shqipëria=AL",
    ]
)


def linked(collection: Collection, field: MentionField, texts: Iterable[str]) -> dict[str, Outcome]:
    texts = sorted(texts)
    catch_up(collection)
    with collection.database.read() as connection:
        outcomes = Linker(collection, connection).link([Value(field, Mention("", text)) for text in texts])
    return dict(zip(texts, outcomes, strict=True))


def by_enrichment(makers: list[Artist], artists: list[Artist]) -> Pairs:
    """Only names go in, and the collection holds no ULAN or Wikidata id."""
    with tempfile.TemporaryDirectory() as home, Collection(Settings(home=Path(home))) as collection:
        import_artists(collection, "artists", artists)
        outcomes = linked(collection, MentionField.AGENT, {one.names[0] for one in makers})
    by_uri = {one.uri: one for one in artists}
    first_links = ((maker, link) for maker in makers for link in outcomes[maker.names[0]].links[:1])
    return {(maker, by_uri[link.entity.document()["sameAs"][0]]) for maker, link in first_links}


def by_europeanas_rule(makers: list[Artist], artists: list[Artist]) -> Pairs:
    """The whole text equals a label of exactly one entity."""
    bearers = defaultdict(set)
    for one in artists:
        for name in one.names:
            bearers[fold(name)].add(one)
    return {(maker, *found) for maker in makers if len(found := bearers[fold(maker.names[0])]) == 1}


def report_makers(title: str, makers: list[Artist], artists: list[Artist], target: str = "") -> None:
    """Precision counts the links with a ULAN id on both sides; recall, the makers whose id an artist has."""
    known = {one.ulan for one in artists} - {""}
    findable = sum(one.ulan in known for one in makers)
    print(f"{title}: {len(makers):,} names to {len(artists):,} artists, {findable:,} of them findable by ULAN id")
    for method, rule, remark in (("Onoma", by_enrichment, target), ("Europeana's rule", by_europeanas_rule, "")):
        marked = [maker.ulan == artist.ulan for maker, artist in rule(makers, artists) if maker.ulan and artist.ulan]
        right = sum(marked)
        print(f"  {method:16}  precision {right / len(marked):.3f}  recall {right / findable:.3f}  {remark}".rstrip())


def report_birthplaces(home: str | Path) -> None:
    with (DATA / "geonames/countryInfo.txt").open(encoding="utf-8-sig") as lines:
        rows = (line.split("\t") for line in lines if not line.startswith("#"))
        codes = {cells[4]: cells[0] for cells in rows} | TATE_COUNTRIES
    places = Counter(row["placeOfBirth"] for row in rows_of("vocabularies/tate-artist_data.csv"))
    with Collection(Settings(home=Path(home))) as collection:
        outcomes = linked(collection, MentionField.PLACE, (text for text in places if ", " in text))
    found = {text: one.links[0].entity.document().get("countryCode") for text, one in outcomes.items() if one.links}
    abroad = [text for text, code in found.items() if code != codes[text.rpartition(", ")[2]]]
    print('Tate\'s "Town, Country" birthplaces, linked to GeoNames')
    for unit, weight in (("distinct", lambda text: 1), ("by artist", places.get)):
        total, some, wrong = (sum(map(weight, texts)) for texts in (outcomes, found, abroad))
        shares = f"{some:,} of {total:,} linked ({some / total:.1%}), {wrong} in another country ({wrong / some:.2%})"
        print(f"  {unit:16}  {shares}  (target under 1%)")
    doubts = Counter(one.doubt for one in outcomes.values() if not one.links)
    print(f"  not linked        {', '.join(f'{count} {doubt}' for doubt, count in doubts.most_common())}")


def import_places(home: str | Path) -> None:
    onoma(Path(home), "import", "geonames", *(DATA / "geonames" / name for name in (*GEONAMES, NAMES)))


def main(home: str | None = None) -> None:
    if not DATA.is_dir():
        print(f"Enrichment quality: skipped, since {DATA} is absent.")
        return
    report_makers("WCMA's makers to NGA", wcma(), nga(), "(target 0.96 and 0.93)")
    report_makers("WCMA's makers to Whitney", wcma(), whitney())
    report_makers("Whitney's artists to NGA", whitney(), nga())
    with tempfile.TemporaryDirectory() as folder:
        if home is None:
            import_places(folder)
        report_birthplaces(home or folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
