from typing import Annotated

import pytest
from fastapi import APIRouter, Depends
from fastapi.testclient import TestClient

from onoma.admin.tokens import authorize, create_token, list_tokens, revoke_token
from onoma.http.auth import GUARDED, GuardedRoute, require
from onoma.model.errors import ConflictError, ForbiddenError, UnauthorizedError
from onoma.server import create_app


def test_a_token_holds_until_it_is_revoked(any_collection):
    secret = create_token(any_collection, "desk", "curator")
    assert authorize(any_collection, secret, "reader").name == "desk"
    with pytest.raises(ForbiddenError, match="needs the role admin"):
        authorize(any_collection, secret, "admin")
    with pytest.raises(ConflictError):
        create_token(any_collection, "desk", "reader")

    revoke_token(any_collection, "desk")
    successor = create_token(any_collection, "desk", "admin")
    with pytest.raises(UnauthorizedError):
        authorize(any_collection, secret, "reader")
    assert authorize(any_collection, successor, "admin").role == "admin"
    assert sorted(token.revoked is None for token in list_tokens(any_collection)) == [False, True]


def test_the_command_shows_a_secret_once_and_never_stores_it(onoma):
    secret = onoma("token", "create", "Person A", "--role", "admin").out.strip()
    listed = onoma("token", "list").out
    assert "Person A" in listed and secret not in listed
    stored = b"".join(file.read_bytes() for file in onoma.home.glob("*.sqlite*"))
    assert b"Person A" in stored and secret.encode() not in stored
    assert onoma("token", "create", "b", "--role", "owner").code == 2
    assert [onoma("token", "revoke", "Person A").code for _ in range(2)] == [0, 1]


def test_the_token_is_checked_before_the_body(collection):
    router = APIRouter(route_class=GuardedRoute)

    @router.post("/guarded", responses=GUARDED)
    def guarded(body: list[int], actor: Annotated[str, Depends(require("curator"))]) -> str:
        return actor

    application = create_app(collection)
    application.include_router(router)

    def post(role, body):
        token = {"Authorization": f"Bearer {create_token(collection, role + str(len(body)), role)}"} if role else {}
        return TestClient(application).post(
            "/guarded", content=body, headers={"Content-Type": "application/json"} | token
        )

    assert [post(role, "{").status_code for role in ("", "reader", "curator")] == [401, 403, 400]
    assert post("admin", "[1]").json() == "admin3"
    assert application.openapi()["paths"]["/guarded"]["post"]["security"] == [{"token": []}]
