"""What erasing a person and hiding a key share: rename sources, and remove the old bytes from all that is derived."""

import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from urllib.parse import quote

from sqlalchemy import Connection, Table, select, update

from onoma.catalogue.tables import records
from onoma.core.collection import Collection
from onoma.core.mapping.describer import REMAP_BATCH, Describer, Incoming
from onoma.core.mapping.mapper import decode_record
from onoma.core.transaction import Transaction
from onoma.jobs.tables import jobs, notices
from onoma.model.reports import Progress
from onoma.publish.dumps import discard_dumps, make_dump
from onoma.publish.sparql.triple_store import discard_all
from onoma.quality import statistics, surveys
from onoma.runtime.folders import scratch_folder
from onoma.search.index import reindex
from onoma.store.blobs import encode, pack, unpack
from onoma.store.bulk import pages
from onoma.store.metadata import read_sources, renamed_source, write_renamed
from onoma.store.rewrites import Rewrite, compact, rewrite_history, rewrite_table, rewritten
from onoma.store.tables import COLLECTION, descriptions, links, mentions, referrers, superseded
from onoma_importers.base import SourceRecord

# The columns and keys whose whole value is a source's name.
_NAMING_A_SOURCE = frozenset({"source", "name", "created", "source_order"})


def new_names(connection: Connection, wishes: Mapping[str, str], taken: set[str]) -> dict[str, str]:
    """For each old name the one that it wishes, numbered if that is taken. Imports under the old name follow."""
    names, taken = {}, taken | read_sources(connection).keys()
    for old, wish in sorted(wishes.items()):
        offers = (wish if number == 1 else f"{wish[:90]}-{number}" for number in count(1))
        names[old] = renamed_source(connection, old) or next(one for one in offers if one not in taken)
        taken.add(names[old])
        write_renamed(connection, old, names[old])
    return names


def respelling(names: Mapping[str, str], of_uri: Callable[[str], str] = str) -> Rewrite:
    """For these sources' new names, also in the URIs of their rows."""
    starts = {
        f"urn:onoma:{spell(old)}:": f"urn:onoma:{spell(new)}:" for old, new in names.items() for spell in (str, quote)
    }

    def rewrite(text: str, place: str) -> str:
        if place in _NAMING_A_SOURCE and text in names:
            return names[text]
        for old, new in starts.items() if "urn:onoma:" in text else ():
            text = text.replace(old, new)
        return of_uri(text)

    return rewrite


def _respelled(packed: bytes, rewrite: Rewrite) -> bytes:
    record = decode_record(unpack(packed))
    fields = {
        name: [(rewrite(text, "") or text, tag) for text, tag in values]
        for name, values in (record.fields or {}).items()
    }
    return encode(SourceRecord(rewrite(record.uri, "") or record.uri, fields))


def replaced_records(connection: Connection, change: Callable[[str, str | None, bytes], bytes | None]) -> None:
    """Change the records that a rollback would restore. `change` takes the source, the class and the packed record."""
    query = select(superseded.c.description_id, descriptions.c.source, superseded.c.as_class, superseded.c.record).join(
        descriptions, descriptions.c.id == superseded.c.description_id
    )
    for activity_id in connection.scalars(select(superseded.c.activity_id).distinct()).all():
        of_it = superseded.c.activity_id == activity_id
        for page in pages(connection, query.where(of_it, superseded.c.record.is_not(None)), query.selected_columns[0]):
            for number, source, as_class, packed in page:
                if (new := change(source, as_class, packed)) != unpack(packed):
                    row = update(superseded).where(of_it, superseded.c.description_id == number)
                    connection.execute(row.values(record=new and pack(new)))


def tables_but(*handled: Table) -> Iterator[Table]:
    return (table for table in COLLECTION.sorted_tables if table not in handled)


def respell_collection(transaction: Transaction, rewrite: Rewrite, renamed: set[str]) -> None:
    """Every description keeps its row, and so every entity its URI. `renamed` has the new names."""
    connection = transaction.connection
    # The describer brings the first two up to date, and the others hold no source's names.
    for table in tables_but(links, referrers, mentions, records):
        rewrite_table(connection, table, rewrite)
    transaction.reload_rules()
    for name, source in read_sources(connection).items():
        describer = Describer(transaction.work, source)
        held = select(descriptions).where(descriptions.c.source == name, descriptions.c.record.is_not(None))
        for page in pages(connection, held, descriptions.c.id, REMAP_BATCH):
            changed = {
                row.id: Incoming(row.key, new, row.as_class)
                for row in page
                if (new := _respelled(row.record, rewrite)) != unpack(row.record) or name in renamed
            }
            describer.write(changed, {row.id: row.activity_id for row in page})
    replaced_records(connection, lambda source, as_class, packed: _respelled(packed, rewrite))
    transaction.settle()
    rewrite_history(connection, lambda entity_id, document: rewritten(document, rewrite))


def respell_jobs(connection: Connection, names: Mapping[str, str], of_message: Callable[[str], str]) -> None:
    """All but their plans, by which they must still run."""
    old = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"
    named, exactly = re.compile(rf"(?<![\w./-])({old})(?![\w-]|\.\w)"), respelling(names)

    def rewrite(text: str, place: str) -> str | None:
        if place not in ("message", "text", "warnings"):
            return exactly(text, place)
        return of_message(named.sub(lambda found: names[found[1]], text))

    rewrite_table(connection, jobs, rewrite, spared=["plan"])
    rewrite_table(connection, notices, rewrite)


def remove_old_bytes(collection: Collection, progress: Progress) -> None:
    """Dumps and the index are made anew here, and the rest when it is next needed."""
    home = collection.settings.home
    progress("clearing", 0, None)
    had_dump = discard_dumps(collection)
    discard_all(collection)
    shutil.rmtree(home / surveys.FOLDER, ignore_errors=True)
    (home / statistics.FILE_NAME).unlink(missing_ok=True)
    # Entering sweeps away what killed processes have left.
    with scratch_folder(home):
        progress("compacting", 0, None)
        compact(collection.database)
    if had_dump:
        make_dump(collection, progress)
    reindex(collection, progress)
