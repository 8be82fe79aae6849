"""Commands by which a curator decides about one entity, and looks back."""

from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from onoma.cli.output import (
    MINUS_IS_TEXT,
    AsJson,
    Page,
    Ref,
    current_user,
    open_collection,
    print_json,
    print_rows,
    printable,
    refuse_options,
    update_index,
    warn,
    warn_of_more,
)
from onoma.model.edm import CLASS_LIST
from onoma.model.errors import UsageError

if TYPE_CHECKING:
    from onoma.core.collection import Collection
    from onoma.core.lookup import EntitySummary
    from onoma.curation.acts import Author, Outcome
    from onoma.curation.history import Event


Note = Annotated[str, typer.Option(help="Why, for the history.")]

commands = typer.Typer()

Language = Annotated[str, typer.Option("--lang", help="The language of a text. By default the collection's.")]
Other = Annotated[str, typer.Argument(metavar="OTHER_REF", help="The other entity.")]
_SHOWN_STATEMENTS = 12


def author(note: str) -> "Author":
    from onoma.curation.acts import Author

    return Author(current_user(), note)


def print_summaries(summaries: Iterable["EntitySummary"]) -> None:
    print_rows((one.path, one.label or f"({one.state})") for one in summaries)


def decide(
    act: Callable[["Collection", "Author"], "Outcome"], note: str, as_json: bool, heading: str = "Decision"
) -> None:
    with open_collection() as collection:
        outcome = act(collection, author(note))
        if as_json:
            print_json(outcome)
        else:
            print(f"{heading} {outcome.decision}")
            print_summaries(outcome.entities)
        update_index(collection)


class Verb(StrEnum):
    ADD = "add"
    SET = "set"
    REMOVE = "remove"
    RESET = "reset"


