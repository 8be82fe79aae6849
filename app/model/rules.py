"""The settings that entities are a function of. The store records the ones in force."""

from enum import StrEnum

from msgspec import Struct


class Strategy(StrEnum):
    UNIFICATION = "unification"
    FIRST_COME = "first-come"
    MOST_REPRESENTATIVE = "most-representative"
    DIFFERENTIATED = "differentiated"


class Standing(Struct, frozen=True):
    """Where a source stands among the others. A lower priority comes first."""

    pivot: bool = False
    priority: int = 100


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
