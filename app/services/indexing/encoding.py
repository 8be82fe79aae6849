"""Make the index documents of a batch of entities. It touches no database, so it can run in another process."""

from collections.abc import Callable
from typing import NamedTuple

import orjson

from app.search.documents import index_document
from app.search.engine import IndexDocument


class EncodingTask(NamedTuple):
    encode: Callable[[IndexDocument], bytes]
    entities: list[tuple[int, int, bytes, list[str]]]  # id, score, body and ancestors


def encode_batch(task: EncodingTask) -> dict[int, bytes]:
    return {
        number: task.encode(index_document(number, score, orjson.loads(body), ancestors))
        for number, score, body, ancestors in task.entities
    }
