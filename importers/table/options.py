"""What a user can say about a table."""

from importers.base import RequestError
from importers.table.spelling import DAY_FIRST, MONTH_FIRST
from importers.web import WebOptions


class Options(WebOptions, frozen=True):
    # Headers by key. A command line gives a header or a sheet named 2024 as a number.
    columns: dict[str, str | int | list[str]] = {}
    encoding: str | int = ""
    separator: str = ""
    sheet: str | int = ""
    header_row: int | None = None
    date_order: str = ""
    language: str = ""
    value_separator: str = "|"

    def __post_init__(self) -> None:
        if self.date_order not in ("", DAY_FIRST, MONTH_FIRST):
            raise RequestError(f"date_order={self.date_order}: expected {DAY_FIRST} or {MONTH_FIRST}")
