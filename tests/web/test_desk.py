"""The desk's guard and its forms, over HTTP."""

import threading
from urllib.parse import urlsplit

import pytest
from fastapi.routing import iter_route_contexts
from lxml import html

from onoma.admin.tokens import create_token, revoke_token
from onoma.curation.edits import Change, edit
from onoma.http.auth import TOKEN_COOKIE
from onoma.jobs.runner import run_queue
from onoma.model.description import Action
from tests.curation.test_write_routes import address
from tests.support import entity, entry
from tests.web.reading import texts
from tests.web.world import CURATOR, X, Y, path_of


def sign_in(site, role="curator", **given):
    return site.post("/desk/sign-in", data={"token": f" {create_token(site.collection, role, role)}\n", **given})


def filled(reply, action, /, **changed):
    """The address and values of a page's form as a browser would send it."""
    forms = html.fromstring(reply.text).xpath("//form[@method='post']")
    form = next(one for one in forms if urlsplit(one.action).path.endswith(action))
    return form.action, dict(form.form_values()) | changed


def submit(site, page, action, /, **changed):
    target, values = filled(site.get(page) if isinstance(page, str) else page, action, **changed)
    return site.post(target, data=values, follow_redirects=True)


@pytest.fixture
def desk(site):
    sign_in(site)
    return site


def desk_routes(site, method):
    routes = iter_route_contexts(site.app.routes)
    found = [address(one.path) for one in routes if one.path.startswith("/desk") and method in one.methods]
    assert len(found) > 10
    return found


def test_signing_in_sets_a_guarded_cookie_and_leads_only_to_the_desk(new_site):
    reply = sign_in(new_site(public_url="https://museum.example/names"), onward="@elsewhere.example/")
    assert reply.headers["Location"] == "https://museum.example/names/desk"
    assert {"HttpOnly", "SameSite=lax", "Secure", "Path=/names"} <= set(reply.headers["Set-Cookie"].split("; "))


def test_no_page_of_the_desk_opens_without_a_curator(site):
    for page in set(desk_routes(site, "GET")) - {"/desk"}:
        assert site.get(page).status_code == 401, page
    assert sign_in(site, "reader").status_code == 403 and not site.cookies
    token = create_token(site.collection, "Person B", "curator")
    assert submit(site, "/desk/review?kind=link", "/sign-in", token=token).url.query == b"kind=link"
    revoke_token(site.collection, "Person B")
    assert texts(site.get("/desk"), "//*[@role='alert']") == ["The token is unknown or revoked."]


def test_a_reader_signs_in_where_every_read_needs_a_key(new_site):
    site = new_site(require_key=True)
    assert site.get("/").status_code == 401
    assert site.get(sign_in(site, "reader").headers["Location"]).status_code == 200
    assert site.get("/desk/imports").status_code == 403


def test_every_form_is_safe_from_another_site(desk):
    key = filled(desk.get("/desk"), "/sign-out")[1]
    for target in desk_routes(desk, "POST"):
        for headers in ({"Sec-Fetch-Site": "same-site"}, {"Origin": "http://elsewhere.example"}, {"Origin": "null"}):
            assert desk.post(target, data=key, headers=headers).status_code == 403, target
        for values in ({}, {"form_key": "é"}) if target != "/desk/sign-in" else ():
            assert desk.post(target, data=values).status_code == 403, target
    assert desk.delete(f"/entity/{path_of(desk.collection, 'hals')}").status_code == 401
    assert desk.post("/desk/sign-out", data=key, headers={"Origin": "http://testserver"}).status_code == 303
    assert TOKEN_COOKIE not in desk.cookies


def test_an_untouched_form_changes_nothing(desk):
    for name in ("rembrandt", "zed", "paris", "museum", "classical", "painter"):
        path = path_of(desk.collection, name)
        refused = submit(desk, f"/desk/entity/{path}", path)
        assert texts(refused, "//*[@role='alert']") == ["Not saved. There is nothing to change."], name


def test_a_stale_form_keeps_what_was_typed_and_what_the_other_saved(desk):
    path = path_of(desk.collection, "vermeer")
    opened = desk.get(f"/desk/entity/{path}")
    edit(desk.collection, path, [Change(Action.SET, "dateOfDeath", "1675-12")], CURATOR)
    refused = submit(desk, opened, path, **{"value.gender": "male"})
    assert refused.status_code == 412
    submit(desk, refused, path)
    saved = entity(desk.collection, path)
    assert (saved["gender"], saved["dateOfDeath"]) == ("male", "1675-12")


