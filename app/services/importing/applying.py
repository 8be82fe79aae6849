"""Apply a staged input to the collection."""

from collections.abc import Iterator
from copy import deepcopy

import msgspec

from app.model.errors import InvalidError
from app.services.collection import Collection
from app.services.importing.request import ImportReport, ImportRequest
from app.services.importing.staging import Staged, records_in, stage
from app.services.pipeline.describing import Describer, Incoming
from app.services.pipeline.revision import Revision, revise, rules_are_stale
from app.services.pipeline.work import Progress, no_progress
from app.store.log import ChangeKind
from app.store.sources import read_sources, write_source
from importers.base import Tally

IMPORT = "import"
ENTITY_CHANGES = [kind.value for kind in ChangeKind if kind not in (ChangeKind.MOVED, ChangeKind.DEPRECATED)]


def _nothing_usable(request: ImportRequest, tally: Tally) -> InvalidError:
    # Slow to load, and an import of files does without them.
    from importers.web.client import shown
    from importers.web.locations import is_url

    causes = [f"{count:,} × {reason}" for reason, count in tally.reasons.most_common(5)]
    if tally.unselected:
        causes.insert(0, f"{tally.unselected:,} × not selected")
    first = tally.listed[0] if tally.listed else None
    example = f" The first: {first['where']}: {first['detail'] or first['reason']}." if first else ""
    hint = " Give the class with --as, or class rules with --mapping." if "fits no class" in tally.reasons else ""
    where = ", ".join(shown(one) if is_url(one) else one for one in request.locations[:3]) or request.source_name
    message = f"{where}: nothing was usable ({', '.join(causes) or 'it holds no records'}).{example}{hint}"
    return InvalidError(" ".join([message, *tally.warnings[:3]]))


def _incoming(staged: Staged, progress: Progress) -> Iterator[list[Incoming]]:
    done, total, as_class = 0, staged.manifest.records, staged.manifest.request.as_class
    for chunk in staged.chunks():
        progress("mapping", min(done, total), total)
        records = records_in(chunk)
        yield [Incoming(key, record, as_class if record else None) for key, record in records]
        done += len(records)


def apply_staged(revision: Revision, staged: Staged) -> ImportReport:
    """Leaves the revision settled, so that a preview can look at the outcome and discard it."""
    manifest, work = staged.manifest, revision.work
    request, source, tally = manifest.request, manifest.source, deepcopy(manifest.tally)
    earlier = read_sources(revision.connection).get(source.name)
    write_source(revision.connection, source)
    revision.reload_rules()
    describer = Describer(work, source, tally, undoable=True)
    remapped = earlier is not None and earlier.mapping != source.mapping
    held = describer.held_ids() if request.replace or remapped else None

    skipped_before = tally.skipped
    describer.put_batches(_incoming(staged, work.progress), manifest.records, remapped)
    counts = describer.counts
    if not counts.created + counts.updated + counts.unchanged:
        only_deletions = manifest.records > 0 and tally.skipped == skipped_before and not request.replace
        if not only_deletions:
            raise _nothing_usable(request, tally)
    if held is not None:
        missing = held - describer.seen
        if not request.replace:
            # One mapping holds for the whole source, or a rebuild would change it.
            Describer(work, source).remap(missing)
        else:
            describer.withdraw(missing)
        if remapped:
            work.to_link |= held
    revision.settle()

    if rules_are_stale(revision.collection, revision.connection):
        tally.warnings.append("The merge settings have changed. They apply once you run: onoma rebuild")
    outcome = revision.outcome()
    report = ImportReport(
        source=source.name,
        read=manifest.records + manifest.tally.skipped + tally.unselected,
        created=counts.created,
        updated=counts.updated,
        unchanged=counts.unchanged,
        withdrawn=counts.withdrawn,
        skipped=tally.skipped,
        unselected=tally.unselected,
        invalid_values=tally.invalid_values,
        refused=len(work.new_refusals),
        entities={kind: outcome.get(kind, 0) for kind in ENTITY_CHANGES},
        reasons=dict(tally.reasons),
        rejected=tally.listed,
        warnings=tally.warnings,
        activity=work.activity_id,
    )
    summary = msgspec.structs.replace(report, rejected=[])
    revision.note_details(msgspec.to_builtins({"report": summary, "earlier_source": earlier}))
    return report


def import_source(
    collection: Collection, request: ImportRequest, progress: Progress = no_progress, actor: str = ""
) -> ImportReport:
    """Read and apply. The search index follows on its own, or when it is asked to catch up."""
    with (
        stage(collection, request, progress) as staged,
        revise(collection, IMPORT, actor=actor, source=request.source_name, progress=progress) as revision,
    ):
        return apply_staged(revision, staged)
