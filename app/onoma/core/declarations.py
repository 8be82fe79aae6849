"""The own properties that onoma.toml declares, and those that the collection has recorded.

The record is part of the data: a backup carries it, and a declaration that goes missing takes no values with it.
"""

from collections.abc import Sequence

from msgspec.structs import replace
from sqlalchemy import Connection

from onoma.core.settings import FILE_NAME, CoreSettings
from onoma.model.errors import ConflictError, UsageError, did_you_mean
from onoma.model.own_properties import OwnProperty
from onoma.store.metadata import read_meta, write_meta

_RECORD = "own_properties"


def _recorded(connection: Connection) -> dict[str, OwnProperty]:
    return {one.key: one for one in read_meta(connection, _RECORD, list[OwnProperty]) or ()}


def _by_key(properties: dict[str, OwnProperty]) -> list[OwnProperty]:
    """So that their order in the file makes no difference to the index or the dumps."""
    return [properties[key] for key in sorted(properties)]


def properties_in_use(settings: CoreSettings, connection: Connection) -> list[OwnProperty]:
    """What is declared, and what is only recorded, as by a process that read a newer file."""
    recorded, declared = _recorded(connection), settings.own_properties()
    for key in sorted(recorded.keys() & declared.keys()):
        if recorded[key].kind != declared[key].kind:
            raise ConflictError(
                f"{settings.home / FILE_NAME}: properties.{key}: the collection has recorded it with the kind "
                f"'{recorded[key].kind}', which cannot change. Put that back, or declare it under a new key."
            )
    return _by_key(recorded | declared)


def record_new_declarations(settings: CoreSettings, connection: Connection) -> None:
    """Before anything is written. Changes to those that are recorded wait for `adopt_declarations`."""
    recorded, declared = _recorded(connection), settings.own_properties()
    if declared.keys() - recorded.keys():
        write_meta(connection, _RECORD, _by_key(declared | recorded))


def adopt_declarations(settings: CoreSettings, connection: Connection, retire: Sequence[str]) -> None:
    """For a rebuild. Only what is named is retired, since a file may lack a declaration by mistake."""
    recorded = _recorded(connection)
    for key in retire:
        if key in settings.properties:
            raise UsageError(f"--retire {key}: first remove [properties.{key}] from {FILE_NAME}.")
        if key not in recorded:
            raise UsageError(f"--retire {key}: the collection has no such own property. {did_you_mean(key, recorded)}")
        recorded[key] = replace(recorded[key], retired=True)
    if recorded:
        write_meta(connection, _RECORD, _by_key(recorded | settings.own_properties()))


def pending_changes(settings: CoreSettings, connection: Connection) -> list[str]:
    """A sentence for each declaration that is not the one that the entities were made by."""
    recorded = _recorded(connection)
    changes = [
        f"The property {key} is not declared in {FILE_NAME}. It stays until you run: onoma rebuild --retire {key}"
        for key, one in recorded.items()
        if not one.retired and key not in settings.properties
    ]
    for key, one in settings.own_properties().items():
        if key in recorded and replace(recorded[key], label=one.label) != one:
            changes.append(f"The declaration of {key} has changed. To apply it to what is stored, run: onoma rebuild")
    return changes
