"""Statements as lists show them."""

from dataclasses import dataclass

from app.model.edm import PLAIN, URI, Statements, Value
from app.model.identity import UriSpace


@dataclass(frozen=True)
class Statement:
    property: str
    value: str
    language: str | None = None

    def __str__(self) -> str:
        return f"{self.property}{f'@{self.language}' if self.language else ''} {self.value}".rstrip()


def statement_of(uris: UriSpace, key: str, value: Value) -> Statement:
    return Statement(key, uris.publish(value[0]), None if value[1] in (PLAIN, URI) else value[1])


def listed(uris: UriSpace, statements: Statements) -> list[Statement]:
    return [statement_of(uris, key, value) for key, values in statements.items() for value in values]
