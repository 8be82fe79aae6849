"""Select finished records by the values of their fields."""

from collections.abc import Mapping

from importers.base import Reading, RequestError, SourceRecord


class FieldSelector:
    """`fields` names the field that each key of `--select` tests. Case does not matter."""

    def __init__(self, kind: str, reading: Reading, fields: Mapping[str, str]) -> None:
        terms = reading.selection.terms
        for key in terms.keys() - fields.keys():
            raise RequestError(f"--select {key}: the kind {kind} selects by {', '.join(fields)}, include and exclude")
        self._reading = reading
        self._wanted = [(fields[key], {value.casefold() for value in values}) for key, values in terms.items()]

    def takes(self, record: SourceRecord) -> bool:
        """Counts those that it leaves."""
        fields = record.fields or {}
        taken = record.uri in self._reading.selection.include or all(
            any(text.casefold() in values for text, _ in fields.get(field, ())) for field, values in self._wanted
        )
        self._reading.tally.unselected += not taken
        return taken
