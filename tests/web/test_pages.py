"""The public pages, over HTTP."""

import gzip

import pytest
from pydantic import ValidationError

from onoma.browse.spread import Point, Points
from onoma.model.errors import UnavailableError
from onoma.publish.dumps import make_dump
from onoma.search.index import engine_of, reindex
from onoma.settings import Settings
from onoma.web.maps import map_of
from onoma.web.phrases import date_text
from tests.support import entry
from tests.web.reading import texts
from tests.web.world import Y, path_of

BROWSER = {"Accept": "text/html,*/*;q=0.8"}
HITS = "//ol[@class='hits']//a"


def test_a_uri_leads_a_browser_to_the_page_in_its_language(site):
    asked = BROWSER | {"Accept-Language": "xx-nonsense-!, en;q=0.2, ru;q=0.9"}
    reply = site.get(f"/{path_of(site.collection, 'rembrandt')}", headers=asked, follow_redirects=True)
    assert texts(reply, "//h1/bdi[@lang='ru']") == ["Рембрандт"]
    assert texts(reply, "//p[@class='lead']") == ["голландский художник Source: x"]
    assert texts(reply, "//figure[@class='picture']//a/@href") == [
        "https://commons.wikimedia.org/wiki/File:Rembrandt.jpg"
    ]
    for address in texts(reply, "//p[@class='formats']/a/@href"):
        assert site.get(address).status_code == 200
    chosen = site.get(f"{reply.url}?lang=en", headers=asked)
    assert texts(chosen, "//h1") == ["Rembrandt"]
    assert texts(chosen, "//dl//a[.='Leiden']/@href")[0].endswith("/leiden?lang=en")


def test_a_page_leads_to_records_parents_and_those_who_refer_to_it(site):
    address = f"/page/{path_of(site.collection, 'rembrandt')}"
    assert texts(site.get(address), "//cite")[:2] == ["<script>ran=1</script>", "Etching 0"]
    assert len(texts(site.get(f"{address}?page=2"), "//cite")) == 3
    assert texts(site.get(address), "//svg/text") == ["Leiden"]
    leiden = site.get(f"/page/{path_of(site.collection, 'leiden')}")
    assert texts(leiden, "//nav[@class='trail']//a") == ["Netherlands"]
    assert texts(leiden, "//section[starts-with(h2, 'Born here')]//li/a") == ["Rembrandt"]


def test_an_entity_has_its_page_while_the_search_engine_is_down(site, monkeypatch):
    def down(*arguments):
        raise UnavailableError("Solr does not answer.")

    monkeypatch.setattr(engine_of(site.collection), "count", down)
    replies = [site.get(address) for address in ("/", f"/page/{path_of(site.collection, 'leiden')}", "/search")]
    assert [reply.status_code for reply in replies] == [200, 200, 503]


def test_merged_withdrawn_and_deprecated_entities_say_what_happened(site):
    pages = [site.get(f"/page/agent/base/{number}") for number in range(1, 12)]
    (moved,) = [reply for reply in pages if reply.status_code == 301]
    merged = moved.url.path.removeprefix("/page/")
    assert f"{merged} was merged into this entity" in texts(site.get(moved.headers["Location"]), "//main")[0]
    assert "was merged" not in site.get(f"/page/{path_of(site.collection, 'vermeer')}?from={merged}").text
    deprecated = site.get(f"/page/{path_of(site.collection, 'mistake')}/any-slug")
    assert deprecated.status_code == 410
    assert texts(deprecated, "//h1 | //main//li/a") == ["This entity is deprecated", "Johannes Vermeer"]
    withdrawn = site.get(f"/page/{entry(site.collection, Y + 'lost').path}")
    assert (withdrawn.status_code, texts(withdrawn, "//h1")) == (410, ["This entity is withdrawn"])
    assert [texts(page, "//main//strong/bdi") for page in (deprecated, withdrawn)] == [["A mistake"], ["Soon gone"]]


def test_every_narrowing_gives_as_many_hits_as_it_promised(site):
    start = site.get("/search")
    counts = texts(start, "//ul[@class='counts']//a/span")
    addresses = texts(start, "//ul[@class='counts']//a/@href")
    for label, address in zip(*(texts(start, f"//svg//a/@{name}") for name in ("aria-label", "href")), strict=True):
        if " result" in label:
            counts.append(label.partition(" result")[0].split()[-1])
            addresses.append(address)
    assert all(any(name in address for address in addresses) for name in ("under=", "qf=", "bbox=", "period="))
    for count, address in zip(counts, addresses, strict=True):
        narrowed = site.get(address)
        assert len(texts(narrowed, HITS)) == int(count), address
        assert texts(narrowed, "//ul[@class='chips']//a/@href") == ["http://testserver/search"]


def test_solr_draws_the_same_search_page(new_site, solr_settings):
    embedded, solr = new_site(), new_site(**solr_settings)
    reindex(solr.collection)
    assert engine_of(solr.collection).name != engine_of(embedded.collection).name
    assert texts(solr.get("/search"), "//main//a/@href") == texts(embedded.get("/search"), "//main//a/@href")


def test_words_are_never_syntax_and_the_download_has_the_same_hits(site):
    reply = site.get("/search", params={"q": 'paris" (', "type": "place"})
    assert texts(reply, HITS) == ["Paris", "Paris"]
    assert len(site.get(texts(reply, "//a[.='Download CSV']/@href")[0]).text.splitlines()) == 3
    misspelled = site.get("/search?q=rembrant")
    assert texts(misspelled, HITS) == ["Rembrandt"]
    assert "Rembrandt" in site.get(texts(misspelled, "//a[.='Download CSV']/@href")[0]).text
    assert texts(site.get("/search?q=remb"), "//main//ul[@class='cards']//a") == ["Rembrandt"]


