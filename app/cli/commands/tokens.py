"""`onoma token`."""

from typing import Annotated

import typer

from app.cli.output import AsJson, open_collection, print_json, print_rows, warn

commands = typer.Typer()
token = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True)
commands.add_typer(token, name="token")

Name = Annotated[str, typer.Argument(help="Who or what uses the token. It is recorded with each change.")]


@token.command()
def create(
    name: Name,
    role: Annotated[str, typer.Option(help="reader, curator or admin.")] = "curator",
    as_json: AsJson = False,
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from app.services.tokens import create_token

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
    from app.services.tokens import list_tokens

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
    from app.services.tokens import revoke_token

    with open_collection() as collection:
        revoke_token(collection, name)
    print(f"The token '{name}' is revoked.")
