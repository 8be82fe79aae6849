"""Keep the keys and passwords in an address out of whatever is made from it."""

import hashlib
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote, unquote_plus

HIDDEN = "***"

_SECRET_NAME = re.compile(
    r"key$|token|passw|pwd|secret|credential|session|^(pw|pass|pin|auth|sig|signature|user|username|x-amz-.*)$", re.I
)
# Parameters that say what to send. A long id is often all that guards a shared file.
_PLAIN = re.compile(
    r"(format|output|type|lang|language|download|export|file|name|term|concept|ur[il]|iri|q|query|verb|set"
    r"|metadataPrefix|from|until|operation|version|recordSchema)(=.*)?|id=.{0,20}|[^=]{1,16}=(\d{0,9}|true|false)|",
    re.I | re.DOTALL,
)
_DIGEST = re.compile(r"~[0-9a-f]{10}")
_HOST = re.compile(r"([^:@]*|\[.*\])(:\d*)?")
_ADDRESS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+:/+)(.*)", re.DOTALL)
_SHORTEST_SECRET = 4


def _parts(address: str) -> tuple[str, str, str, str, str]:
    """Scheme, sign-in, host with path, query and fragment, also of an address that is not valid."""
    if not (found := _ADDRESS.fullmatch(address)):
        return "", "", address, "", ""
    scheme, rest = found.groups()
    authority = re.split("[/?#]", rest)[0]
    # A password with an unescaped / ends the authority too early.
    sign_in = (authority if _HOST.fullmatch(authority.rpartition("@")[2]) else rest).rpartition("@")[0]
    rest, mark, fragment = rest[len(sign_in) :].removeprefix("@").partition("#")
    place, _, query = rest.partition("?")
    return scheme, sign_in, place, query, mark + fragment


def shown(address: object) -> str:
    """For messages: without password and query, which may hold a key. A path stays as it is."""
    scheme, _, place, _, _ = _parts(str(address))
    return scheme + place


def _public_parameter(parameter: str) -> str | None:
    name, _, value = parameter.partition("=")
    if _DIGEST.fullmatch(value):
        return parameter
    if _SECRET_NAME.search(unquote(name)):
        # A number under the name "key" may well say which record is meant.
        if not (name.lower() == "key" and value.isdecimal()):
            return None
    elif _PLAIN.fullmatch(parameter):
        return parameter
    digest = hashlib.sha256(unquote(parameter).encode(errors="replace")).hexdigest()[:10]
    return f"{name if value.strip('=') else ''}=~{digest}"


def _public_query(query: str) -> str:
    kept = "&".join(filter(None, map(_public_parameter, query.split("&"))))
    return kept and f"?{kept}"


def public_address(address: str) -> str:
    """For names and URIs, which must stay when a key is renewed, and differ when another thing is asked for.

    So what is named like a secret is left out, and what may be one is replaced by a digest.
    """
    scheme, _, place, query, fragment = _parts(address)
    return scheme + place + _public_query(query) + fragment


def _spellings(text: str) -> set[str]:
    return {text, unquote(text), unquote_plus(text), quote(text, safe="%!$&'()*+,;=:@/?")}


class Credentials:
    """Those of one address. False when it has none."""

    def __init__(self, address: str) -> None:
        _, self._sign_in, place, query, _ = _parts(address)
        self._host = place.partition("/")[0].partition(":")[0].lower()
        # With the escapes that the HTTP client adds.
        self._sign_ins = _spellings(self._sign_in) | {quote(self._sign_in, safe="%:!$&'()*+,;=")}
        private = [one for one in query.split("&") if one and _public_parameter(one) != one]
        public = _public_query(query)
        self._queries = {f"?{unquote(query)}": unquote(public)} if private else {}
        for spelling in _spellings(query) - {unquote_plus(query)} | {query} if private else ():
            self._queries[f"?{spelling}"] = public
        values = [
            self._sign_in.partition(":")[2] or self._sign_in,
            *(one.partition("=")[2].strip("=") or one for one in private),
        ]
        secrets = {one for value in values for one in _spellings(value) if len(one) >= _SHORTEST_SECRET}
        self._secrets = sorted(secrets, key=len, reverse=True)

    def __bool__(self) -> bool:
        return bool(self._sign_in or self._queries)

    def out_of_uri(self, uri: str) -> str:
        """For a URI, or its key, that was resolved against the address. Any other text stays as it is."""
        if not self or self._host not in uri.lower():
            return uri
        if self._sign_in:
            sign_in = "|".join(map(re.escape, self._sign_ins))
            uri = re.sub(rf"(^|://)(?:{sign_in})@(?={re.escape(self._host)})", r"\1", uri, flags=re.I)
        before, mark, fragment = uri.partition("#")
        start = before.find("?")
        if start >= 0 and before[start:] in self._queries:
            before = before[:start] + self._queries[before[start:]]
        return before + mark + fragment

    def out_of_message(self, message: str) -> str:
        """A server may repeat a key in its refusal."""
        for secret in self._secrets:
            message = re.sub(re.escape(secret), HIDDEN, message, flags=re.I)
        return message


def without_credentials(message: str, addresses: Iterable[object]) -> str:
    for address in addresses:
        message = Credentials(str(address)).out_of_message(message)
    return message
