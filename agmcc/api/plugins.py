"""The built-in plugins, for use outside a run."""

from __future__ import annotations

from typing import Any

from agmcc.hosting.discovery import discover
from agmcc.hosting.selection import configure
from agmcc.model.errors import InputError


def builtin(name: str, **options: object) -> Any:
    """A new object of the built-in plugin with this name, such as "subtour", with these options."""
    catalogue = discover()
    own = {key: entry for key, entry in catalogue.entries.items() if entry.origin == "agmcc"}
    if name not in own:
        raise InputError(f"no built-in plugin is named {name!r}: choose from {', '.join(own)}")
    settings = {f"{name}.{option}": value for option, value in options.items()}
    return configure(catalogue, own[name], settings).plugin
