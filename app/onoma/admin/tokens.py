"""Access tokens. Only a hash is stored, so a copy of the database opens nothing."""

import hashlib
import re
import secrets
from datetime import UTC, datetime
from enum import StrEnum

from msgspec import Struct
from sqlalchemy import Column, Table, Text, insert, select, update

from onoma.core.collection import Collection
from onoma.model.errors import ConflictError, ForbiddenError, NotFoundError, UnauthorizedError, UsageError
from onoma.store.tables import OPERATIONS, Moment

tokens = Table(
    "tokens",
    OPERATIONS,
    Column("digest", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("created", Moment, nullable=False),
    Column("revoked", Moment),
)

_PREFIX = "onoma_"
_NAME = re.compile(r"\w(?:[\w .@+'-]{0,98}[\w.])?")
_TOKENS = select(tokens.c.name, tokens.c.role, tokens.c.created, tokens.c.revoked)
_VALID = tokens.c.revoked.is_(None)


class Role(StrEnum):
    """Each may do all that the ones before it may."""

    READER = "reader"
    CURATOR = "curator"
    ADMIN = "admin"

    def covers(self, needed: "Role | str") -> bool:
        order = list(Role)
        return order.index(self) >= order.index(Role(needed))


class Token(Struct, frozen=True):
    name: str
    role: Role
    created: datetime
    revoked: datetime | None = None


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def create_token(collection: Collection, name: str, role: Role | str) -> str:
    """Returns the secret, which cannot be shown again."""
    if not _NAME.fullmatch(name):
        raise UsageError(f"A token cannot be named '{name}': use up to 100 letters, digits, spaces and . @ + ' - _")
    if role not in list(Role):
        raise UsageError(f"Unknown role '{role}'. Known: {', '.join(Role)}.")
    secret = _PREFIX + secrets.token_urlsafe(32)
    with collection.database.write(operations=True) as connection:
        if connection.execute(_TOKENS.where(_VALID, tokens.c.name == name)).first():
            raise ConflictError(f"There is a token named '{name}'. Revoke it first, or choose another name.")
        connection.execute(insert(tokens).values(digest=_digest(secret), name=name, role=str(role), created=_now()))
    return secret


def list_tokens(collection: Collection) -> list[Token]:
    with collection.database.read(operations=True) as connection:
        rows = connection.execute(_TOKENS.order_by(tokens.c.created, tokens.c.name))
        return [Token(name, Role(role), created, revoked) for name, role, created, revoked in rows]


def revoke_token(collection: Collection, name: str) -> None:
    revoke = update(tokens).where(_VALID, tokens.c.name == name).values(revoked=_now())
    with collection.database.write(operations=True) as connection:
        if not (_NAME.fullmatch(name) and connection.execute(revoke).rowcount):
            raise NotFoundError(f"There is no valid token named '{name}'. See: onoma token list")


def authorize(collection: Collection, secret: str | None, needed: Role | str) -> Token:
    """The token that a secret belongs to, if it has the role. A revocation holds at once."""
    if not secret:
        raise UnauthorizedError("This needs a token: send the header 'Authorization: Bearer TOKEN'.")
    with collection.database.read(operations=True) as connection:
        row = connection.execute(_TOKENS.where(_VALID, tokens.c.digest == _digest(secret.strip()))).first()
    if row is None:
        raise UnauthorizedError("The token is unknown or revoked.")
    token = Token(row.name, Role(row.role), row.created)
    if not token.role.covers(needed):
        raise ForbiddenError(f"This needs the role {needed}, and the token '{token.name}' has {token.role}.")
    return token
