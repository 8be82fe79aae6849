"""Make the documents of a batch of entities. It touches no database, so it can run in another process."""

import time
from functools import lru_cache
from typing import Any

import msgspec
import orjson

from onoma.core.merge.rank import Measures, Scale, score
from onoma.core.merge.statements import Inputs, merge
from onoma.model.description import Rules
from onoma.model.document import Document, to_document
from onoma.model.own_uris import OWN, class_of
from onoma.runtime.parallel import Parcel
from onoma.store.blobs import digest, encode, unpack_description

_UNMEASURED, _UNSCALED = Measures(), Scale()


class RenderTask(msgspec.Struct):
    inputs: dict[int, Inputs]
    # They take the place of those in `inputs`, so that the one writer need not unpack them whole.
    descriptions: dict[int, list[bytes]]
    measures: dict[int, Measures]
    scales: dict[str, Scale]
    rules: Rules

    def __reduce__(self) -> tuple[Any, ...]:
        """MessagePack is several times as quick as pickle, but would repeat the references that all share."""
        shared = next((one.references for one in self.inputs.values()), {})
        bare = {
            number: msgspec.structs.replace(one, descriptions=(), references={}) for number, one in self.inputs.items()
        }
        return _received, (encode(msgspec.structs.replace(self, inputs=bare)), shared)


def _received(data: bytes, references: dict[str, str]) -> RenderTask:
    task = msgspec.msgpack.decode(data, type=RenderTask)
    for inputs in task.inputs.values():
        inputs.references = references
    return task


class Rendered(msgspec.Struct, array_like=True, gc=False):
    # The times go in last, so that the digest can tell whether anything else changed.
    timeless: bytes
    digest: int
    score: int
    conflicts: str
    parents: list[str]


class RenderedBatch(Parcel):
    entities: dict[int, Rendered]


@lru_cache(maxsize=256)
def _timestamp(seconds: int) -> bytes:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds)).encode()


def with_times(timeless: bytes, created: int, modified: int) -> bytes:
    return b'%s,"created":"%s","modified":"%s"}}' % (timeless[:-2], _timestamp(created), _timestamp(modified))


def _render(inputs: Inputs, rules: Rules, measures: Measures, scale: Scale) -> Rendered:
    path, merged = inputs.path, merge(inputs, rules)
    aggregates = [f"{OWN}{path}#aggr_source_{place + 1}" for place in range(len(inputs.descriptions))]
    rank = score(merged.statements, measures, scale)
    aggregation: Document = {"id": f"{OWN}{path}#aggregation", "type": "Aggregation"}
    if measures.popularity:
        aggregation["pageRank"] = measures.popularity
    aggregation["recordCount"], aggregation["score"], aggregation["aggregates"] = measures.records, rank, aggregates
    if "enrich" in merged.statements:
        aggregation["enrich"] = merged.statements["enrich"][0][0].lower() != "false"
    document = to_document(path, merged.statements)
    document["isAggregatedBy"] = aggregation
    timeless = orjson.dumps(document)
    return Rendered(timeless, digest(timeless), rank, " ".join(merged.conflicts), merged.parents)


def render_batch(task: RenderTask) -> RenderedBatch:
    rendered = {
        number: _render(
            msgspec.structs.replace(inputs, descriptions=list(map(unpack_description, task.descriptions[number]))),
            task.rules,
            task.measures.get(number, _UNMEASURED),
            task.scales.get(class_of(inputs.path), _UNSCALED),
        )
        for number, inputs in task.inputs.items()
    }
    return RenderedBatch(rendered)