@commands.command(context_settings=MINUS_IS_TEXT)
def edit(
    ref: Ref,
    action: Annotated[Verb, typer.Argument(help="add, set, remove, or reset to let the sources decide again.")],
    key: Annotated[str, typer.Argument(metavar="PROPERTY", help="A key, such as dateOfBirth or prefLabel@de.")],
    value: Annotated[str | None, typer.Argument(help="Without one, remove and reset are about all values.")] = None,
    lang: Language = "",
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Add, set or remove a statement of an entity. The change outranks the sources and survives imports."""
    from onoma.curation import edits
    from onoma.curation.edits import Change
    from onoma.model.description import Action

    refuse_options((ref, key, value))
    key, _, tag = key.partition("@")
    if tag and lang and tag != lang:
        raise UsageError(f"{key}@{tag} cannot go with --lang {lang}.")
    if value == "" or (value is None and action in (Verb.ADD, Verb.SET)):
        raise UsageError(f"{action} {key}: the value is missing.")
    change = Change(Action(action), key, value or "", tag or lang)
    decide(lambda collection, author: edits.edit(collection, ref, [change], author), note, as_json)


@commands.command()
def create(
    entity_class: Annotated[str, typer.Argument(metavar="CLASS", help=f"{CLASS_LIST}.")],
    label: Annotated[str, typer.Argument(help="Its preferred label.")],
    statements: Annotated[
        list[str] | None, typer.Argument(metavar="PROPERTY[@LANG]=VALUE", help="More statements.")
    ] = None,
    lang: Language = "",
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Make an entity by hand."""
    from onoma.curation import lifecycle
    from onoma.curation.edits import Change
    from onoma.model.description import Action

    changes = [Change(Action.ADD, "prefLabel", label, lang)]
    for statement in statements or ():
        name, equals, value = statement.partition("=")
        if not equals:
            raise UsageError(f"{statement}: expected PROPERTY=VALUE, as in dateOfBirth=1593 or altLabel@it=Roma")
        key, _, language = name.partition("@")
        changes.append(Change(Action.ADD, key, value, language))
    decide(lambda collection, author: lifecycle.create(collection, entity_class, changes, author), note, as_json)


@commands.command()
def register(
    uri: Annotated[str, typer.Argument(help="Of Wikidata, GeoNames, DBpedia, or a host in register_from.")],
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Make an entity from one record, fetched from its source."""
    from onoma.curation.register import register_uri
    from onoma.model.errors import ConflictError

    def fetch(collection: "Collection", author: "Author") -> "Outcome":
        registration = register_uri(collection, uri, author)
        if registration.outcome is None:
            raise ConflictError(f"{uri} is known already, as {', '.join(registration.paths)}")
        return registration.outcome

    decide(fetch, note, as_json)


@commands.command()
def refresh(
    refs: Annotated[list[str], typer.Argument(metavar="REF", help="The entities.")], as_json: AsJson = False
) -> None:
    """Fetch the records of entities anew from their sources."""
    from onoma.curation.register import refresh_entities

    with open_collection() as collection:
        refreshed = refresh_entities(collection, refs, author(""))
        update_index(collection)
    if as_json:
        return print_json(refreshed)
    for uri in refreshed.skipped:
        warn(f"Not fetched, as its source gives no single records: {uri}")
    return print(f"Records fetched: {len(refreshed.fetched)}, changed: {refreshed.changed}")


@commands.command()
def merge(
    ref: Ref,
    other: Other,
    force: Annotated[bool, typer.Option("--force", help="Overrule an earlier split or 'different'.")] = False,
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Make two entities one. The older id lives, and the other redirects to it."""
    from onoma.curation import merge_split

    decide(lambda collection, author: merge_split.merge(collection, ref, other, author, force), note, as_json)


@commands.command()
def split(
    ref: Ref,
    uris: Annotated[list[str], typer.Argument(metavar="SOURCE_URI", help="The records that leave, together.")],
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Move records to an entity of their own. The id stays with its founding record."""
    from onoma.curation import merge_split

    decide(lambda collection, author: merge_split.split(collection, ref, uris, author), note, as_json)


@commands.command()
def different(ref: Ref, other: Other, note: Note = "", as_json: AsJson = False) -> None:
    """Say that two entities differ, so that no link ever joins them."""
    from onoma.curation.merge_split import differ

    decide(lambda collection, author: differ(collection, ref, other, author), note, as_json)


@commands.command()
def deprecate(
    ref: Ref,
    successor: Annotated[str, typer.Option(metavar="REF", help="The entity to use instead.")] = "",
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Retire an entity. Its URI answers 410."""
    from onoma.curation import lifecycle

    decide(lambda collection, author: lifecycle.deprecate(collection, ref, author, successor), note, as_json)


@commands.command()
def reinstate(ref: Ref, note: Note = "", as_json: AsJson = False) -> None:
    """Bring a deprecated entity back."""
    from onoma.curation import lifecycle

    decide(lambda collection, author: lifecycle.reinstate(collection, ref, author), note, as_json)


@commands.command()
def undo(
    ref: Ref,
    decision: Annotated[int | None, typer.Option(help="Its number in the history. By default the latest.")] = None,
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Take back a decision about an entity."""
    from onoma.curation.history import undo_on_entity

    decide(
        lambda collection, author: undo_on_entity(collection, ref, author, decision), note, as_json, "Undid decision"
    )


def _event_lines(event: "Event", everything: bool) -> Iterator[str]:
    cause = [event.kind, event.source, event.actor and f"by {event.actor}", f"job {event.job}" if event.job else ""]
    result = [event.change, event.successor and f"to {event.successor}", f"(revision {event.revision})"]
    heading = " ".join(filter(None, [f"{event.time:%Y-%m-%d %H:%M:%S}", *cause]))
    yield f"{heading}: {' '.join(filter(None, result))}" if event.change else heading
    if event.note:
        yield f"  note: {event.note}"
    if event.undid:
        yield f"  undid decision {event.undid}"
    yield from (f"  decision {one.id}{' (undone)' * one.undone}: {one.summary}" for one in event.decisions)
    yield from (f"  absorbed {uri}" for uri in event.absorbed)
    changed = [f"  - {one}" for one in event.removed] + [f"  + {one}" for one in event.added]
    yield from changed if everything else changed[:_SHOWN_STATEMENTS]
    if not everything and len(changed) > _SHOWN_STATEMENTS:
        yield f"  and {len(changed) - _SHOWN_STATEMENTS} more statements (see --full)"


@commands.command()
def history(
    ref: Ref,
    at: Annotated[int | None, typer.Option(metavar="REVISION", help="Print the entity as it was then.")] = None,
    page: Page = 1,
    full: Annotated[bool, typer.Option("--full", help="List every statement that changed.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show what changed in an entity, and by which job or person. The newest comes first."""
    from onoma.curation.history import PAGE_SIZE, entity_at, history_of

    with open_collection() as collection:
        if at is not None:
            return print_json(entity_at(collection, ref, at))
        found = history_of(collection, ref, page)
    if as_json:
        return print_json(found)
    for event in found.items:
        print(printable("\n".join(_event_lines(event, full))))
    return warn_of_more(found.total, page, PAGE_SIZE)
