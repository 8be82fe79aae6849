"""Apply a staged input to the collection."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import asdict

import msgspec
from pyroaring import BitMap

from onoma.core.collection import Collection
from onoma.core.declarations import pending_changes
from onoma.core.mapping.describer import Counts, Describer, Incoming
from onoma.core.screen import ERASED
from onoma.core.transaction import Transaction, rules_are_stale, transact
from onoma.core.work import Work
from onoma.imports.continuity import Continuity, follow_ids
from onoma.imports.moves import with_other_uris
from onoma.imports.request import ImportReport, ImportRequest
from onoma.imports.spool import Manifest, Staged, records_in, stage
from onoma.model.credentials import shown
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.reports import Progress, Tally, no_progress
from onoma.store.erasures import read_ledger
from onoma.store.log import ChangeKind
from onoma.store.metadata import Source, read_sources, write_source

IMPORT = "import"
# The note of an import that fetches a few records anew.
REFRESH = "refresh"
_ENTITY_CHANGES = [kind.value for kind in ChangeKind if kind not in (ChangeKind.MOVED, ChangeKind.DEPRECATED)]


def _nothing_usable(request: ImportRequest, tally: Tally) -> InvalidError:
    causes = [f"{count:,} × {reason}" for reason, count in tally.reasons.most_common(5)]
    if tally.unselected:
        causes.insert(0, f"{tally.unselected:,} × not selected")
    first = tally.listed[0] if tally.listed else None
    example = f" The first: {first['where']}: {first['detail'] or first['reason']}." if first else ""
    hint = " Give the class with --as, or class rules with --mapping." if "fits no class" in tally.reasons else ""
    where = ", ".join(map(shown, request.locations[:3])) or request.source_name
    message = f"{where}: nothing was usable ({', '.join(causes) or 'it holds no records'}).{example}{hint}"
    return InvalidError(" ".join([message, *tally.warnings[:3]]))


def _incoming(
    staged: Staged, progress: Progress, stage: str, held_back: Iterable[str] = ()
) -> Iterator[list[Incoming]]:
    """A reference to a record that is held back is left out too, since its id still means the other thing."""
    done, total, as_class = 0, staged.manifest.records, staged.manifest.request.as_class
    left_out = dict.fromkeys(held_back)
    for chunk in staged.chunks():
        progress(stage, min(done, total), total)
        records = records_in(chunk)
        done += len(records)
        if left_out:
            records = [(key, one and with_other_uris(one, left_out)) for key, one in records if key not in left_out]
        yield [Incoming(key, record, as_class if record else None) for key, record in records]


def _check_is_the_same_file(work: Work, manifest: Manifest, earlier: Source | None, found: Continuity) -> None:
    """Where the source is named after its file, two files can meet by chance."""
    request, source = manifest.request, manifest.source
    if request.source or not earlier or not found.brings_records or found.kept or found.moved:
        return
    # An earlier release did not note the folder.
    is_elsewhere = earlier.folder != source.folder if earlier.folder else found.held_back
    if is_elsewhere and Describer(work, source).held_ids():
        raise ConflictError(
            f"The source '{source.name}' came from a file of this name in another folder, and this one has no row "
            f"in common with it. Give this one a name of its own with --source NAME, or say that it is the same "
            f"source with --source {source.name}."
        )


def _hold_back(tally: Tally, found: Continuity, source: Source) -> None:
    for uri, contradiction in found.held_back.values():
        tally.skip(uri, "held back", contradiction)
    if found.held_back:
        as_new = (
            "This source's ids are part of our URIs, so give other things ids that are not yet used."
            if source.mapping.get("source", {}).get("scheme")
            else "If they are other things, add --accept new, and they get URIs of their own."
        )
        tally.warnings.append(
            f"Held back: {len(found.held_back):,} of the records, whose ids meant something else before. Their "
            f"entities are unchanged. If they are corrections, import again with --accept corrected. {as_new} "
            "To decide on some only, add =ID,ID."
        )


def _write_records(work: Work, staged: Staged, tally: Tally, remapped: bool, found: Continuity) -> Counts:
    """`remapped` says that the source's mapping has changed."""
    manifest = staged.manifest
    request, describer = manifest.request, Describer(work, manifest.source, tally, undoable=True)
    held = describer.held_ids() if request.replace or remapped else BitMap()
    describer.put_batches(_incoming(staged, work.progress, "mapping", found.held_back), manifest.records, remapped)
    counts = describer.counts
    only_deletions = manifest.records > 0 and tally.skipped == manifest.tally.skipped and not request.replace
    if not (counts.created or counts.updated or counts.unchanged or only_deletions or found.held_back):
        raise _nothing_usable(request, tally)
    if request.replace:
        describer.withdraw(missing := held - describer.seen - found.spared)
        if missing and (
            unread := manifest.tally.skipped - sum(manifest.tally.reasons[one] for one in ("fits no class", ERASED))
        ):
            most = min(unread, len(missing))
            tally.warnings.append(f"Unreadable records count as missing: up to {most:,} of the withdrawn may be those.")
    if remapped:
        # One mapping holds for the whole source, or a rebuild would change it.
        Describer(work, manifest.source).remap(found.spared & held if request.replace else held - describer.seen)
        work.to_cluster |= held
    return counts


