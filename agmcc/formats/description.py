"""The options that describe an instance. They mean the same on every command."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import attrs

from agmcc.formats.reader import read
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance


@attrs.frozen
class Description:
    conflicts: Sequence[str] | None = None
    cost_column: str | None = None
    encoding: str | None = None
    required: Sequence[str] | None = None
    forbidden: Sequence[str] | None = None
    positions: str | None = None

    def inputs(self, others: Iterable[str | None]) -> list[str | None]:
        """Its own files, after a command's other ones."""
        paths = [*others, *(self.conflicts or ()), self.positions]
        if paths.count("-") > 1:
            raise InputError("only one file can come from standard input")
        return paths

    def read(self, path: str) -> Instance:
        return read(path, **attrs.asdict(self, filter=lambda _, value: value is not None))
