"""How an instance was read from tables, for the summary and the result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

Columns = dict[str, list[Any]]  # a value for each edge or vertex, under each heading
Rows = list[list[object]]


@attrs.define
class Reading:
    """The tables that were read, and the warnings about them.

    Each of `tables` has the keys `table`, `columns` (heading to role) and `ignored`. A matrix
    also has `shape`, and a table of positions may have `left_out`, its sites that no edge reaches.

    What the tables hold beside the problem is kept here too, so that a plan can pass it on.
    """

    tables: list[dict[str, Any]] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)
    files: list[str] = attrs.Factory(list)  # the paths of all inputs, which no output may replace
    family: str | None = None  # if `generate` made the instance
    is_announced: bool = False  # whether the warnings have gone to Python's `warnings`
    edge_columns: Columns = attrs.Factory(dict)  # the user's own
    site_columns: Columns = attrs.Factory(dict)
    geometry: list[str | None] | None = None  # each edge's line, as well-known text
    crs: str | None = None  # the coordinate reference system of the positions and the lines
    pages: dict[str, Rows] | None = None  # its tables, if `connect` made the instance

    def note(
        self, table: str, columns: Mapping[str, str], ignored: Iterable[str], **more: Any
    ) -> None:
        noted = {"table": table, "columns": dict(columns), "ignored": list(ignored)}
        self.tables.append(noted | {key: value for key, value in more.items() if value})

    def warn(self, table: str, line: int | None, cause: str) -> None:
        warning = f"{table}, line {line}: {cause}" if line else f"{table}: {cause}"
        if warning not in self.warnings:
            self.warnings.append(warning)

    def left_out(self) -> str | None:
        """Says which of the user's sites are no part of the instance, if any are not."""
        sites = [site for table in self.tables for site in table.get("left_out", ())]
        more = f" and {len(sites) - 3:,} more" if len(sites) > 3 else ""
        return f"{', '.join(sites[:3])}{more}, which no edge reaches" if sites else None

    def lines(self) -> Iterator[str]:
        for table in self.tables:
            used = [
                h if h.lower() == role else f"{h} as {role}" for h, role in table["columns"].items()
            ]
            ignored = table["ignored"] and "ignored " + ", ".join(table["ignored"])
            parts = [", ".join(used), table.get("shape"), ignored]
            yield f"{table['table']}: " + "; ".join(filter(None, parts))
