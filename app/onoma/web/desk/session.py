"""Sign in with a token, and guard every route of the desk."""

import hashlib
import hmac
import re
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.concurrency import run_in_threadpool

from onoma.admin.tokens import Role, Token, authorize
from onoma.curation.acts import Author
from onoma.http.addresses import collection_of, site_url, with_query
from onoma.http.auth import TOKEN_COOKIE
from onoma.http.gateway import BODY_LIMIT
from onoma.http.settings import ServerSettings
from onoma.jobs.uploads import upload_limit
from onoma.model.errors import ForbiddenError, UnauthorizedError
from onoma.web.pages import Handler, PageRoute, Visit, redirect, render

UPLOAD_PATH = "/desk/uploads"
_SIGN_OUT_PATH = "/desk/sign-out"
_DESK_ADDRESS = re.compile(r"/desk(?:[/?][!-~]*)?")
_COOKIE_SECONDS = 12 * 3600

Text = Annotated[str, Form(max_length=2000)]
Flag = Annotated[bool, Form()]


@dataclass(frozen=True)
class Session:
    token: Token
    # Every form carries it. Another site can make the browser send the cookie, but cannot work this out.
    form_key: str


def _bearer(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    # A proxy in front may have a Basic sign-in of its own.
    return secret if scheme.lower() == "bearer" else ""


def _check_origin(request: Request) -> None:
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    # Browsers send Sec-Fetch-Site only over HTTPS and to localhost.
    hosts = request.headers.get("host"), urlsplit(site_url(request)).netloc
    if not (site in ("same-origin", "none") if site else origin is None or origin.partition("://")[2] in hosts):
        raise ForbiddenError("The form was sent from another site.")


def _least_role(request: Request) -> Role:
    """Where every read needs a key, readers sign in to see the pages."""
    return Role.READER if collection_of(request).settings_of(ServerSettings).require_key else Role.CURATOR


def _sign_in_page(request: Request, status: int, message: str, onward: str) -> Response:
    response = render(Visit(request), "desk/sign_in.html", status, message=message, onward=onward)
    if status == UnauthorizedError.status:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _refusal(request: Request, error: UnauthorizedError | ForbiddenError, has_token: bool) -> Response:
    onward = with_query(request, request.url.path) if request.method == "GET" else "/desk"
    is_front_door = request.url.path == "/desk" and not has_token
    return _sign_in_page(request, 200 if is_front_door else error.status, str(error) if has_token else "", onward)


async def _check_form(request: Request, session: Session) -> None:
    _check_origin(request)
    if request.url.path == UPLOAD_PATH:
        request.scope[BODY_LIMIT] = upload_limit(collection_of(request))
    given = str((await request.form()).get("form_key", "")).encode(errors="replace")
    # No browser adds a bearer token by itself.
    if not _bearer(request) and not hmac.compare_digest(given, session.form_key.encode()):
        raise ForbiddenError("The form is not from this sign-in. Open its page again.")


class DeskRoute(PageRoute):
    """Needs a curator's token, which is checked before the body is read."""

    async def handle_page(self, request: Request, handler: Handler) -> Response:
        secret = _bearer(request) or request.cookies.get(TOKEN_COOKIE, "")
        role = _least_role(request) if request.url.path == _SIGN_OUT_PATH else Role.CURATOR
        try:
            token = await run_in_threadpool(authorize, collection_of(request), secret, role)
        except (UnauthorizedError, ForbiddenError) as error:
            return _refusal(request, error, bool(secret))
        request.state.session = Session(token, hmac.new(secret.encode(), b"desk form", hashlib.sha256).hexdigest())
        try:
            if request.method != "GET":
                await _check_form(request, request.state.session)
            return await handler(request)
        finally:
            await request.close()


def _author(request: Request, note: Text = "") -> Author:
    return Author(request.state.session.token.name, note)


Curator = Annotated[Author, Depends(_author)]


def require_admin(request: Request) -> None:
    if not request.state.session.token.role.covers(Role.ADMIN):
        raise ForbiddenError("This needs a token with the role admin.")


def desk_address(given: str) -> str:
    """Where a form says to go next, if that is at the desk."""
    return given if _DESK_ADDRESS.fullmatch(given) else "/desk"


def _cookie_scope(request: Request) -> dict[str, Any]:
    site = urlsplit(site_url(request))
    return {"path": site.path or "/", "secure": site.scheme == "https", "httponly": True, "samesite": "lax"}


door = APIRouter(route_class=PageRoute)
router = APIRouter(route_class=DeskRoute)


@door.post("/desk/sign-in")
def sign_in(request: Request, token: Text = "", onward: Text = "") -> Response:
    _check_origin(request)
    secret = token.strip() or _bearer(request)
    try:
        known = authorize(collection_of(request), secret, _least_role(request))
    except (UnauthorizedError, ForbiddenError) as error:
        return _sign_in_page(request, error.status, str(error) if secret else "Give a token.", onward)
    response = redirect(site_url(request) + (desk_address(onward) if known.role.covers(Role.CURATOR) else "/"))
    response.set_cookie(TOKEN_COOKIE, secret, _COOKIE_SECONDS, **_cookie_scope(request))
    return response


@router.post(_SIGN_OUT_PATH)
def sign_out(request: Request) -> Response:
    response = redirect(site_url(request) + "/desk")
    response.delete_cookie(TOKEN_COOKIE, **_cookie_scope(request))
    return response
