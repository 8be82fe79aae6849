from types import SimpleNamespace

import httpx
import pytest

from onoma.admin.check import check_collection
from onoma.core.collection import Collection
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.model.errors import InvalidError
from onoma.publish.retrieval import locate
from tests.importers.http.support import is_live
from tests.importers.wikidata.items import WD, item, statement, time
from tests.importers.wikidata.service import API, TIMEOUT, lagged
from tests.support import entity, entry

pytestmark = pytest.mark.respx(assert_all_called=False)
PAINTERS = ["P106=Q1028181"]


def error(code, **more):
    return httpx.Response(
        200, json={"error": {"code": code, "info": f"about {code}", **more}}, headers={"Retry-After": "8.5"}
    )


@pytest.mark.parametrize(
    ("select", "options", "expected"),
    [
        (["include=Q255,Q55"], {}, {"Q255", "Q55"}),
        (PAINTERS, {}, {"Q5598"}),
        ([*PAINTERS, "P27=Q55,Q29999"], {"subclasses": True}, {"Q5598", "Q167654"}),
        (["P1566=*", "include=Q255"], {}, {"Q43631", "Q255"}),
        (['P1566=2751773,a" } #'], {}, {"Q43631"}),
        ([], {"query": "SELECT ?country ?item { ?item wdt:P27 ?country }"}, {"Q5598", "Q167654"}),
        (PAINTERS, {"query": "SELECT ?who { ?who wdt:P27 wd:Q55 }"}, {"Q5598"}),
        (PAINTERS, {"follow": ["P19"]}, {"Q5598", "Q43631"}),
        (["include=Q5598"], {"depth": 2}, {"Q5598", "Q43631", "Q1028181", "Q55"}),
    ],
)
def test_ways_to_select(harvest, wikidata, select, options, expected):
    assert harvest(*select, **options).created == len(expected)
    assert sorted(wikidata.fetched) == sorted(expected)


def test_ids_go_in_batches_of_fifty(harvest, wikidata):
    wikidata.items = {f"Q{number}": item(f"Q{number}", f"Person {number}", P31="Q5") for number in range(100, 220)}
    assert harvest("P31=Q5").created == 120


def test_later_runs_fetch_only_what_changed(harvest, wikidata, collection):
    harvest("P31=Q5", follow=["P19"])
    wikidata.items["Q255"] = item("Q255", "Beethoven", revision=2, P31="Q5")
    del wikidata.items["Q167654"]
    report = harvest("P31=Q5", follow=["P19"], replace=True)
    assert (wikidata.fetched, report.updated, report.unchanged, report.withdrawn) == (["Q255"], 1, 2, 1)
    assert entity(collection, f"{WD}Q255")["prefLabel"]["en"] == "Beethoven"


@pytest.mark.parametrize("select", ["P31=Q5", "include=Q5598,Q167654", "include=Q5598"])
@pytest.mark.parametrize("replace", [False, True])
def test_a_merge_in_wikidata_keeps_both_uris_alive(harvest, wikidata, collection, select, replace):
    harvest(select)
    before = entry(collection, f"{WD}Q5598").path
    wikidata.merge("Q5598", "Q167654")
    harvest(select, replace=replace)
    survivor = entity(collection, f"{WD}Q167654")
    assert entity(collection, f"{WD}Q5598") == survivor and "Rembrandt" not in str(survivor)
    with collection.database.read() as connection:
        assert survivor["id"].endswith(locate(collection, connection, before).path)
    again = harvest(select, replace=replace)
    assert (wikidata.fetched, again.created, again.updated, again.withdrawn, again.skipped) == ([], 0, 0, 0, 0)
    assert not any(faults for name, faults in check_collection(collection).items() if "index" not in name)


def test_a_double_redirect_is_not_a_deletion(harvest, wikidata, collection):
    wikidata.redirects = {"Q900": "Q901", "Q901": "Q255"}
    assert harvest("include=Q255,Q900").created == 1
    assert entity(collection, f"{WD}Q900")["prefLabel"]["en"] == "Ludwig van Beethoven"


def test_a_missing_item_is_listed_and_a_deleted_one_withdrawn(harvest, wikidata, collection):
    assert harvest("include=Q6,Q255,Q55").reasons == {"missing from Wikidata": 1}
    del wikidata.items["Q255"]
    assert harvest("include=Q255").withdrawn == 1
    assert is_live(collection, f"{WD}Q55") and not is_live(collection, f"{WD}Q255")


@pytest.mark.parametrize("bad", ["Q0", "Q2147483648", "Rembrandt"])
def test_an_id_that_would_fail_its_batch_is_named(harvest, tmp_path, bad):
    (ids := tmp_path / "ids.txt").write_text(f"Q255\n{bad}\n")
    report = harvest(f"include=@{ids}")
    assert (report.created, [(one["where"], one["reason"]) for one in report.rejected]) == (
        1,
        [(WD + bad, "not an item's id")],
    )
    with pytest.raises(InvalidError, match=f"{bad}, which cannot be"):
        harvest(f"include={bad}")