def test_a_bad_address_gets_a_page_that_names_the_cause(site):
    for address, status, cause in (
        ("/search?bbox=1,2", 400, "west,south,east,north"),
        ("/search?bbox=nan,0,1,1", 400, "bbox"),
        ("/search?period=soon", 400, "not a date"),
        ("/search?page=0", 400, "page"),
        ("/search?type=robot", 400, "unknown type"),
        ("/search?sort=size", 400, "sort"),
        ("/search?under=place/base/999", 400, "no entity"),
        ("/page/agent/base/999", 404, "No entity"),
        ("/page/robot/1", 404, "not the address"),
        ("/sparql", 404, "turned off"),
    ):
        reply = site.get(address, headers=BROWSER)
        assert (reply.status_code, cause in texts(reply, "//*[@role='alert']")[0]) == (status, True), address
    for query in (
        "period=-999999999999/999999999999",
        "period=../1700",
        "period=1600/",
        "bbox=170,-90,-170,90",
        "page=9",
    ):
        assert site.get(f"/search?{query}").status_code == 200, query


def test_programs_still_get_data_where_a_page_shares_the_address(new_site):
    site = new_site(sparql=True)
    for address in ("/sparql", "/dumps"):
        assert site.get(address, headers=BROWSER).headers["Content-Type"].startswith("text/html")
        assert site.get(address, headers={"Accept": "text/turtle"}).headers["Content-Type"].startswith("text/turtle")
    assert "html" not in site.get("/sparql?query=ASK{}", headers=BROWSER).headers["Content-Type"]
    assert not [path for path in site.get("/openapi.json").json()["paths"] if path.startswith(("/desk", "/page"))]


def test_the_downloads_page_links_every_file_of_a_dump(site):
    make_dump(site.collection)
    files = {file["downloadURL"] for file in site.get("/dumps").json()["distribution"]}
    assert files and files <= set(texts(site.get("/dumps", headers=BROWSER), "//main//a/@href"))


def test_every_link_keeps_a_path_prefix(new_site):
    site = new_site(public_url="https://museum.example/names")
    for address in ("/", "/search?type=place", f"/page/{path_of(site.collection, 'leiden')}", "/widget", "/desk"):
        links = texts(
            site.get(f"/names{address}"), "//*[not(@rel='nofollow')]/@href | //@src | //@action | //@data-opens"
        )
        assert links and all(link.startswith(("https://museum.example/names/", "#")) for link in links)


def test_the_policy_allows_only_the_images_that_the_settings_do(new_site):
    site = new_site(map_tiles="https://tiles.example/{z}/{x}/{y}.png", map_credit="© Tiles", remote_images=False)
    reply = site.get(f"/page/{path_of(site.collection, 'leiden')}")
    assert "https://tiles.example/5/16/10.png" in texts(reply, "//image/@href") and "© Tiles" in reply.text
    policy = dict(part.split(maxsplit=1) for part in reply.headers["Content-Security-Policy"].split(";"))
    assert (policy["default-src"], policy["script-src"], policy["style-src"]) == ("'none'", "'self'", "'self'")
    assert policy["img-src"] == "'self' https://tiles.example"
    assert texts(site.get(f"/page/{path_of(site.collection, 'rembrandt')}"), "//img") == []
    for bad in ("https://tiles.example/map.png", "https://a; script-src */{z}/{x}/{y}"):
        with pytest.raises(ValidationError, match="map_tiles"):
            Settings(map_tiles=bad)


def test_an_empty_collection_has_its_pages(client):
    assert "The collection is empty" in client.get("/").text
    assert "Nothing matches" in client.get("/search").text


def test_the_widget_is_small_and_can_be_cached(client):
    reply = client.get("/widget.js")
    assert len(gzip.compress(reply.content)) < 10_000
    assert client.get("/widget.js", headers={"If-None-Match": reply.headers["ETag"]}).status_code == 304
    assert client.get("/static/..%2Fassets.py").status_code == 404


def _is_on_land(latitude, longitude, neighbour):
    chart = map_of(Points(2, [Point(1, latitude, longitude), Point(2, *neighbour)]), 540, 340, "")
    spot, crossings = next(spot for spot in chart.spots if spot.entity_id == 1), 0
    for ring in chart.land.split("M")[1:]:
        numbers = list(map(int, ring.split()))
        corners = list(zip(numbers[::2], numbers[1::2], strict=True))
        for (x1, y1), (x2, y2) in zip(corners, corners[1:] + corners[:1], strict=True):
            crossings += (y1 > spot.y) != (y2 > spot.y) and spot.x < x1 + (spot.y - y1) * (x2 - x1) / (y2 - y1)
    return crossings % 2 == 1


@pytest.mark.parametrize("apart", [0.3, 6, 40])
def test_the_map_has_land_where_there_is_land(apart):
    places = {(47.5, 19.0): True, (-23.7, 133.9): True, (43.0, 34.0): False, (30.0, -40.0): False}
    assert {point: _is_on_land(*point, (point[0] + apart / 2, point[1] + apart)) for point in places} == places


def test_dates_read_as_words():
    dates = ["1606-07-15", "1606-07", "-0043-03-15", "0000", "1401/1500", "../1700", "soon"]
    words = ["15 July 1606", "July 1606", "15 March 44 BCE", "1 BCE", "1401 – 1500", "until 1700", "soon"]
    assert list(map(date_text, dates)) == words
