"""Take out of a collection the keys and passwords that 0.1.0 let into source names, record URIs and messages.

No migration can do it: the addresses are among the jobs, which SQLite keeps in another file.
"""

import logging
from functools import reduce

import msgspec
from sqlalchemy import Connection, delete, select

from onoma.admin.traces import new_names, remove_old_bytes, respell_collection, respell_jobs, respelling
from onoma.core.collection import Collection
from onoma.core.transaction import transact
from onoma.jobs.job import WAITING, JobState, change_job, plan_of, spent
from onoma.jobs.settings import JobSettings
from onoma.jobs.tables import delete_items, jobs
from onoma.model.credentials import Credentials, without_credentials
from onoma.model.errors import UnavailableError
from onoma.model.reports import no_progress
from onoma.store.metadata import MAY_HOLD_CREDENTIALS
from onoma.store.tables import meta

_log = logging.getLogger("onoma")


def _clear_jobs(collection: Collection, connection: Connection, names: dict[str, str], addresses: set[str]) -> None:
    declared = collection.settings_of(JobSettings).sources
    for row in connection.execute(select(jobs)).all():
        plan = plan_of(row)
        own = declared[row.source].location if plan.declared and row.source in declared else plan.request.locations
        if row.source in names or not addresses.isdisjoint(own):
            # What it has read, and what it left out, is under the old URIs.
            delete_items(connection, row.id)
            request = msgspec.structs.replace(plan.request, source=names.get(row.source, row.source))
            plan = msgspec.structs.replace(plan, request=request, preview=plan.preview or plan.approved, approved=False)
            is_over = row.state in (JobState.DONE, JobState.DISCARDED)
            change_job(connection, row.id, plan=msgspec.to_builtins(spent(plan) if is_over else plan))
            if row.state in WAITING:
                change_job(connection, row.id, state=JobState.QUEUED.value, finished=None)
    respell_jobs(connection, names, lambda message: without_credentials(message, addresses))


def _remove(collection: Collection) -> None:
    with collection.database.read(operations=True) as connection:
        planned = [(row.source, plan_of(row).request) for row in connection.execute(select(jobs))]
    declared = collection.settings_of(JobSettings).sources
    given = [
        *((one.kind, one.locations) for _, one in planned),
        *((one.kind, one.location) for one in declared.values()),
    ]
    addresses = {address for _, some in given for address in some if Credentials(address)}
    if not addresses:
        return
    wishes = {
        name: one.source_name
        for name, one in planned
        if name != one.source_name and not one.source and name not in declared
    }
    # Only RDF is resolved against its address.
    bases = [Credentials(one) for kind, some in given if kind == "rdf" for one in addresses.intersection(some)]
    names: dict[str, str] = {}
    if wishes or bases:
        with transact(collection, "upgrade", progress=no_progress) as transaction:
            names = new_names(transaction.connection, wishes, set(declared))
            rewrite = respelling(names, lambda text: reduce(lambda uri, one: one.out_of_uri(uri), bases, text))
            respell_collection(transaction, rewrite, set(names.values()))
    with collection.database.write(operations=True) as connection:
        _clear_jobs(collection, connection, names, addresses)
    for name in names.values():
        _log.warning("The name of a source held part of its address. It is now '%s'.", name)
    remove_old_bytes(collection, no_progress)


def remove_old_credentials(collection: Collection) -> None:
    """Each step can be repeated, so the next opening finishes what this one could not."""
    try:
        _remove(collection)
        with collection.database.write(collection.settings.write_wait_seconds) as connection:
            connection.execute(delete(meta).where(meta.c.name == MAY_HOLD_CREDENTIALS))
    except UnavailableError as error:
        _log.warning("Removing old keys from the collection is not finished: %s", error)
