"""Compile the rules and conditions of a mapping into functions over a record's fields."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from urllib.parse import quote

from onoma.core.mapping.mapping_file import Conditions, Rule
from onoma.model.edm import PLAIN, URI, Statements, Value

Extract = Callable[[Statements], Sequence[Value]]
Test = Callable[[Statements], bool]
_Step = Callable[[Sequence[Value]], Sequence[Value]]


class RuleCompiler:
    def __init__(self, prefixes: dict[str, str]) -> None:
        self._prefixes = prefixes
        self.fields: set[str] = set()  # that what it has compiled looks at

    def expand(self, term: str) -> str:
        """Spell out the prefixes of a term, or of each step of a path ("a:b c:d", "^a:b")."""
        steps = []
        for step in term.split(" "):
            inverse = "^" if step.startswith("^") else ""
            prefix, colon, local = step.removeprefix("^").partition(":")
            steps.append(inverse + self._prefixes[prefix] + local if colon and prefix in self._prefixes else step)
        return " ".join(steps)

    def shorten(self, field: str) -> str:
        """The term that a mapping would write for a field."""
        longest_first = sorted(self._prefixes.items(), key=lambda pair: -len(pair[1]))
        return " ".join(
            next((f"{prefix}:{step[len(iri) :]}" for prefix, iri in longest_first if step.startswith(iri)), step)
            for step in field.split(" ")
        )

    def test(self, when: Conditions, unless: Conditions) -> Test:
        """True when every `when` term has one of its values and no `unless` term has."""
        required = [self._has(term, values) for term, values in when.items()]
        forbidden = [self._has(term, values) for term, values in unless.items()]
        if len(required) == 1 and not forbidden:
            return required[0]

        def holds(fields: Statements) -> bool:
            # Most class rules fail at their first term, where all() costs more than the test.
            for has in required:
                if not has(fields):
                    return False
            return not any(has(fields) for has in forbidden)

        return holds

    def _has(self, term: str, wanted: list[str]) -> Test:
        term = self.expand(term)
        self.fields.add(term)
        if "*" in wanted:
            return lambda fields: bool(fields.get(term))
        exact = frozenset(map(self.expand, wanted))
        starts = tuple(value[:-1] for value in exact if value.endswith("*"))

        def has(fields: Statements) -> bool:
            for text, _ in fields.get(term, ()):  # noqa: SIM110 - twice as fast as any()
                if text in exact or text.startswith(starts):
                    return True
            return False

        return has

    def extractor(self, rule: Rule) -> Extract:
        origin, steps = self._origin(rule), self._steps(rule)
        applies = self.test(rule.when, rule.unless) if rule.when or rule.unless else None
        if not steps and not applies:
            return origin

        def extract(fields: Statements) -> Sequence[Value]:
            values = origin(fields)
            if not values or (applies and not applies(fields)):
                return ()
            for step in steps:
                values = step(values)
            return values

        return extract

    def _origin(self, rule: Rule) -> Extract:
        if rule.value:
            constant = [(rule.value, PLAIN)]
            return lambda fields: constant
        if rule.first:
            choices = [self.extractor(choice) for choice in rule.first]
            return lambda fields: next(filter(None, (choice(fields) for choice in choices)), ())
        terms = [self.expand(term) for term in rule.join or rule.terms]
        self.fields.update(terms)
        if rule.join:

            def join(fields: Statements) -> Sequence[Value]:
                parts = [values[0][0] for term in terms if (values := fields.get(term))]
                return [(rule.separator.join(parts), PLAIN)] if len(parts) == len(terms) else ()

            return join
        if len(terms) == 1:
            only = terms[0]
            return lambda fields: fields.get(only, ())
        return lambda fields: [value for term in terms if term in fields for value in fields[term]]

    def _steps(self, rule: Rule) -> list[_Step]:
        steps: list[_Step] = []
        if rule.single:
            steps.append(lambda values: values if len(values) == 1 else ())
        if separator := rule.split:
            steps.append(
                lambda values: [
                    (part.strip(), tag) for text, tag in values for part in text.split(separator) if part.strip()
                ]
            )
        if rule.pattern and rule.groups:
            search, order = re.compile(rule.pattern).search, rule.groups
            steps.append(
                lambda values: [
                    (rule.separator.join(found[number] or "" for number in order), tag)
                    for text, tag in values
                    if (found := search(text))
                ]
            )
        elif rule.pattern:
            pattern = re.compile(rule.pattern)
            group = min(pattern.groups, 1)
            steps.append(
                lambda values: [
                    (found[group] if group else text, tag)
                    for text, tag in values
                    if (found := pattern.search(text)) and found[group] is not None
                ]
            )
        steps += [_replacing(old, new) for old, new in rule.replace.items()]
        if rule.lookup is not None:
            table = {self.expand(key): result for key, result in rule.lookup.items()}
            steps.append(lambda values: [(table[text], PLAIN) for text, _ in values if text in table])
        if units := rule.units:
            steps.append(lambda values: [(_converted(text, units), tag) for text, tag in values])
        if rule.escape:
            steps.append(lambda values: [(quote(text, safe="/:,()!*'"), tag) for text, tag in values])
        if template := rule.template:
            steps.append(lambda values: [(template.replace("{}", text), tag) for text, tag in values])
        if language := rule.lang:
            steps.append(lambda values: [(text, tag if tag not in (PLAIN, URI) else language) for text, tag in values])
        return steps


def _converted(text: str, units: dict[str, Decimal]) -> str:
    """What has no known unit stays as it is, so that a property of numbers reports it."""
    amount, _, unit = text.partition(" ")
    try:
        return str(float(Decimal(amount) * units[unit])).removesuffix(".0")
    except (KeyError, ArithmeticError, ValueError):
        return text


def _replacing(old: str, new: str) -> _Step:
    return lambda values: [(text.replace(old, new), tag) for text, tag in values]
