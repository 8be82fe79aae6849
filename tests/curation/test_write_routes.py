"""Every route that writes, whoever added it, needs a strong enough token."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from onoma.admin.tokens import create_token, revoke_token

# Sent by POST only because their input is large or their protocol says so.
ONLY_READ = {"/entity/retrieve", "/entity/enrich", "/reconcile", "/reconcile/", "/sparql", "/oai", "/sru/entities"}
SAMPLES = {"type": "place", "scheme": "base"}


def address(path):
    return re.sub(r"\{(\w+)[^}]*\}", lambda parameter: SAMPLES.get(parameter[1], "1"), path)


@pytest.fixture
def writes(client):
    """Each method and address, hidden routes too."""
    found = {
        (method, route.path)
        for route in iter_route_contexts(client.app.routes)
        for method in set(route.methods or ()) - {"GET", "HEAD", "OPTIONS"}
    }
    reads = {("POST", path) for path in ONLY_READ}
    assert reads < found and ("PUT", "/entity/{type:entity_class}/{id:local_id}") in found
    return [(method, address(path)) for method, path in sorted(found - reads)]


def statuses(client, writes, token):
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    # The body is no JSON: the token must be checked first.
    return {write: client.request(*write, content=b"{", headers=headers).status_code for write in writes}


def test_without_a_good_token_401_and_with_too_weak_a_one_403(client, collection, writes):
    revoked, reader = create_token(collection, "gone", "admin"), create_token(collection, "reader-a", "reader")
    revoke_token(collection, "gone")
    for token, status in ((None, 401), ("unknown", 401), (revoked, 401), (reader, 403)):
        assert statuses(client, writes, token) == dict.fromkeys(writes, status)
    allowed = statuses(client, writes, create_token(collection, "admin-a", "admin"))
    assert not [write for write, status in allowed.items() if status in (401, 403, 405) or status >= 500]
