"""Onoma's own dumps give a date in its plain form, and its words in a node beside it."""

from collections.abc import Iterable

from onoma.model.context import PREFIXES, expand
from onoma.model.edm import PLAIN, PROPERTIES
from onoma_importers.base import Fields

TO_WRITTEN_DATE, WRITTEN_DATE, *_SAID = (
    PREFIXES["onoma"] + name for name in ("writtenDate", "WrittenDate", "dateProperty", "plainDate", "asWritten")
)


def with_dates_as_written(fields: Fields, nodes: Iterable[Fields]) -> Fields:
    """The words take the place of the plain date, so that the doubt is read again."""
    fields = {name: values for name, values in fields.items() if name != TO_WRITTEN_DATE}
    for node in nodes:
        key, plain, written = (node[name][0][0] if name in node else "" for name in _SAID)
        if written and key in PROPERTIES and PROPERTIES[key].term and (name := expand(PROPERTIES[key].term)) in fields:
            fields[name] = [(written, PLAIN) if value[0] == plain else value for value in fields[name]]
    return fields
