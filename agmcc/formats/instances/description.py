"""What the user says about an instance, beside its own file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from agmcc.formats.files.text import PathLike, path_of
from agmcc.model import arguments
from agmcc.model.errors import InputError

_COLUMNS = ("from", "to", "cost", "id", "conflicts", "required", "forbidden", "capacity")
_SHEETS = ("edges", "sites", "conflicts", "limits", "positions", "required", "forbidden")


def _by_role(given: Any, option: str, roles: Sequence[str]) -> list[tuple[str, Any]]:
    """From a dict, or from texts such as "from=A,to=B". A name may have commas of its own."""
    if not isinstance(given, Mapping):
        texts = map(str, arguments.one_or_many(() if given is None else given, option))
        parts = (part for text in texts for part in re.split(r",\s*(?=\w+\s*=)", text))
        pairs = [(role, name.strip()) for role, _, name in (p.partition("=") for p in parts)]
    else:
        pairs = [(str(role), name) for role, name in given.items()]
    for role, name in pairs:
        if role.strip().lower() not in roles or name in ("", None):
            raise InputError(
                f"{option} takes ROLE=NAME, not '{role}': the roles are {', '.join(roles)}"
            )
    return [(role.strip().lower(), name) for role, name in pairs]


def _columns(given: Any) -> dict[str, Any]:
    pairs = _by_role(given, "--columns", _COLUMNS)
    if len(dict(pairs)) < len(pairs):
        raise InputError("--columns names two columns for one role")
    return {role: str(name) for role, name in pairs}


def _sheets(given: Any) -> dict[str, list[str]]:
    titles: dict[str, list[str]] = {}
    for role, names in _by_role(given, "--sheet", _SHEETS):
        titles.setdefault(role, []).extend(
            map(str, names) if isinstance(names, list) else [str(names)]
        )
    if any(len(titles.get(role, ())) > 1 for role in ("edges", "sites", "positions")):
        raise InputError("--sheet takes one sheet of edges, one of sites, and one of positions")
    return titles


@attrs.frozen(eq=False)
class Description:
    """The options that describe an instance. They mean the same on every command."""

    conflicts: Sequence[Any] | None = None
    cost_column: str | None = None
    encoding: str | None = None
    required: Sequence[Any] | None = None
    forbidden: Sequence[Any] | None = None
    positions: Any = None
    limits: Sequence[Any] | None = None
    max_degree: Any = None
    columns: Mapping[str, Any] = attrs.field(default=None, converter=_columns)
    sheets: Mapping[str, Any] = attrs.field(default=None, converter=_sheets)
    format: str | None = None
    sites: Any = None
    sources: Sequence[Any] | None = None
    capacity: Any = None

    @property
    def named(self) -> dict[str, str]:
        """The columns of the edge table that the user gave a role, by heading or by number."""
        named, cost = dict(self.columns), self.cost_column
        if cost is not None and named.setdefault("cost", cost) != cost:
            raise InputError("--cost-column and --columns name different costs")
        return named

    @property
    def adds_rules(self) -> bool:
        """Whether anything is to be added to what the instance's own file holds."""
        lists = self.conflicts, self.required, self.forbidden, self.limits, self.sheets
        singles = self.positions, self.max_degree, self.sites, self.capacity
        return any([*lists, self.sources]) or any(one is not None for one in singles)

    def has_table(self, role: str) -> bool:
        """Whether an option gives the sites, conflicts, limits or positions."""
        given = getattr(self, role)
        return len(given) > 0 if isinstance(given, list | tuple) else given is not None

    def inputs(self, others: Iterable[Any]) -> list[PathLike | None]:
        """A command's input files: `others`, and then the tables that these options name."""
        given = (*others, *(self.conflicts or ()), *(self.limits or ()), self.positions, self.sites)
        paths: list[PathLike | None] = list(map(path_of, given))
        if paths.count("-") > 1:
            raise InputError("only one file can come from standard input")
        return paths
