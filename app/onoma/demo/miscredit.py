"""Take the samples away from Wikidata and DBpedia, to which the demo of 0.1.0 credited them."""

from pathlib import PurePath

from pyroaring import BitMap
from sqlalchemy import select, update

from onoma.core.collection import Collection
from onoma.core.mapping.describer import Describer
from onoma.core.transaction import transact
from onoma.imports.rollback import REMOVAL, withdraw_source
from onoma.jobs.job import JobState, job_rows, plan_of
from onoma.model.reports import Progress
from onoma.publish.dumps import discard_dumps
from onoma.store.metadata import read_sources
from onoma.store.tables import activities, descriptions

# The file that it read, and the sample that now holds the same.
_SUCCESSORS = {"wikidata.json": "sample-facts", "dbpedia.ttl": "sample-texts"}


def _old_jobs(collection: Collection, actor: str, folder: str) -> dict[int, str]:
    """The successor of each. The home folder may have been moved since."""
    with collection.database.read(operations=True) as connection:
        rows = [row for row in job_rows(connection, [JobState.DONE]) if row.actor == actor]
    files = {row.id: PurePath(location) for row in rows for location in plan_of(row).request.locations}
    return {
        job_id: _SUCCESSORS[file.name]
        for job_id, file in files.items()
        if file.parent.name == folder and file.name in _SUCCESSORS
    }


def withdraw_miscredited(collection: Collection, actor: str, folder: str, progress: Progress) -> None:
    """Call it once the samples are imported, so that they take over the ids.

    What a user has imported under the same source names is really theirs, and stays.
    """
    successors = _old_jobs(collection, actor, folder)
    imports = activities.c.job_id.in_(successors)
    held = select(descriptions.c.id).where(
        descriptions.c.activity_id.in_(select(activities.c.id).where(imports)), descriptions.c.digest.is_not(None)
    )
    with collection.database.read() as connection:
        misfiled = select(activities.c.id).where(imports, activities.c.source.not_in(_SUCCESSORS.values()))
        if not (connection.scalar(misfiled) or connection.scalar(held)):
            return
    discard_dumps(collection)
    with transact(collection, REMOVAL, actor=actor, note="the samples' old records", progress=progress) as transaction:
        connection, sources = transaction.connection, read_sources(transaction.connection)
        for name in {PurePath(file).stem for file in _SUCCESSORS} & sources.keys():
            describer = Describer(transaction.work, sources[name])
            describer.withdraw(BitMap(connection.scalars(held.where(descriptions.c.source == name))))
            if not describer.held_ids():
                withdraw_source(transaction, name)
        # An entity's history names the source of each import.
        for job_id, successor in successors.items():
            old = update(activities).where(activities.c.job_id == job_id)
            connection.execute(old.values(source=successor, undone=True))