def test_what_a_cut_reply_lacks_is_asked_for_again(harvest, wikidata, no_waiting):
    names = {"Q1": "a" * 3000, "Q2": "b" * 3000, "Q3": "c", "Q4": "d" * 3000}
    wikidata.items = {qid: item(qid, name, P31="Q5") for qid, name in names.items()}
    wikidata.max_result_bytes = 4000
    assert harvest("include=Q1,Q2,Q3,Q4").created == 4
    assert (wikidata.fetched, no_waiting) == (["Q1", "Q3", "Q2", "Q4"], [])


def test_an_item_that_never_fits_a_reply_is_not_withdrawn(harvest, wikidata, collection):
    harvest("include=Q255,Q55")
    wikidata.items["Q255"], wikidata.max_result_bytes = item("Q255", "a" * 5000, revision=2, P31="Q5"), 4000
    with pytest.raises(InvalidError, match="leaves out Q255"):
        harvest("include=Q255,Q55", replace=True)
    assert is_live(collection, f"{WD}Q255")


@pytest.mark.parametrize(
    ("fault", "least_pause"), [(lagged(8.5), 8.5), (httpx.Response(200, json={"error": {"code": "maxlag"}}), 5)]
)
def test_lag_is_waited_out_and_leaves_the_retries(harvest, wikidata, no_waiting, fault, least_pause):
    wikidata.api_faults = [httpx.Response(503), *[fault] * 40, httpx.Response(503)]
    assert harvest("include=Q255").created == 1
    assert min(no_waiting[1:-1]) >= least_pause and sum(no_waiting) > 3600


def test_lag_is_not_waited_out_for_ever(harvest, wikidata, no_waiting):
    wikidata.api_faults = [lagged()] * 100
    with pytest.raises(InvalidError, match=r"'lag_minutes'.*7\.5 seconds lagged"):
        harvest("include=Q255", lag_minutes=10)
    assert sum(no_waiting[:-1]) < 600 <= sum(no_waiting)


def request(**options):
    return ImportRequest(kind="wikidata", select={"include": ["Q5598"]}, options={"api": API, **options})


def test_the_wait_for_lag_can_be_cancelled(collection, respx_mock):
    def cancelled(stage, done, total):
        if stage == "waiting":
            raise KeyboardInterrupt

    route = respx_mock.get(API).mock(lagged(3000))
    with pytest.raises(KeyboardInterrupt):
        import_source(collection, request(retries=0), cancelled)
    assert route.call_count == 1


@pytest.mark.parametrize(
    ("setting", "options", "sent", "warns", "most_pause"),
    [
        ("all@museum.example", {}, "(all@museum.example)", False, 0.3),
        ("all@museum.example", {"contact": "one@museum.example"}, "(one@museum.example)", False, 0.3),
        ("", {"contact": "one@museum.example"}, "(one@museum.example)", False, 0.3),
        ("", {}, "(entity service", True, 6),
        ("", {"requests_per_minute": 60}, "(entity service", True, 1),
    ],
)
def test_the_contact_sets_the_pace(
    collection, wikidata, respx_mock, monkeypatch, setting, options, sent, warns, most_pause
):
    pauses = []
    monkeypatch.setattr("onoma_importers.http.retries.time", SimpleNamespace(monotonic=lambda: 0))
    monkeypatch.setattr("onoma_importers.http.retries.pause", lambda seconds, progress: pauses.append(seconds))
    with Collection(collection.settings.model_copy(update={"contact": setting})) as configured:
        report = import_source(configured, request(follow="P19", **options))
    assert all(sent in call.request.headers["User-Agent"] for call in respx_mock.calls)
    assert (pauses, "set 'contact'" in "".join(report.warnings)) == ([most_pause], warns)


def test_a_held_item_is_fetched_again_once_its_end_time_has_passed(harvest, wikidata, collection, monkeypatch):
    parents = [statement("Q2", P582=time("+2090-06-30")), statement("Q3", P580=time("+2090-07-01"))]
    wikidata.items["Q1"] = item("Q1", "Town", P31="Q515", P131=parents)
    for day, fetched, parent in ((20300101, ["Q1"], "Q2"), (20900630, [], "Q2"), (20900701, ["Q1"], "Q3")):
        for module in ("claims", "items"):
            monkeypatch.setattr(f"onoma_importers.wikidata.{module}.today", lambda day=day: day)
        harvest("include=Q1")
        assert (wikidata.fetched, entity(collection, f"{WD}Q1")["isPartOf"]) == (fetched, [WD + parent])


