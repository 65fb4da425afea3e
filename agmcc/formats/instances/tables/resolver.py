"""The edges that a cell names: by id, by ends or by index, one or a list."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.tables import headings
from agmcc.formats.tables.cells import Number
from agmcc.formats.tables.table import Table, is_whole
from agmcc.model.arguments import too_many_pairs
from agmcc.model.naming import first_index

_BRACKETED = re.compile(r"\([^()]*\)")
_LISTS = (r"[;|\n]", r"[;|\n,]", r"[;|\n,&+/]|\s(?:and|or)\s", r"[;|,&+/\s]+(?:(?:and|or)\s)?")


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]", "a", text))


class EdgeResolver:
    """Turns the text of cells into edge numbers, with errors that name the table's line."""

    def __init__(self, builder: InstanceBuilder, table: Table | None = None) -> None:
        self._pairs = 0  # of conflicts, in this table so far
        self._builder, self._names, self._table = builder, builder.names, table
        self.first: int | None = None  # of indexes, if they are in use

    @property
    def table(self) -> Table:
        assert self._table
        return self._table

    def allow_indexes(self, columns: Iterable[int]) -> None:
        """Only where edges have no ids, and these columns have nothing but whole numbers."""
        cells = [cell for column in columns for cell in self.table.filled(column)]
        texts = [text for _, text in cells if text.casefold() not in headings.NOTHING]
        pieces = [piece for text in texts for piece in re.split(r"[;|,\s]+", text)]
        has_ids = self._names.ids and (
            self._builder.weak_ids is None or any(map(self.within, texts))
        )
        if has_ids or not pieces or not all(map(is_whole, pieces)):
            return
        first = first_index({int(float(piece)) for piece in pieces}, len(self._names.ends))
        if len(self._builder.row_edges) > len(self._names.ends):
            first = "rows both ways count as one edge, so numbers cannot name them: give their ends"
        if any(not is_whole(text) and self._names.spelled(text) for text in texts):
            first = "a cell such as '1,2' could be one edge or two indexes: give the edges ids"
        if isinstance(first, str):
            raise self.table.error(cells[0][0], first)
        self.table.warn(None, f"the numbers are read as places in the edge table, from {first}")
        self.first = first

    def _one(self, text: str) -> list[int]:
        if self.first is None:
            return self._names.spelled(text)
        index = int(float(text)) - self.first if is_whole(text) else -1
        return [index] if 0 <= index < len(self._names.ends) else []

    def _pieces(self, text: str) -> Iterable[list[str]]:
        """The ways to split a list. Ids come first: `1,2` may also be the edge from 1 to 2."""
        if isinstance(text, Number) or self._names.with_id(text) is not None:
            return [[text]]
        inner = re.sub(r"^[\[{](.*)[\]}]$", r"\1", text, flags=re.S)
        splits = [re.split(marks, inner) for marks in _LISTS] + (
            [_BRACKETED.findall(inner)] if not re.search(r"\w", _BRACKETED.sub("", inner)) else []
        )
        ways = [[text], *([p.strip(" '\"") for p in way if p.strip()] for way in splits)]
        return sorted(ways, key=lambda way: any(self._names.with_id(p) is None for p in way))

    def within(self, text: str) -> list[int]:
        """Empty unless the whole cell is edges."""
        for pieces in self._pieces(text) if text else ():
            found = list(map(self._one, pieces))
            if found and all(len(edges) == 1 for edges in found):
                return [edge for [edge] in found]
        return []

    def listed(self, line: int, text: str) -> list[int]:
        """For a cell that must be edges, or blank."""
        if edges := self.within(text):
            if self._builder.weak_ids is not None and any(
                self._names.with_id(piece) is not None
                for way in self._pieces(text)
                for piece in way
            ):
                self._builder.use_ids()
            return edges
        if text.casefold() in headings.NOTHING | {"no"}:
            return []
        ways = list(self._pieces(text))
        best = max(ways, key=lambda way: sum(len(self._one(piece)) == 1 for piece in way))
        text = next((piece for piece in best if len(self._one(piece)) != 1), text)
        cause = "could be several parallel edges: use ids" if self._one(text) else "does not exist"
        hint = "" if self._names.ids else " (the edge table has no column 'id')"
        raise self.table.error(line, f"this row names the edge {shown(text)}, which {cause}{hint}")

    def joining(self, line: int, u: str, v: str) -> int:
        matches = self._names.between(u, v)
        if len(matches) != 1:
            cause = "could be several parallel edges: use ids" if matches else "does not exist"
            raise self.table.error(line, f"this row names the edge ({u}, {v}), which {cause}")
        return matches[0]

    @cached_property
    def _shapes(self) -> set[str]:
        return {kin for name in self._names.ids or () for kin in (_shape(name), _shape(f"{name}1"))}

    def resembles(self, text: str) -> bool:
        """Whether a cell that names no edge may have been meant to."""
        return any(_shape(piece) in self._shapes for piece in (text, *re.split(r"[;|,]\s*", text)))

    def against(
        self, edges: Sequence[int], rivals: Sequence[int], line: int
    ) -> list[Sequence[int]]:
        self._count(len(edges) * len(rivals), line)
        pairs: list[Sequence[int]] = list(itertools.product(edges, rivals))
        return self._without_repeats(pairs, line)

    def among(self, edges: Sequence[int], line: int) -> list[Sequence[int]]:
        self._count(len(edges) * (len(edges) - 1) // 2, line)
        return self._without_repeats(list(itertools.combinations(edges, 2)), line)

    def _count(self, pairs: int, line: int) -> None:
        self._pairs += pairs
        if cause := too_many_pairs(self._pairs):
            raise self.table.error(line, cause)

    def _without_repeats(self, pairs: list[Sequence[int]], line: int) -> list[Sequence[int]]:
        for e, f in pairs:
            if e == f and len(pairs) > 1:
                raise self.table.error(
                    line, f"this row names the edge {self._names.spell(e)} twice"
                )
            if e == f:
                self.table.warn(
                    line, f"{self._names.spell(e)} conflicts with itself: no tree has it"
                )
        return pairs
