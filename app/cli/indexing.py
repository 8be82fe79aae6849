"""What a command does last when it has changed entities."""

from typing import TYPE_CHECKING

from app.cli.output import progress_bar, warn
from app.model.errors import UnavailableError

if TYPE_CHECKING:
    from app.services.collection import Collection


def update_index(collection: "Collection") -> None:
    """The change is safe in the database, so an engine that is down is no failure of the command."""
    from app.services import indexing

    try:
        with progress_bar() as progress:
            indexing.catch_up(collection, progress)
    except UnavailableError as error:
        warn(f"Warning: {error}\nNothing is lost. A running server, or the next command, will update the search index.")
