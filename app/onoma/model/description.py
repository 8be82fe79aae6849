"""What goes into an entity: the sources' descriptions, the curators' decisions and the rules of the merge."""

from enum import StrEnum

from msgspec import Struct

from onoma.model.edm import REFERENCE_KEYS, URI, Statements, Value
from onoma.model.uris import uri_key

CURATOR = "curator"


class Description(Struct, array_like=True, gc=False):
    """What one source says of one thing, in EDM. Stored as an array: only add fields at the end."""

    uri: str
    source: str
    # An entity holds at most one record of a dataset: "wikidata", or one edition of DBpedia.
    dataset: str
    entity_class: str
    statements: Statements
    # The path that it asks for, when its source keeps its own ids.
    path: str = ""

    def keys_of(self, key: str) -> set[str]:
        keys = self.written_keys(key)
        if "standardForm" in self.statements:
            keys |= {standard for written, standard in self.standard_keys().items() if written in keys}
        return keys

    def written_keys(self, key: str) -> set[str]:
        return {uri_key(text) for text, tag in self.statements.get(key, ()) if tag == URI}

    def standard_keys(self) -> dict[str, str]:
        """For each co-reference at another of its authority's addresses, the key that it counts as too."""
        pairs = (text.partition(" ") for text, _ in self.statements.get("standardForm", ()))
        return {uri_key(written): uri_key(standard) for written, _, standard in pairs}

    def own_keys(self) -> set[str]:
        keys = self.keys_of("alias") if "alias" in self.statements else set()
        keys.add(uri_key(self.uri))
        return keys

    def link_keys(self) -> set[str]:
        return self.keys_of("sameAs") - self.own_keys() if "sameAs" in self.statements else set()

    def reference_keys(self) -> set[str]:
        statements = self.statements
        return {
            uri_key(text)
            for key in REFERENCE_KEYS.intersection(statements)
            for text, tag in statements[key]
            if tag == URI
        }

    def first(self, key: str) -> str | None:
        values = self.statements.get(key)
        return values[0][0] if values else None


class Hold:
    """How a description has a key besides its own. They are stored in `links.owned`."""

    CITED = 0
    ALIAS = 1
    REDIRECT = 2
    IMPLIED = 3  # the standard form of one that is cited at another address


class Action(StrEnum):
    ADD = "add"
    SET = "set"
    REMOVE = "remove"
    RESET = "reset"  # takes back what curators said, so that the sources count again


class Edit(Struct, frozen=True):
    """A curator's change to a statement. With no text, it is about every value with the tag."""

    action: Action
    key: str
    text: str = ""
    tag: str = ""


class Judgement(Struct, frozen=True):
    """A curator's word that the records on the left and right, by URI key, are one thing or not."""

    same: bool
    left: tuple[str, ...]
    right: tuple[str, ...]
    # A co-reference: the first on the left that we hold cites the right. It does not bind the left together.
    cites: bool = False


class Seen(Struct, frozen=True):
    """What the sources said of a property when a curator decided on it."""

    key: str
    values: tuple[Value, ...]


class Decision(Struct, frozen=True):
    """One act of a curator, undone as a whole. Edits and deprecation follow the entity's id."""

    edits: tuple[Edit, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    # True deprecates, False restores; the latest decision holds.
    deprecated: bool | None = None
    successor: str = ""
    seen: tuple[Seen, ...] = ()
    # The source and key of the record that it brought in.
    created: tuple[str, str] | None = None
    # Of a merge that a threshold made.
    score: float | None = None
    # The lapse of another decision, of which it takes note.
    noted: str = ""


class Strategy(StrEnum):
    UNIFICATION = "unification"
    FIRST_COME = "first-come"
    MOST_REPRESENTATIVE = "most-representative"
    DIFFERENTIATED = "differentiated"


class Standing(Struct, frozen=True):
    """Where a source stands among the others. A lower priority comes first."""

    pivot: bool = False
    priority: int = 100
    # False until a source that 0.1.0 imported is imported again or rebuilt, so that its entities stay as they are.
    screened: bool = True


class Rules(Struct, frozen=True):
    strategy: Strategy = Strategy.DIFFERENTIATED
    within_group: Strategy = Strategy.MOST_REPRESENTATIVE
    # By "class.property", "property" or "class", from the most to the least specific.
    overrides: dict[str, Strategy] = {}
    source_order: tuple[str, ...] = ()
    languages: tuple[str, ...] = ()
    default_language: str = "en"
    standings: dict[str, Standing] = {}

    def strategy_for(self, entity_class: str, key: str) -> Strategy:
        for name in (f"{entity_class}.{key}", key, entity_class):
            if name in self.overrides:
                return self.overrides[name]
        return self.strategy

    def standing(self, source: str) -> Standing:
        return self.standings.get(source) or Standing()

    def place_of(self, source: str) -> tuple[int, int, str]:
        """Sorts sources in a way that does not depend on the order of imports."""
        order = self.source_order
        listed = order.index(source) if source in order else len(order)
        return listed, self.standing(source).priority, source
