from onoma.admin.check import check_collection
from onoma.catalogue.loader import load_records
from onoma.core.transaction import transact
from onoma.model.description import Decision, Judgement
from onoma.model.uris import uri_key
from onoma.search.index import catch_up
from tests.catalogue.world import LETTERS, X, aggregation, data_address, finding_aid, populate, uri
from tests.support import entry, load, record


def _identifiers(page):
    return [one["identifier"] for one in page["items"]]


def test_parts_fold_under_their_topmost_matching_record(world, client, write):
    load_records(world, [write("ead.xml", finding_aid(LETTERS))])
    page = client.get(data_address(world, "paris") + "/records").json()
    assert (_identifiers(page), page["partOf"]["matching"], page["items"][0]["parts"]["total"]) == (["papers"], 3, 2)
    assert page["items"][0]["places"][0]["entities"][0]["id"] == uri(world, "paris")
    assert _identifiers(client.get(data_address(world, "morisot") + "/records").json()) == ["papers#letters.1"]
    assert client.get(data_address(world, "paris") + "/records?fold=false").json()["total"] == 3


def test_records_that_are_part_of_each_other_are_not_lost(world, client, write):
    load_records(world, [write("t.csv", "id,parent,place\na,b,Paris\nb,a,Paris\nc,b,Paris\n")])
    page = client.get(data_address(world, "paris") + "/records").json()
    assert (_identifiers(page), page["items"][0]["parts"]["total"]) == (["a"], 2)


def test_paging_roles_narrower_and_related(world, client, write):
    rows = ["1,Édouard Manet,,Paris", "2,after Édouard Manet,,Paris", '3,Berthe Morisot,Édouard Manet,"Paris, Texas"']
    load_records(world, [write("t.csv", "\n".join(["id,creator,contributor,place", *rows]))])
    manet, france = data_address(world, "manet"), data_address(world, "fr")
    first = client.get(f"{manet}/records?pageSize=2").json()
    second = client.get(first["next"]).json()
    assert (_identifiers(first), _identifiers(second), "next" in second) == (["1", "2"], ["3"], False)
    assert first["roles"] == {"contributor": 1, "creator": 1, "influence": 1}
    assert _identifiers(client.get(f"{manet}/records?role=creator,contributor").json()) == ["1", "3"]
    assert [client.get(f"{france}/records?narrower={asked}").json()["total"] for asked in ("false", "true")] == [0, 2]
    related = client.get(f"{manet}/related?only=place").json()["items"]
    assert [(one["id"], one["sharedRecords"]) for one in related] == [
        (uri(world, "paris"), 2),
        (uri(world, "paris-tx"), 1),
    ]
    catch_up(world)
    in_use = client.get("/entity/suggest?text=b&type=agent&scope=europeana").json()["items"]
    assert [one["id"] for one in in_use] == [uri(world, "morisot")]
    assert client.get("/entity/agent/base/999/records").status_code == 404


def _judge(collection, same):
    with transact(collection, "judgement") as transaction:
        judgement = Judgement(same, (uri_key(X + "bacon-painter"),), (uri_key("http://y.example/bacon"),))
        transaction.decide(entry(collection, X + "bacon-painter").id, Decision(judgements=(judgement,)))


def test_counts_follow_a_merge_and_a_split(any_collection, write):
    collection = any_collection
    populate(collection)
    load(collection, "other", [record("http://y.example/bacon", "agent", {"en": ["Person B", "B, Person"]})])
    rows = '1,"Bacon, Francis, 1909-1992"\n2,Person B\n3,"Bacon, Francis, 1909-1992|Person B"\n'
    load_records(collection, [write("t.csv", f"id,artist\n{rows}")])
    assert aggregation(collection, "bacon-painter")["recordCount"] == 2
    _judge(collection, True)
    assert aggregation(collection, "bacon-painter")["recordCount"] == 3
    load_records(collection, [write("t.csv", "id,artist\n4,Person B\n")])
    assert aggregation(collection, "bacon-painter")["recordCount"] == 4
    _judge(collection, False)
    assert aggregation(collection, "bacon-painter")["recordCount"] == 2
    catch_up(collection)
    assert not any(check_collection(collection).values())
