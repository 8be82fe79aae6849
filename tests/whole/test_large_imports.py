"""A large import takes a short cut for unconnected records, which must change nothing but the time."""

from hypothesis import given, settings

from onoma.admin.check import check_collection
from onoma.core.identity import membership as linking
from tests.core.worlds import content, load_world, worlds


@settings(max_examples=25)
@given(worlds)
def test_the_short_cut_gives_the_same_collection(new_collection, monkeypatch, world):
    with new_collection() as usual, new_collection() as quick, monkeypatch.context() as patched:
        load_world(usual, world)
        patched.setattr(linking, "CLUSTER_BATCH", 1)
        load_world(quick, world)
        assert content(quick) == content(usual)
        assert not any(check_collection(quick).values())
