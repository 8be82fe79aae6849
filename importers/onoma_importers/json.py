"""Entities in JSON, of a format that the mapping describes."""

from collections.abc import Iterator

from onoma_importers.base import ImportRun, SourceRecord
from onoma_importers.trees import read_trees


def read(run: ImportRun) -> Iterator[SourceRecord]:
    return read_trees("json", run)