def test_edit_another_language_remove_a_reference_and_reset(desk):
    path, leiden = path_of(desk.collection, "rembrandt"), entity(desk.collection, X + "leiden")["id"]
    changed = {"value.prefLabel": "レンブラント", "value.altLabel": " ライン \r\n\r\n", "remove.placeOfBirth": leiden}
    saved = submit(desk, f"/desk/entity/{path}?language=ja", path, **changed)
    edited = entity(desk.collection, path)
    assert (edited["prefLabel"]["ja"], edited["altLabel"]["ja"]) == ("レンブラント", ["ライン"])
    assert "placeOfBirth" not in edited and edited["prefLabel"]["en"] == "Rembrandt"
    assert "placeOfBirth" in texts(saved, "//button[@name='reset']/@value")
    submit(desk, saved, path, reset="placeOfBirth")
    assert entity(desk.collection, path)["placeOfBirth"] == leiden


def test_create_merge_split_deprecate_and_reinstate(desk):
    made = submit(desk, "/desk", "/desk/entity", name="Carel Fabritius", entity_class="agent")
    assert texts(made, "//h1") == ["Carel Fabritius"]
    path = path_of(desk.collection, "manet")
    submit(desk, f"/desk/entity/{path}/identity?other={Y}manet", "/compare", verdict="accept")
    assert entry(desk.collection, Y + "manet").path == path
    submit(desk, f"/desk/entity/{path}/identity", "/split", record=Y + "manet")
    assert entry(desk.collection, Y + "manet").path != path
    history = submit(desk, f"/desk/entity/{path}/identity", "/deprecate", note="A test")
    assert texts(history, "//q") == ["A test"] and desk.get(f"/page/{path}").status_code == 410
    submit(desk, history, "/reinstate")
    assert desk.get(f"/page/{path}").status_code == 200


def test_settle_a_conflict_on_the_value_that_had_lost(desk):
    done = submit(desk, "/desk/review?kind=conflict", "/review", verdict="accept", value="1607-07-15")
    assert "Nothing is waiting" in done.text
    assert entity(desk.collection, X + "rembrandt")["dateOfBirth"] == "1607-07-15"


def test_a_quality_figure_leads_to_the_form_of_its_entities(desk):
    listed = desk.get(texts(desk.get("/desk/quality"), "//a[contains(., 'latitude 0')]/@href")[0])
    (form,) = texts(listed, "//main//ol//a/@href")
    assert texts(desk.get(form), "//input[@id='coordinates']/@value") == ["0,0"]


def test_a_declared_source_is_previewed_and_only_an_admin_rolls_it_back(new_site, tmp_path):
    (tmp_path / "towns.csv").write_text("id,type,prefLabel\n1,Place,Gouda\n")
    site = new_site(sources={"towns": {"kind": "table", "location": [str(tmp_path / "towns.csv")]}})
    sign_in(site)

    def act(job, action):
        status = submit(site, job, job, action=action).status_code
        run_queue(site.collection, threading.Event())
        return status, texts(site.get(job), "//h1/span")[0], site.get("/page?ref=urn:onoma:towns:1").status_code

    def previewed():
        queued = submit(site, "/desk/imports", "/imports", source="towns")
        assert texts(queued, "//h1") == ["towns queued"]
        job = queued.url.path
        assert site.get(f"{job}/progress").json()["active"]
        run_queue(site.collection, threading.Event())
        return job

    assert act(previewed(), "discard") == (200, "discarded", 404)
    assert act(job := previewed(), "apply") == (200, "done", 303)
    assert act(job, "rollback") == (403, "done", 303)
    sign_in(site, "admin")
    assert act(job, "rollback")[:2] == (200, "rolled-back")


def test_a_bad_upload_is_refused_with_its_cause(new_site):
    site = new_site(upload_limit_mib=2, max_request_mib=1)
    sign_in(site)
    target, values = filled(site.get("/desk/imports"), "/uploads")
    for content, changed, status, cause in (
        (b"", {}, 400, "empty"),
        (b"x" * (3 << 20), {}, 413, "2 MiB"),
        (b"x", {"columns": "Name"}, 400, "KEY=HEADER"),
        (b"x", {"entity_class": "robot"}, 400, "agent"),
        (b"x", {"mapping": "other.toml"}, 400, "shipped"),
    ):
        reply = site.post(target, data=values | changed, files={"files": ("a.csv", content)})
        assert (reply.status_code, cause in texts(reply, "//*[@role='alert']")[0]) == (status, True), cause
    assert site.post(target, data=values, files={"files": ("a.csv", b"x" * (3 << 19))}).status_code == 303


def test_an_import_shows_its_unread_fields(new_site, tmp_path):
    (tmp_path / "towns.csv").write_text("id,type,prefLabel,<b>Mills\n1,Place,Gouda,4\n")
    site = new_site(sources={"towns": {"kind": "table", "location": [str(tmp_path / "towns.csv")]}})
    sign_in(site)
    job = submit(site, "/desk/imports", "/imports", source="towns").url.path
    run_queue(site.collection, threading.Event())
    assert texts(site.get(job), "//h2[.='Unread fields']/following-sibling::table[1]//td") == ["<b>Mills", "1"]
