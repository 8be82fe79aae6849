from onoma.search.solr import nodes
from onoma.search.solr.nodes import Nodes

A, B, C = (f"https://{host}:8983/solr" for host in ("a", "b", "solr_3"))


def test_given_nodes_take_turns_and_found_ones_stand_by():
    cluster = Nodes([A, B])
    cluster.learn(["a:8983_solr", "solr_3:8983_solr"])
    assert [cluster.in_order() for _ in range(2)] == [[A, B, C], [B, A, C]]


def test_one_request_tries_a_failed_node_again(monkeypatch):
    cluster = Nodes([A])
    cluster.learn(["b:8983_solr"])
    cluster.note_failure(A)
    assert cluster.in_order() == [B, A]
    later = nodes.time.monotonic() + nodes.REST_SECONDS + 1
    monkeypatch.setattr(nodes.time, "monotonic", lambda: later)
    assert [cluster.in_order() for _ in range(2)] == [[A, B], [B, A]]
    cluster.note_answer(A)
    assert cluster.in_order() == [A, B]
