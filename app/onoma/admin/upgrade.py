"""Finish what a migration leaves to do. It leaves a note, since it cannot run the features' code itself."""

from onoma.core.collection import Collection
from onoma.store.metadata import INTERNAL_PARTS, MAY_HOLD_CREDENTIALS, UNFOLLOWED


def finish_upgrade(collection: Collection) -> None:
    """A front calls it before it answers anything. The steps are slow to load, and seldom needed."""
    if collection.has_note(INTERNAL_PARTS):
        from onoma.catalogue.internal_parts import remove_internal_parts

        remove_internal_parts(collection)
    if collection.has_note(MAY_HOLD_CREDENTIALS):
        from onoma.admin.old_credentials import remove_old_credentials

        remove_old_credentials(collection)
    if collection.has_note(UNFOLLOWED):
        from onoma.admin.rebuild import follow_old_successors

        follow_old_successors(collection)