def entity_changes(transaction: Transaction) -> dict[str, int]:
    """Settles it, and counts the entities that each kind of change has touched."""
    transaction.settle()
    outcome = transaction.outcome()
    return {kind: outcome.get(kind, 0) for kind in _ENTITY_CHANGES}


def _report(
    transaction: Transaction, manifest: Manifest, counts: Counts, tally: Tally, found: Continuity
) -> ImportReport:
    entities = entity_changes(transaction)
    tally.add(transaction.work.placeholders[manifest.source.name])
    return ImportReport(
        source=manifest.source.name,
        read=manifest.records + manifest.tally.skipped + tally.unselected,
        **asdict(counts),
        skipped=tally.skipped,
        unselected=tally.unselected,
        invalid_values=tally.invalid_values,
        refused=len(transaction.work.new_refusals),
        moved=found.moved,
        held_back=len(found.held_back),
        entities=entities,
        reasons=dict(tally.reasons),
        unread=tally.unread,
        rejected=tally.listed,
        warnings=tally.warnings,
        activity=transaction.work.activity_id,
    )


def apply_staged(transaction: Transaction, staged: Staged) -> ImportReport:
    """Leaves the transaction settled, so that a preview can look at the outcome and discard it."""
    if staged.manifest.erasures != read_ledger(transaction.connection).count:
        raise ConflictError("Somebody has been erased since this input was read. Import it again.")
    source, tally = staged.manifest.source, deepcopy(staged.manifest.tally)
    earlier = read_sources(transaction.connection).get(source.name)
    write_source(transaction.connection, source)
    transaction.reload_rules()
    work, remapped = transaction.work, earlier is not None and not earlier.maps_like(source)
    found = follow_ids(work, source, staged.manifest.request, _incoming(staged, work.progress, "comparing"))
    _check_is_the_same_file(work, staged.manifest, earlier, found)
    counts = _write_records(work, staged, tally, remapped, found)
    _hold_back(tally, found, source)
    if rules_are_stale(transaction.collection, transaction.connection):
        tally.warnings.append("The merge settings have changed. They apply once you run: onoma rebuild")
    tally.warnings += pending_changes(transaction.collection.settings, transaction.connection)
    report = _report(transaction, staged.manifest, counts, tally, found)
    summary = msgspec.structs.replace(report, rejected=[])
    transaction.note_details(msgspec.to_builtins({"report": summary, "earlier_source": earlier}))
    return report


def import_source(
    collection: Collection, request: ImportRequest, progress: Progress = no_progress, actor: str = ""
) -> ImportReport:
    """Read and apply. The search index follows on its own, or when it is asked to catch up."""
    with (
        stage(collection, request, progress) as staged,
        transact(collection, IMPORT, actor=actor, source=request.source_name, progress=progress) as transaction,
    ):
        return apply_staged(transaction, staged)
