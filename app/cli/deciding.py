"""What the curators' commands share."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.indexing import update_index
from app.cli.output import current_user, open_collection, print_json, print_rows, warn

if TYPE_CHECKING:
    from app.services.collection import Collection
    from app.services.curation.deciding import Author, Mention, Outcome

Note = Annotated[str, typer.Option(help="Why, for the history.")]
Page = Annotated[int, typer.Option(min=1, max=10**6, help="Which page of a long list.")]
Rows = Annotated[int, typer.Option(min=1, max=10**6, help="How many on a page.")]


def author(note: str) -> "Author":
    from app.services.curation.deciding import Author

    return Author(current_user(), note)


def print_mentions(mentions: Iterable["Mention"]) -> None:
    print_rows((one.path, one.label or f"({one.state})") for one in mentions)


def decide(
    act: Callable[["Collection", "Author"], "Outcome"], note: str, as_json: bool, heading: str = "Decision"
) -> None:
    with open_collection() as collection:
        outcome = act(collection, author(note))
        if as_json:
            print_json(outcome)
        else:
            print(f"{heading} {outcome.decision}")
            print_mentions(outcome.entities)
        update_index(collection)


def warn_of_more(total: int, page: int, page_size: int) -> None:
    if total > page * page_size:
        warn(f"There are {total - page * page_size:,} more: see --page {page + 1}")
