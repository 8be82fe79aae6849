"""Choose among places of one name: by the parents that were named, then by size."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec

from app.linking.headings.places import names_parent
from app.linking.headings.queries import Query
from app.linking.matching.names import forms_of, same_name
from app.linking.matching.profile import Profile
from app.model.document import as_list
from app.model.identity import OWN
from app.services.matching import Candidate

# The largest must be this many times the size of the next.
DOMINANCE = 10
# A place counts this much less under a name that is not its main one.
_LESSER_NAME = 4
# A town is meant rather than the district named after it, unless it is this much smaller.
_TOWN_IN_DISTRICT = 20
_COUNTRY = "A.PCL"
# Lists of administrative divisions come without populations.
_TYPICAL_SIZES = {_COUNTRY: 10_000_000, "A.ADM1": 1_000_000, "A.ADM2": 100_000, "L.CONT": 10**9, "P.": 100}


def has_the_name(query: Query, candidate: Candidate) -> bool:
    """Barnes is no misspelling of Barnet."""
    personal = candidate.entity.path.startswith("agent/")
    labels = forms_of(candidate.label, personal)
    return candidate.label in query.probe.names or any(
        same_name(form.words, label.words)
        for name in query.probe.names
        for form in forms_of(name, personal)
        for label in labels
    )


def is_settlement(candidate: Candidate) -> bool:
    return b"ontology#P." in candidate.entity.body


def _lies_in(parent: str, profile: Profile) -> bool:
    return parent == profile.country or any(
        parent == ancestor.id or names_parent(parent, ancestor.names) for ancestor in profile.ancestors
    )


def fits_parents(query: Query, profile: Profile, countries: set[str]) -> bool:
    """It must lie in one named parent, and in the outermost if that is a country."""
    inside = {parent for parent in query.parents if _lies_in(parent, profile)}
    return bool(inside) and (query.parents[-1] in inside or query.parents[-1] not in countries)


class _Size(NamedTuple):
    people: float | None
    is_counted: bool
    is_country: bool


class _SizeFacts(msgspec.Struct):
    featureCode: Any = None
    population: Any = None


_read_size = msgspec.json.Decoder(_SizeFacts).decode


def _size(candidate: Candidate) -> _Size:
    facts = _read_size(candidate.entity.body)
    code = "".join(as_list(facts.featureCode)[:1]).rpartition("#")[2]
    typical = next((size for start, size in _TYPICAL_SIZES.items() if code.startswith(start)), None)
    population = max(as_list(facts.population), default=0)
    return _Size(population or typical, bool(population) or not code.startswith("A."), code.startswith(_COUNTRY))


def _outranked(sizes: dict[str, _Size], ancestors: dict[str, list[str]]) -> Iterator[str]:
    """Of namesakes inside one another, a country goes before its town, and a town before its district."""
    for path, size in sizes.items():
        for above in filter(sizes.__contains__, ancestors[path]):
            if sizes[above].is_country:
                yield path
            elif (size.people or 0) * _TOWN_IN_DISTRICT >= (sizes[above].people or 0):
                yield above
                if size.is_counted:  # and than the province around a city that is a district of its own
                    yield from (other for other, its in sizes.items() if not (its.is_counted or its.is_country))


def dominant(candidates: Sequence[Candidate], profiles: dict[int, Profile]) -> Candidate | None:
    """Of places that match about as well, best first, the one that dwarfs the others. It scores by its share."""
    rivals = {OWN + one.entity.path: one for one in candidates}
    sizes = {path: _size(one) for path, one in rivals.items()}
    ancestors = {
        path: [above.id for above in profiles[one.entity.id].ancestors] if one.entity.id in profiles else []
        for path, one in rivals.items()
    }
    left = rivals.keys() - set(_outranked(sizes, ancestors))
    weights = {path: sizes[path].people or 0 for path in left if rivals[path].score == candidates[0].score}
    largest = max(weights.values(), default=0)
    # Lomé, which some list calls Rome, is no rival of Rome.
    lesser = {path: sizes[path].people or 0 for path in left - weights.keys()}
    weights |= {path: people / _LESSER_NAME for path, people in lesser.items() if not 0 < people <= largest}
    if len(weights) < 2:
        return next((rivals[path] for path in weights), None)
    first, second, *_ = sorted(weights, key=lambda path: -weights[path])
    if not all(weights.values()) or weights[first] < DOMINANCE * weights[second]:
        return None
    share = weights[first] / (weights[first] + weights[second])
    return rivals[first]._replace(score=round(rivals[first].score * share, 4))
