"""The pages as people use them, in Chromium. One module, so that they share a browser and a server."""

import json
import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support import entity, entry
from tests.web.world import HOSTILE, MARKUP, X, Y

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture
def desk(page, served):
    page.goto("/desk")
    page.get_by_label("Token").fill(served.token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    return page


@pytest.fixture
def other_site(page, served, tmp_path):
    """Opens a form with the widget on another origin, whose own policy is strict."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    Thread(target=server.serve_forever, args=(0.01,)).start()

    def open_with(attributes=""):
        (tmp_path / "index.html").write_text(
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>A form</title>'
            f'<meta http-equiv="Content-Security-Policy" content="default-src \'self\' {served.address}">'
            f'<script src="{served.address}/widget.js"></script><main><h1>A form</h1><form>'
            f'<onoma-search name="place" label="Place" {attributes}></onoma-search><button>Send</button></form></main>'
        )
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        page.keyboard.press("Tab")
        return page.get_by_role("combobox", name="Place")

    yield open_with
    server.shutdown()
    server.server_close()


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    serious = [one for one in found if one["impact"] in ("serious", "critical")]
    return [(page.url, one["id"], one["nodes"][0]["html"][:200]) for one in serious]


def is_too_wide(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_type_pick_and_land_on_an_entity(page):
    page.goto("/")
    page.get_by_role("combobox").press_sequentially("remb")
    expect(page.get_by_role("option").locator("mark")).to_have_text("Remb")
    assert serious_faults(page) == []
    page.get_by_role("option").click()
    expect(page).to_have_url(re.compile(r"/page/agent/base/\d+/rembrandt$"))
    expect(page.get_by_role("heading", level=1)).to_have_text("Rembrandt")
    expect(page.locator(".picture img")).to_be_hidden()
    born = page.locator(".facts > div", has_text="Born")
    expect(born.get_by_text("15 July 1607")).to_be_hidden()
    born.get_by_text("1 value not used").click()
    expect(born.get_by_text("15 July 1607")).to_be_visible()


def test_the_timeline_and_the_map_narrow_a_search(page):
    page.goto("/search?type=agent")
    page.get_by_role("link", name=re.compile("^1620 – 1639")).click()
    expect(page.locator(".hits a")).to_have_count(3)
    page.goto("/search?type=place")
    page.get_by_role("link", name=re.compile("[3-9] results in this area")).click()
    expect(page.get_by_role("link", name="Remove Area on the map")).to_be_visible()
    expect(page.locator(".hits")).not_to_contain_text("Kyoto")
    expect(page.locator(".hits")).to_contain_text("Leiden")


def test_the_widget_on_another_origin_by_keyboard_alone(page, served, other_site):
    box = other_site('types="place"')
    page.keyboard.type("paris")
    expect(page.get_by_role("option")).to_have_text(["Paris Place · France", "Paris Place · United States"])
    assert page.evaluate("getComputedStyle(document.querySelector('.onoma-popup')).position") == "absolute"
    page.keyboard.press("Escape")
    expect(box).to_have_attribute("aria-expanded", "false")
    assert not page.evaluate("document.forms[0].checkValidity()")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("option")).to_have_count(2)
    page.keyboard.press("ArrowUp")
    expect(page.locator(f"#{box.get_attribute('aria-activedescendant')}")).to_contain_text("United States")
    assert serious_faults(page) == []
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    page.wait_for_url("**/?place=*")
    assert (
        page.evaluate("new URLSearchParams(location.search).get('place')")
        == entity(served.collection, X + "paris-tx")["id"]
    )


def test_the_widget_starts_from_a_uri_and_shows_the_name_that_matched(page, served, other_site):
    box = other_site(f'value="{entity(served.collection, X + "kyoto")["id"]}" language="ja"')
    expect(box).to_have_value("京都市")
    box.fill("parig")
    expect(page.get_by_role("option").first).to_contain_text("Paris (Parigi)")
    assert page.evaluate("new FormData(document.forms[0]).get('place')") == ""


def test_the_widget_drops_a_stale_answer(page, other_site):
    box = other_site()
    # The first answer is held back, and arrives although its request was aborted.
    page.evaluate("""() => {
        const real = window.fetch;
        window.fetch = async (address) => {
            const body = await (await real(address)).json();
            if (address.includes("text=leid")) await new Promise((go) => (window.release = go));
            return { ok: true, json: () => body };
        };
    }""")
    box.fill("leid")
    page.evaluate("async () => { while (!window.release) await new Promise(requestAnimationFrame); }")
    box.fill("delf")
    expect(page.get_by_role("option")).to_contain_text("Delft")
    page.evaluate("async () => { window.release(); await new Promise(requestAnimationFrame); }")
    assert "Delft" in page.get_by_role("option").inner_text()


def test_the_widget_waits_for_a_japanese_input_method(page, other_site):
    page.clock.install()
    box, asked = other_site(), []
    page.on("request", lambda request: asked.append(request.url))
    keyboard = page.context.new_cdp_session(page)
    keyboard.send("Input.imeSetComposition", {"text": "きょうと", "selectionStart": 4, "selectionEnd": 4})
    page.clock.run_for(1000)
    keyboard.send("Input.insertText", {"text": "京都"})
    expect(page.get_by_role("option").locator("mark")).to_have_text("京都")
    assert len([address for address in asked if "suggest" in address]) == 1
    page.keyboard.press("ArrowDown")
    box.dispatch_event("keydown", {"key": "Enter", "keyCode": 229})
    expect(box).to_have_value("京都")
    page.keyboard.press("Enter")
    expect(box).to_have_value("Kyoto")


def test_markup_in_a_label_stays_text(desk, served):
    path = served.path("zed")
    for address in (
        "/",
        "/search?q=zed",
        "/search?type=place",
        f"/page/{served.path('zed-town')}",
        f"/reconcile/preview?id={path}",
        f"/desk/entity/{path}/history",
        f"/desk/entity/{served.path('vermeer')}/identity?other={path}",
        "/desk/quality/properties/prefLabel",
        f"/page/{path}",
    ):
        desk.goto(address)
        assert MARKUP in desk.locator("body").text_content(), address
        assert desk.locator("[onerror], [href^='javascript' i], body script").count() == 0, address
    assert json.loads(desk.locator("script[type='application/ld+json']").text_content())["name"] == HOSTILE
    desk.get_by_role("combobox").fill("zed")
    expect(desk.get_by_role("option").first).to_contain_text(MARKUP)
    assert desk.locator("[onerror]").count() == 0
    desk.goto(f"/desk/entity/{path}")
    expect(desk.get_by_label("Name (en)", exact=True)).to_have_value(HOSTILE)


def test_upload_preview_and_apply(desk, served):
    table = "Nr;Naam;type\n1;Judith Leyster;Person\n2;;Person\n".encode("utf-8-sig")
    desk.get_by_role("link", name="Imports", exact=True).click()
    desk.get_by_role("button", name="Files").set_input_files(
        {"name": "painters.csv", "mimeType": "text/csv", "buffer": table}
    )
    desk.get_by_text("Columns, language and mapping").click()
    desk.get_by_label("Columns of a table").fill("id=Nr\nprefLabel@nl=Naam")
    desk.get_by_role("button", name="Upload and preview").click()
    expect(desk.get_by_role("heading", name="Judith Leyster created")).to_be_visible()
    expect(desk.get_by_role("heading", name="Left out")).to_be_visible()
    assert desk.request.get("/page?ref=urn:onoma:painters:1").status == 404
    assert serious_faults(desk) == []
    desk.get_by_role("button", name="Apply").click()
    expect(desk.get_by_role("heading", level=1)).to_have_text("painters done")
    assert entity(served.collection, "urn:onoma:painters:1")["prefLabel"]["nl"] == "Judith Leyster"


def test_decide_duplicates_by_keys(desk, served):
    def is_merged(name):
        return entry(served.collection, X + name).id == entry(served.collection, Y + name).id

    def press(key, then):
        with desk.expect_navigation():
            desk.keyboard.press(key)
        expect(desk.locator("main")).to_contain_text(then)

    desk.goto("/desk/review?kind=candidate")
    first, second = ("manet", "morisot")[:: 1 if "Manet" in desk.locator(".pair").inner_text() else -1]
    press("k", "2 of 2")
    press("s", "Go back to the 1 that you skipped")
    assert is_merged(second) and not is_merged(first)
    press("u", "is undone")
    assert not is_merged(second)
    desk.goto("/desk/review?kind=candidate")
    desk.get_by_label("Why, for the history").press_sequentially("sd")
    desk.keyboard.press("Enter")
    desk.get_by_role("heading", level=1).click()
    press("d", "1 of 1")
    assert not is_merged(first) and not is_merged(second)


def test_edit_and_undo(desk, served):
    before = entity(served.collection, X + "vermeer")
    desk.get_by_label("Entity to edit").fill("johannes verm")
    desk.get_by_role("option", name="Vermeer").click()
    desk.get_by_label("Other names (en)").fill("Jan Vermeer\nVan der Meer")
    desk.get_by_role("combobox", name="Place of birth").fill("leid")
    desk.get_by_role("option", name="Leiden").click()
    desk.get_by_label("Born").fill("1632-02-30")
    desk.keyboard.press("Enter")
    expect(desk.get_by_role("alert")).to_contain_text("not a day of the calendar")
    desk.get_by_label("Born").fill("1632-10-31")
    desk.get_by_role("button", name="Save").click()
    expect(desk.get_by_text("Saved as decision")).to_be_visible()
    edited = entity(served.collection, X + "vermeer")
    assert (edited["dateOfBirth"], set(edited["altLabel"]["en"])) == ("1632-10-31", {"Jan Vermeer", "Van der Meer"})
    assert edited["placeOfBirth"] == entity(served.collection, X + "leiden")["id"]
    desk.get_by_role("link", name="History").click()
    desk.get_by_role("button", name="Undo decision").click()
    expect(desk.get_by_text("is undone.")).to_be_visible()
    restored = entity(served.collection, X + "vermeer")
    assert all(restored[key] == before[key] for key in ("dateOfBirth", "altLabel", "placeOfBirth"))


def test_an_example_query_runs(page):
    page.goto("/sparql")
    expect(page.locator("#state")).to_be_empty()
    while "row" not in page.locator("#state").inner_text():
        page.get_by_role("button", name="People born in the 1800s").click()
        expect(page.locator("#state")).to_have_text(re.compile(r"\d rows|being built"))
    expect(page.get_by_role("cell", name="Berthe Morisot")).to_be_visible()


def test_every_page_is_accessible_and_fits_a_phone(desk, served):
    agent, place = served.path("rembrandt"), served.path("nl")
    public = ["/", "/search", "/search?q=rembrant", f"/page/{agent}", f"/page/{place}", "/page/agent/base/999"]
    public += [f"/page/{served.path('mistake')}", "/widget", "/sparql", "/dumps"]
    private = ["", "/imports", "/review?kind=conflict", "/quality", "/quality/properties/dateOfBirth"]
    private += ["/quality/entities?fault=zero-position", *(f"/entity/{agent}{tail}" for tail in ("", "/history"))]
    private += [f"/entity/{agent}/identity{query}" for query in ("", f"?other={served.path('hals')}")]
    faults = []
    for number, address in enumerate([*public, *(f"/desk{tail}" for tail in private), "/desk"]):
        if number == len(public) + len(private):
            desk.context.clear_cookies()
        assert desk.goto(address).status in (200, 404, 410)
        desk.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
        for scheme, width in (("light", 1280), ("dark", 360)):
            desk.emulate_media(color_scheme=scheme)
            desk.set_viewport_size({"width": width, "height": 900})
            faults += serious_faults(desk) + [(address, width)] * is_too_wide(desk)
    assert faults == []
