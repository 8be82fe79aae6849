"""CSV cells that a spreadsheet shows and never runs."""

import re

# Japanese spreadsheets also take the full-width signs. Apostrophes count, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def csv_cell(value: str | float) -> str:
    """Text that starts like a formula gets an apostrophe before it. A number stays a number."""
    if not isinstance(value, str):
        return str(value)
    return "'" + value if _FORMULA.match(value) else value
