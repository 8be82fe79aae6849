"""Choose among places of one name: by the parents that were named, then by size."""

from collections.abc import Sequence

from app.linking.headings.places import names_parent
from app.linking.headings.queries import Query
from app.linking.matching.names import forms_of, same_name
from app.linking.matching.profile import Profile
from app.model.document import as_list
from app.model.identity import OWN
from app.services.matching import Candidate

# The largest must be this many times the size of the next.
DOMINANCE = 10
# A town is meant rather than the district named after it, unless it is this much smaller.
_TOWN_IN_DISTRICT = 20
_COUNTRY = "A.PCL"
# Lists of administrative divisions come without populations.
_TYPICAL_SIZES = {_COUNTRY: 10_000_000, "A.ADM1": 1_000_000, "A.ADM2": 100_000, "L.CONT": 10**9}


def has_the_name(query: Query, candidate: Candidate) -> bool:
    """Barnes is no misspelling of Barnet."""
    labels = forms_of(candidate.label, False)
    return any(
        same_name(form.words, label.words)
        for name in query.probe.names
        for form in forms_of(name, False)
        for label in labels
    )


def _lies_in(parent: str, profile: Profile) -> bool:
    return parent == profile.country or any(
        parent == ancestor.id or names_parent(parent, ancestor.names) for ancestor in profile.ancestors
    )


def fits_parents(query: Query, profile: Profile, countries: set[str]) -> bool:
    """It must lie in one named parent, and in the outermost if that is a country."""
    inside = {parent for parent in query.parents if _lies_in(parent, profile)}
    return bool(inside) and (query.parents[-1] in inside or query.parents[-1] not in countries)


def _size(candidate: Candidate) -> tuple[float | None, bool]:
    """Its population, known or typical, and whether it is a country."""
    document = candidate.entity.document()
    code = "".join(as_list(document.get("featureCode"))[:1]).rpartition("#")[2]
    typical = next((size for start, size in _TYPICAL_SIZES.items() if code.startswith(start)), None)
    population = max(as_list(document.get("population")), default=0)
    return population or typical or (1 if code.startswith("P.") else None), code.startswith(_COUNTRY)


def dominant(candidates: Sequence[Candidate], profiles: dict[int, Profile]) -> Candidate | None:
    """Of places that match about as well, the one that dwarfs the others. It scores by its share."""
    rivals = {OWN + one.entity.path: one for one in candidates}
    sizes = {path: _size(one) for path, one in rivals.items()}
    for path, one in list(rivals.items()):
        for above in (ancestor.id for ancestor in profiles[one.entity.id].ancestors if ancestor.id in sizes):
            outer, is_country = sizes[above]
            if is_country:
                rivals.pop(path, None)
            elif (sizes[path][0] or 0) * _TOWN_IN_DISTRICT >= (outer or 0):
                rivals.pop(above, None)
    known = sorted(((size, path) for path in rivals if (size := sizes[path][0])), reverse=True)
    if len(rivals) == 1:
        return next(iter(rivals.values()))
    if not rivals or len(known) < len(rivals) or known[0][0] < DOMINANCE * known[1][0]:
        return None
    winner = rivals[known[0][1]]
    share = known[0][0] / (known[0][0] + known[1][0])
    return winner._replace(score=round(winner.score * share, 4), reasons=(*winner.reasons, "by far the largest"))
