"""Commands that look after the collection as a whole, and its tokens."""

from pathlib import Path
from typing import Annotated

import typer

from onoma.cli.catalogue import warn_of_rejections
from onoma.cli.job_output import agrees
from onoma.cli.output import (
    AsJson,
    Ref,
    current_user,
    open_collection,
    print_json,
    print_rows,
    progress_bar,
    update_index,
    warn,
)
from onoma.model.errors import UsageError

commands = typer.Typer()
token = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True)


@commands.command()
def rebuild(
    as_json: AsJson = False,
    retire: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Stop publishing this own property, which is not declared.")
    ] = None,
) -> None:
    """Apply changed mappings, merge settings and own properties to what is stored."""
    from onoma.admin.rebuild import rebuild_entities
    from onoma.core.declarations import pending_changes

    with open_collection() as collection:
        with progress_bar() as progress:
            outcome = rebuild_entities(collection, progress, current_user(), retire or ())
        with collection.database.read() as connection:
            for change in pending_changes(collection.settings, connection):
                warn(f"Warning: {change}")
        update_index(collection)
    if as_json:
        print_json(outcome)
    else:
        print_rows((f"Entities {kind}", f"{count:,}") for kind, count in outcome.items())


@commands.command()
def erase(
    ref: Ref, yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False, as_json: AsJson = False
) -> None:
    """Remove a person's data everywhere, for good. The URI answers 410."""
    from onoma.admin.erasure import erase_entity, to_be_erased

    with open_collection() as collection:
        entity = to_be_erased(collection, ref)
        named = f"{entity.id} ({entity.label or entity.state})"
        if not (yes or (agreed := agrees(f"Erase {named}? It cannot be undone."))):
            if agreed is None:
                raise UsageError(f"Erasing {named} cannot be undone. To go ahead, add --yes.")
            raise typer.Exit(1)
        with progress_bar() as progress:
            erasure = erase_entity(collection, entity.path, current_user(), progress)
    if as_json:
        print_json(erasure)
        return
    print(f"Erased {erasure.id}")
    print_rows(
        [
            ("Source records removed", f"{erasure.records:,}"),
            ("Other source records changed", f"{erasure.other_records:,}"),
            ("Catalogue records changed", f"{erasure.catalogue_records:,}"),
        ]
    )
    for warning in erasure.warnings:
        warn(f"Warning: {warning}")


@commands.command()
def rebase(base_uri: Annotated[str, typer.Argument(help="What every URI will start with.")]) -> None:
    """Change the base of every URI. Redirecting the old address is up to you."""
    from onoma.admin.rebuild import change_base
    from onoma.settings import load_settings

    before = change_base(load_settings(), base_uri)
    print(f"URIs now start with {base_uri}" + (f", no longer with {before}." if before else "."))
    print("Set base_uri to match, and restart the servers.")


@commands.command()
def check(as_json: AsJson = False) -> None:
    """Check ids, links, entities and the index against the records."""
    from onoma.admin.check import check_collection

    with open_collection() as collection, progress_bar() as progress:
        faults = check_collection(collection, progress)
    sound = not any(faults.values())
    if as_json:
        print_json({"ok": sound, "faults": faults})
    else:
        print_rows((name, fault) for name, found in faults.items() for fault in found or ["ok"])
    if not sound:
        warn("'onoma rebuild' mends links and entities, and 'onoma reindex' the index. For the rest, restore a backup.")
        raise typer.Exit(1)


@commands.command()
def backup(file: Annotated[Path | None, typer.Argument(help="Default: onoma-<time>.backup")] = None) -> None:
    """Write a backup to one file, also while serving."""
    from datetime import datetime

    from onoma.admin.backup import write_backup

    file = file or Path(f"onoma-{datetime.now():%Y%m%d-%H%M%S}.backup")
    with open_collection() as collection, progress_bar() as progress:
        write_backup(collection, file, progress)
    print(file)


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that 'onoma backup' wrote, on either database.")],
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the collection that is there.")] = False,
) -> None:
    """Restore a backup, with every URI as it was."""
    from onoma.admin.backup import restore_backup
    from onoma.settings import load_settings

    with progress_bar() as progress:
        restore_backup(load_settings(), file, replace, progress)
    with open_collection() as collection:
        update_index(collection)
    print(f"Restored {file}.")


commands.add_typer(token, name="token")

Name = Annotated[str, typer.Argument(help="Who or what uses the token. It is recorded with each change.")]


@token.command()
def create(
    name: Name,
    role: Annotated[str, typer.Option(help="reader, curator or admin.")] = "curator",
    as_json: AsJson = False,
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from onoma.admin.tokens import create_token

    with open_collection() as collection:
        secret = create_token(collection, name, role)
    if as_json:
        print_json({"name": name, "role": role, "token": secret})
    else:
        print(secret)
        warn(f"This is the {role} token '{name}'. Keep it now: only its hash is stored.")


@token.command("list")
def list_(as_json: AsJson = False) -> None:
    """List the tokens, without their secrets."""
    from onoma.admin.tokens import list_tokens

    with open_collection() as collection:
        tokens = list_tokens(collection)
    if as_json:
        print_json(tokens)
    elif tokens:
        rows = [(one.name, one.role, one.created.date(), one.revoked.date() if one.revoked else "") for one in tokens]
        print_rows([("Name", "Role", "Created", "Revoked"), *rows])
    else:
        warn("There are no tokens. Make one with: onoma token create NAME")


@token.command()
def revoke(name: Name) -> None:
    """End a token, at once and on every server."""
    from onoma.admin.tokens import revoke_token

    with open_collection() as collection:
        revoke_token(collection, name)
    print(f"The token '{name}' is revoked.")


@commands.command()
def rank(
    files: Annotated[list[str] | None, typer.Argument(metavar="FILE", help="danker, QRank, or two columns.")] = None,
    counts: Annotated[bool, typer.Option("--counts", help="The numbers are counts of records kept elsewhere.")] = False,
    clear: Annotated[bool, typer.Option("--clear", help="Remove what an earlier file gave.")] = False,
    as_json: AsJson = False,
) -> None:
    """Load popularity scores or record counts. They replace those loaded before."""
    from onoma.core.popularity import load_scores

    if bool(files) == clear:
        raise UsageError("Give a FILE, or --clear.")
    with open_collection() as collection:
        with progress_bar() as progress:
            report = load_scores(collection, files or (), counts, current_user(), progress)
        update_index(collection)
    numbers = {"read": report.read, "matched": report.matched, "skipped": report.skipped}
    if as_json:
        print_json({**numbers, "rejections": report.rejections})
    else:
        print_rows((key.title(), f"{count:,}") for key, count in numbers.items())
        warn_of_rejections(report.rejections)
