"""The examples of onoma.toml that `onoma init` writes."""

from pathlib import Path

from app.model.errors import ConflictError, UsageError, did_you_mean
from app.settings import FILE_NAME

EXAMPLES = {file.stem: file for file in sorted(Path(__file__).with_name("example_files").glob("*.toml"))}


def example_text(name: str) -> str:
    if name not in EXAMPLES:
        raise UsageError(f"There is no example '{name}'. {did_you_mean(name, EXAMPLES)}")
    return EXAMPLES[name].read_text(encoding="utf-8")


def write_example(home: Path, name: str) -> Path:
    text, path = example_text(name), home / FILE_NAME
    home.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise ConflictError(f"{path} exists, and is left as it is. To see the example, add --print.") from None
    return path
