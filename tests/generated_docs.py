"""The parts of the docs that are made from the code. Update them with: python -m tests.generated_docs"""

import json
import re
from pathlib import Path

import typer

from onoma.cli.main import build
from onoma.core.settings import CoreSettings
from onoma.model.edm import CLASSES, PROPERTIES
from onoma.settings import Settings

DOCS = Path(__file__).parents[1] / "docs"
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def properties():
    groups = {}
    for row in PROPERTIES.values():
        if row.term:
            classes = (
                "all"
                if len(row.classes) == len(CLASSES)
                else ", ".join(name for name in CLASSES if name in row.classes)
            )
            kind = row.kind.value + (" or name" if row.allows_text else "")
            groups.setdefault((classes, kind, "many" if row.many else "one"), []).append(f"`{row.key}`")
    ordered = sorted(groups.items(), key=lambda group: (group[0][0] != "all", group[0][0]))
    return _table(["Property", "Classes", "Kind", "Values"], [[", ".join(keys), *facts] for facts, keys in ordered])


def _default(field):
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, [], {}, "", ()) else f"`{json.dumps(value, default=str)}`"


def settings():
    text = ""
    for area in (CoreSettings, *reversed(Settings.__bases__)):
        inherited = {"home"} if area is CoreSettings else CoreSettings.model_fields
        fields = {key: field for key, field in area.model_fields.items() if key not in inherited}
        rows = [[f"`{key}`", _default(field), field.description] for key, field in fields.items()]
        title = (
            __import__(area.__module__, fromlist=["__doc__"])
            .__doc__.splitlines()[0]
            .removeprefix("Settings for ")
            .rstrip(".")
        )
        if rows:
            text += f"\n## {title[0].upper()}{title[1:]}\n\n{_table(['Key', 'Default', 'Meaning'], rows)}"
    return text + "\n"


def _commands(command, name):
    if hasattr(command, "commands"):
        for child in sorted(command.commands):
            if not command.commands[child].hidden:
                yield from _commands(command.commands[child], f"{name} {child}")
    else:
        yield [f"`{name}`", " ".join(command.help.split("\n\n")[0].split())]


def commands():
    return _table(["Command", "What it does"], _commands(typer.main.get_command(build()), "onoma"))


def regenerated(page):
    makers = {maker.__name__: maker for maker in (properties, settings, commands)}
    return _BLOCK.sub(lambda found: found[1] + makers[found[2]]() + found[3], page.read_text())


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        if (text := regenerated(page)) != page.read_text():
            page.write_text(text)
