"""One module per group of commands. Each has a `commands` Typer and imports services lazily."""
