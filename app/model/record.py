"""The one small model to which every catalogue record is mapped."""

from enum import StrEnum

from msgspec import Struct


class Field(StrEnum):
    """The kinds of value that can be linked to entities."""

    AGENT = "agent"
    PLACE = "place"
    SUBJECT = "subject"
    DATE = "date"
    PROVIDER = "provider"


FIELD_CLASSES = {
    Field.AGENT: ("agent", "organization"),
    Field.PLACE: ("place",),
    Field.SUBJECT: ("concept",),
    Field.DATE: ("timespan",),
    Field.PROVIDER: ("organization",),
}
FIELD_OF_CLASS = {classes[0]: field for field, classes in FIELD_CLASSES.items()}
DEFAULT_ROLES = {field: field.value for field in Field} | {Field.AGENT: "creator"}


class Mention(Struct, frozen=True, omit_defaults=True):
    """One value as the cataloguer wrote it, with what the record says about it."""

    role: str
    text: str = ""
    language: str = ""
    uri: str = ""
    reading: str = ""
    point: tuple[float, float] | None = None
    within: tuple[str, ...] = ()  # the names of places around it
    begin: str = ""  # of a life or a period
    end: str = ""
    inherited: bool = False  # from the record that this one is part of


class Record(Struct, omit_defaults=True):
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

    def of_field(self, field: Field) -> list[Mention]:
        listed: list[Mention] = getattr(self, f"{field}s")
        return listed

    def mentions(self) -> list[tuple[Field, Mention]]:
        return [(field, mention) for field in Field for mention in self.of_field(field)]

    def title(self) -> str:
        return next((texts[0] for texts in self.titles.values()), "")
