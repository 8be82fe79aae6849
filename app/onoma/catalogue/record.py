"""The one small model to which every catalogue record is mapped."""

from msgspec import Struct

from onoma.matching.queries import Mention, MentionField

DEFAULT_ROLES = {field: field.value for field in MentionField} | {MentionField.AGENT: "creator"}


class CatalogueRecord(Struct, omit_defaults=True):
    """Stored as JSON: a new field needs a default."""

    identifier: str
    titles: dict[str, list[str]] = {}
    readings: list[str] = []
    agents: list[Mention] = []
    places: list[Mention] = []
    subjects: list[Mention] = []
    dates: list[Mention] = []
    providers: list[Mention] = []
    licence: str = ""
    link: str = ""
    thumbnail: str = ""
    parent: str = ""
    context: list[str] = []  # the titles of the records around it, the outermost first
    extras: dict[str, list[str]] = {}

    def of_field(self, field: MentionField) -> list[Mention]:
        listed: list[Mention] = getattr(self, f"{field}s")
        return listed

    def mentions(self) -> list[tuple[MentionField, Mention]]:
        return [(field, mention) for field in MentionField for mention in self.of_field(field)]

    def title(self) -> str:
        return next((texts[0] for texts in self.titles.values()), "")