def test_a_refused_id_does_not_fail_the_others(harvest, wikidata):
    wikidata.api_faults = [error("no-such-entity", id="Q999")]
    report = harvest("include=Q255,Q999")
    assert (report.created, report.skipped) == (1, 1)


@pytest.mark.parametrize(
    ("fault", "least_pause"),
    [
        (error("ratelimited"), 8.5),
        (httpx.Response(200, json={"error": {"code": "readonly"}}), 5),
        (error("internal_api_error_DBQueryError"), 5),
        (httpx.Response(429, headers={"Retry-After": "20.5"}), 20.5),
        (httpx.Response(200, text='{"entities":{"Q255":{"id":"Q2'), 1),
        (httpx.Response(200, text="<html>Maintenance</html>"), 1),
        (httpx.Response(200, json={"entities": {}}), 1),
    ],
)
def test_a_passing_fault_of_the_api(harvest, wikidata, collection, no_waiting, fault, least_pause):
    wikidata.api_faults = [fault] * 3
    with pytest.raises(InvalidError, match="tried 3 times"):
        harvest("include=Q255")
    wikidata.api_faults = [fault]
    assert harvest("include=Q255").created == 1
    assert min(no_waiting) >= least_pause


@pytest.mark.parametrize(
    ("fault", "message"),
    [(error("toomanyvalues"), "toomanyvalues"), (httpx.Response(403, text="Set a User-Agent"), "403.*User-Agent")],
)
def test_a_lasting_fault_of_the_api(harvest, wikidata, no_waiting, fault, message):
    wikidata.api_faults = [fault]
    with pytest.raises(InvalidError, match=message):
        harvest("include=Q255")
    assert not no_waiting


@pytest.mark.parametrize(
    "fault",
    [
        httpx.Response(429, headers={"Retry-After": "60"}),
        httpx.Response(503),
        httpx.Response(500, text="out of memory"),
        httpx.Response(200, text='{"head":{"vars":["item"]},"results":{"bindings":['),
        httpx.Response(200, text=f"item\n{WD}Q255\n"),
    ],
)
def test_a_passing_fault_of_the_query_service(harvest, wikidata, fault):
    wikidata.query_faults = [fault]
    assert (harvest("P31=Q5").created, len(wikidata.queries)) == (3, 2)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (httpx.Response(403, text="You have been banned"), "403.*banned"),
        (httpx.Response(500, text=TIMEOUT), "ran out of time"),
        (httpx.Response(504, text="upstream request timeout"), "ran out of time"),
    ],
)
def test_a_lasting_fault_of_the_query_service(harvest, wikidata, fault, message):
    wikidata.query_faults = [fault]
    with pytest.raises(InvalidError, match=message):
        harvest("P31=Q5")
    assert len(wikidata.queries) == 1


def test_a_timeout_inside_a_success_withdraws_nothing(harvest, wikidata, collection):
    harvest("P31=Q5")
    wikidata.is_too_slow = lambda query: True
    with pytest.raises(InvalidError, match="ran out of time"):
        harvest("P31=Q5", replace=True)
    assert all(is_live(collection, WD + one) for one in ("Q5598", "Q167654", "Q255"))


def test_a_slow_selection_is_asked_in_parts(harvest, wikidata):
    wikidata.is_too_slow = lambda query: "P279*" in query or "wd:Q1028181 wd:Q1925963" in query
    assert harvest(*PAINTERS, subclasses=True).created == 2


def test_an_unknown_value_is_no_item(harvest, wikidata):
    wikidata.items["Q255"] = item("Q255", "Ludwig van Beethoven", P19=None)
    harvest(query="SELECT ?place { ?who wdt:P19 ?place }")
    assert wikidata.fetched == ["Q43631"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"query": "SELECT ?item {"}, "refuses the query: error"),
        ({"query": "ASK { ?s ?p ?o }"}, "must be a SELECT"),
        ({"query": "SELECT ?id { ?s wdt:P1566 ?id }"}, "must hold Wikidata items"),
        ({"folow": "P19"}, "Did you mean 'follow'"),
        ({}, "Say what to take"),
    ],
)
def test_a_faulty_request(harvest, options, message):
    with pytest.raises(InvalidError, match=message):
        harvest(**options)


def test_recorded_replies(harvest, wikidata, collection, shared_data):
    folder = shared_data / "wikidata/api"
    wikidata.api_faults = [httpx.Response(200, content=(folder / "wbgetentities-Q6-Q42-P31.json").read_bytes())]
    report = harvest("include=Q6,Q42")
    assert (report.created, report.reasons) == (1, {"missing from Wikidata": 1})
    wikidata.api_faults = [httpx.Response(200, content=(folder / "wbgetentities-bogus.json").read_bytes())]
    with pytest.raises(InvalidError, match="no-such-entity"):
        harvest("include=Q55")
