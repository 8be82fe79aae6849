"""Apply a staged input to the collection."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import asdict

import msgspec
from pyroaring import BitMap

from onoma.core.collection import Collection
from onoma.core.mapping.describer import Counts, Describer, Incoming
from onoma.core.screen import ERASED
from onoma.core.transaction import Transaction, rules_are_stale, transact
from onoma.core.work import Work
from onoma.imports.request import ImportReport, ImportRequest
from onoma.imports.spool import Manifest, Staged, records_in, stage
from onoma.model.credentials import shown
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.reports import Progress, Tally, no_progress
from onoma.store.erasures import read_ledger
from onoma.store.log import ChangeKind
from onoma.store.metadata import read_sources, write_source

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


def _incoming(staged: Staged, progress: Progress) -> Iterator[list[Incoming]]:
    done, total, as_class = 0, staged.manifest.records, staged.manifest.request.as_class
    for chunk in staged.chunks():
        progress("mapping", min(done, total), total)
        records = records_in(chunk)
        yield [Incoming(key, record, as_class if record else None) for key, record in records]
        done += len(records)


def _write_records(work: Work, staged: Staged, tally: Tally, remapped: bool) -> Counts:
    """`remapped` says that the source's mapping has changed."""
    manifest = staged.manifest
    request, describer = manifest.request, Describer(work, manifest.source, tally, undoable=True)
    held = describer.held_ids() if request.replace or remapped else BitMap()
    describer.put_batches(_incoming(staged, work.progress), manifest.records, remapped)
    counts = describer.counts
    only_deletions = manifest.records > 0 and tally.skipped == manifest.tally.skipped and not request.replace
    if not (counts.created or counts.updated or counts.unchanged or only_deletions):
        raise _nothing_usable(request, tally)
    if request.replace:
        describer.withdraw(missing := held - describer.seen)
        if missing and (
            unread := manifest.tally.skipped - sum(manifest.tally.reasons[one] for one in ("fits no class", ERASED))
        ):
            most = min(unread, len(missing))
            tally.warnings.append(f"Unreadable records count as missing: up to {most:,} of the withdrawn may be those.")
    elif remapped:
        # One mapping holds for the whole source, or a rebuild would change it.
        Describer(work, manifest.source).remap(held - describer.seen)
    if remapped:
        work.to_cluster |= held
    return counts


def entity_changes(transaction: Transaction) -> dict[str, int]:
    """Settles it, and counts the entities that each kind of change has touched."""
    transaction.settle()
    outcome = transaction.outcome()
    return {kind: outcome.get(kind, 0) for kind in _ENTITY_CHANGES}


def _report(transaction: Transaction, manifest: Manifest, counts: Counts, tally: Tally) -> ImportReport:
    entities = entity_changes(transaction)
    return ImportReport(
        source=manifest.source.name,
        read=manifest.records + manifest.tally.skipped + tally.unselected,
        **asdict(counts),
        skipped=tally.skipped,
        unselected=tally.unselected,
        invalid_values=tally.invalid_values,
        refused=len(transaction.work.new_refusals),
        entities=entities,
        reasons=dict(tally.reasons),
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
    counts = _write_records(transaction.work, staged, tally, earlier is not None and earlier.mapping != source.mapping)
    if rules_are_stale(transaction.collection, transaction.connection):
        tally.warnings.append("The merge settings have changed. They apply once you run: onoma rebuild")
    report = _report(transaction, staged.manifest, counts, tally)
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
