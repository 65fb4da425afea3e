"""A plugin's version, code and options. Checkpoints, stored results and workers compare these."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

import attrs

from agmcc.hosting import reads
from agmcc.hosting.catalogue import Entry


@attrs.frozen
class Identity:
    """`digest` is of the plugin's own file or package, and `loaded` is what loading it has read."""

    version: str | None
    digest: str | None
    options: Any
    loaded: reads.Reads = attrs.field(factory=dict, eq=False)

    def as_dict(self) -> dict[str, Any]:
        return {"version": self.version, "digest": self.digest, "options": self.options}


def identify(entries: Iterable[Entry]) -> dict[str, Identity]:
    """By name. The built-in plugins are left out, since they count as part of the solver."""
    return {
        e.name: Identity(e.source.version, e.source.digest, plain(e.options), e.source.loaded)
        for e in entries
        if not e.built_in
    }


def plain(options: object) -> Any:
    """As they come back from JSON. Of any other object, only the type is kept."""
    return json.loads(json.dumps(options, default=_text, skipkeys=True))


def _text(value: object) -> str:
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)


def difference(name: str, here: Identity, sender: Identity) -> str | None:
    """What keeps this machine's plugin from standing in for the sender's, if anything does."""
    if (here.version, here.digest) != (sender.version, sender.digest):
        return f"its plugin '{name}' has other code, or another version"
    if here.options != sender.options:
        return f"its plugin '{name}' has other options"
    files = {item: was for item, was in sender.loaded.items() if was and item[0] not in "$@"}
    if lacking := reads.by_content(files) - reads.by_content(reads.so_far()):
        return f"its plugin '{name}' has other code or data, in {min(lacking)[0]}"
    return None
