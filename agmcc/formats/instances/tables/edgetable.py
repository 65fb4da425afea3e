"""A table of edges between named vertices."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from math import isclose
from typing import NamedTuple

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.tables import edgeheader, rulecolumns
from agmcc.formats.instances.tables.edgeheader import Named
from agmcc.formats.tables import amounts, costcolumn, headings
from agmcc.formats.tables.cells import Faulty, Formatted
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import Table, cell, is_whole
from agmcc.model.costs import Cost, total
from agmcc.model.naming import Names, unfloated
from agmcc.model.reading import Reading

_TOTAL = {"total", "totals", "subtotal", "sum", "summe", "gesamt", "somme", "итого", "всего"}


class _Columns(NamedTuple):
    """`keys` tell only parallel edges apart. `given` has the columns that the user named."""

    u: int
    v: int
    ids: int | None
    keys: int | None
    given: dict[str, int]


def read(document: Document) -> InstanceBuilder:
    sheet, header = document.once(edgeheader.find) or edgeheader.refuse(document)
    return parse(sheet, header, document.given.named, document.reading)


def parse(sheet: Sheet, header: Record | None, named: Named, reading: Reading) -> InstanceBuilder:
    """Reads a table as people keep one, with its comments, units and totals."""
    if not header and not all(map(is_whole, named.values())):
        raise sheet.error(1, "--cost-column needs a table with a header, or else a number")
    table = Table(sheet, *(header or (0, [])), reading)
    columns = _find_columns(table, named)
    u, v = columns.u, columns.v
    _drop_units(table, u, v)
    price = _cost_column(table, columns)
    table.drop_comments()
    # A cell past a narrow header may come from a decimal comma, unless the user named the columns.
    if header or not named:
        table.check_widths()
    totals = _take_totals(table, u, v, price)
    _check_rows(table)
    for line, cells in table.skipped():
        if cell(cells, u) and cell(cells, v) and amounts.looks_numeric(cell(cells, price)):
            table.warn(line, "this looks like an edge, but is a comment or above the header")
    sites, ends = _ends(table, u, v, None)
    return _build(table, columns, sites, ends, _costs(table, price, totals))


def parse_graph(table: Table, named: Named, vertices: Sequence[str] | None) -> InstanceBuilder:
    """Reads a graph's edges, whose ends are the first two columns. Every row is an edge."""
    columns = _find_columns(table, {**named, "from": 1, "to": 2})
    costs = amounts.read(table, table.needed(_cost_column(table, columns)), "cost")
    return _build(table, columns, *_ends(table, 0, 1, vertices), costs)


def _check_rows(table: Table) -> None:
    if not table.rows:
        raise table.error(
            table.line, "there are no edges" + (" under the header" if table.line else "")
        )


def _find_columns(table: Table, named: Mapping[str, str | int]) -> _Columns:
    given = {role: table.find(name, f"the {role} column") for role, name in named.items()}
    if len(set(given.values())) < len(given):
        raise table.error(table.line, "--columns gives one column two roles")
    for role, column in given.items():
        table.use(column, "rivals" if role == "conflicts" else role)
    u, v = _end_columns(table, given)
    if "id" in given:
        return _Columns(u, v, given["id"], None, given)
    unused = set(table.unused())
    ids = headings.id_column([text if c in unused else "" for c, text in enumerate(table.header)])
    if ids is None:
        return _Columns(u, v, None, None, given)
    if headings.plain(table.heading(ids)) == "key" and _repeats(table, ids):
        return _Columns(u, v, None, table.use(ids, "key"), given)
    return _Columns(u, v, table.use(table.alone(ids, "id"), "id"), None, given)


def _cost_column(table: Table, columns: _Columns) -> int:
    _check_rows(table)
    if "cost" in columns.given:
        return columns.given["cost"]
    if table.header:
        return table.use(costcolumn.choose(table), "cost")
    return table.use(min({0, 1, 2} - {columns.u, columns.v}), "cost")


def _build(
    table: Table,
    columns: _Columns,
    sites: Sequence[Hashable],
    ends: list[list[int]],
    costs: list[Cost],
) -> InstanceBuilder:
    is_parallel = len({frozenset(pair) for pair in ends}) < len(ends)
    if columns.ids is None:
        ids, weak = _weak_ids(table, is_parallel)
    else:
        ids, weak = _ids(table, columns.ids), None
    builder = InstanceBuilder(Names(sites, ends, ids), costs, table)
    builder.weak_ids = weak
    if is_parallel and ids:
        builder.use_ids()
    elif is_parallel:
        _join_twins(builder, table, columns.keys)
    rulecolumns.read(builder, table, columns.given)
    return builder


def _end_columns(table: Table, given: Mapping[str, int]) -> tuple[int, int]:
    taken = {column for role, column in given.items() if role not in ("from", "to")}
    pairs = [pair for pair in headings.end_pairs(table.header) if not taken & set(pair)]
    if "from" in given and "to" in given:
        return given["from"], given["to"]
    pairs = [p for p in pairs if (given.get("from", p[0]), given.get("to", p[1])) == p]
    if not pairs and (table.header or given.keys() & {"from", "to"} or taken & {0, 1}):
        first, second, *_ = [*table.unused(), 0, 1]
        option = table.option(from_=given.get("from", first), to=given.get("to", second))
        raise table.error(table.line, f"found no columns for both ends: name them, as in {option}")
    pair, *others = pairs or [(0, 1)]
    u, v = (table.use(table.alone(c, r), r) for c, r in zip(pair, ("from", "to"), strict=True))
    for other in others:
        if not {u, v} & set(other) or (other[0] == v and table.filled(other[1])):
            names = " and ".join(map(table.name, other))
            table.warn(None, f"the ends are {table.name(u)} and {table.name(v)}, not {names}")
    return u, v


def _repeats(table: Table, column: int) -> bool:
    return len({text for _, text in table.filled(column)}) < len(table.filled(column))


def _drop_units(table: Table, u: int, v: int) -> None:
    """A row under the header may give the columns' units."""
    for _, cells in table.rows[:1]:
        no_ends = {cell(cells, end).strip("[()]") for end in (u, v)} <= headings.NOTHING
        short = all(len(text) <= 12 and not isinstance(text, Faulty) for text in cells)
        if table.header and no_ends and short and not any(map(amounts.looks_numeric, cells)):
            table.rows = table.rows[1:]


def _take_totals(table: Table, u: int, v: int, price: int) -> list[tuple[int, str]]:
    """Takes out the rows that add up others, and those with nothing but a note."""
    totals, kept = [], []
    for line, cells in table.rows:
        ends = {cell(cells, u), cell(cells, v)}
        last = line == table.rows[-1][0]
        blank = ends & headings.NOTHING or (last and len(ends) == 1)
        said = blank and any(_TOTAL & set(headings.words(text)) for text in cells)
        if said or (ends == {""} and last and amounts.looks_numeric(cell(cells, price))):
            totals.append((line, cell(cells, price)))
        elif ends == {""} and not cell(cells, price):
            table.warn(line, "this row has no ends and no cost, and is passed over")
        else:
            kept.append((line, cells))
    table.rows = kept
    return totals


def _costs(table: Table, price: int, totals: list[tuple[int, str]]) -> list[Cost]:
    cells, stated = table.needed(price), [t for t in totals if amounts.looks_numeric(t[1])]
    values = amounts.read(table, cells + stated, "cost")
    costs = values[: len(cells)]
    sums = dict(zip((line for line, _ in stated), values[len(cells) :], strict=True))
    since = 0
    for line, _ in totals:
        above = [(at, cost) for (at, _), cost in zip(cells, costs, strict=True) if at < line]
        parts = [total(cost for at, cost in above if at > start) for start in (0, since)]
        if line in sums and not any(
            isclose(Decimal(sums[line]), Decimal(x), rel_tol=1e-3) for x in parts
        ):
            table.warn(line, f"this row is passed over as a total, but the costs sum to {parts[0]}")
        since = line
    if _TOTAL & {text.casefold() for text in table.rows[-1][1]}:
        table.warn(table.rows[-1][0], "this row is read as an edge, though it may be a total")
    return costs


def _ends(
    table: Table, u: int, v: int, listed: Sequence[str] | None
) -> tuple[Sequence[Hashable], list[list[int]]]:
    pairs = [
        (str(a), str(b)) for (_, a), (_, b) in zip(table.needed(u), table.needed(v), strict=True)
    ]
    names = dict.fromkeys(listed or (name for pair in pairs for name in pair))
    seen: dict[str, str] = {}
    for column in (u, v) if table.sheet.title is not None else ():
        for line, text in table.filled(column):
            look = text.shown if isinstance(text, Formatted) else str(text)
            if seen.setdefault(text, look) != look:
                cause = (
                    f"shows {look}, but holds the same number as {seen[text]}, so they are one site"
                )
                table.warn(line, f"{table.cell_name(line, column)} {cause}: format names as text")
                break
    twins = [name for name in names if unfloated(name) != name and unfloated(name) in names]
    if (
        twins
        and not listed
        and not any(re.fullmatch(r"\d+\.\d+", unfloated(name)) for name in names)
    ):
        table.warn(None, f"{shown(twins[0])} and {shown(unfloated(twins[0]))} are one vertex")
        pairs = [(unfloated(a), unfloated(b)) for a, b in pairs]
        names = dict.fromkeys(map(unfloated, names))
    vertices: Sequence[Hashable] = list(names)
    if table.sheet.separator in (" ", None) and table.sheet.title is None:
        vertices = _as_numbers(list(names))
    number = {str(name): vertex for vertex, name in enumerate(vertices)}
    return vertices, [[number[a], number[b]] for a, b in pairs]


def _as_numbers(names: list[str]) -> Sequence[Hashable]:
    """In a plain list or a pandas table, vertices that are numbers stay numbers."""
    if not all(re.fullmatch("0|[1-9][0-9]{0,14}", name) for name in names):
        return names
    numbers = sorted(map(int, names))
    run = range(numbers[0], numbers[0] + len(numbers))
    return run if run[-1] == numbers[-1] else numbers


def _id_option(table: Table) -> str:
    """The option that would take ids from the first unused column that fits, if there is one."""
    fit = (c for c in table.unused() if len({t for _, t in table.filled(c)}) == len(table.rows))
    return next((table.option(id=column) for column in fit), "")


def _ids(table: Table, column: int) -> list[str]:
    lines: dict[str, int] = {}
    for line, name in table.needed(column):
        if lines.setdefault(str(name), line) != line:
            option = _id_option(table)
            hint = option and f": if the ids are elsewhere, say so, as in {option}"
            raise table.error(line, f"the id {shown(name)} is on line {lines[name]} too{hint}")
    return list(lines)


def _weak_ids(table: Table, parallel: bool) -> tuple[list[str] | None, int | None]:
    for fits in (headings.may_name_edges, headings.is_system_id):
        for column in (c for c in table.unused() if table.heading(c) and fits(table.heading(c))):
            names = [str(text) for _, text in table.filled(column)]
            # A database's row numbers are left alone, since other tables may number the edges too.
            useful = fits is headings.may_name_edges or parallel or not all(map(is_whole, names))
            if useful and len(set(names)) == len(table.rows):
                return names, column
    return None, None


def _join_twins(builder: InstanceBuilder, table: Table, keys: int | None) -> None:
    """Makes one edge of two rows that go opposite ways at one cost. Other parallels need a key."""
    names, kept, row_edges = builder.names, list[int](), list[int]()
    unmatched: dict[tuple[int, int, Cost], list[int]] = {}
    for row, ((u, v), cost) in enumerate(zip(names.ends, builder.costs, strict=True)):
        if u != v and (waiting := unmatched.get((v, u, cost))):
            row_edges.append(waiting.pop(0))
            continue
        unmatched.setdefault((u, v, cost), []).append(len(kept))
        row_edges.append(len(kept))
        kept.append(row)
    ends, ids, lines = [names.ends[row] for row in kept], None, dict[object, int]()
    if keys is not None and len({frozenset(pair) for pair in ends}) < len(ends):
        sites = ([names.vertices[end] for end in pair] for pair in ends)
        ids = [
            str((*pair, cell(table.rows[row][1], keys)))
            for pair, row in zip(sites, kept, strict=True)
        ]
    for edge, row in enumerate(kept):
        line = table.rows[row][0]
        if (first := lines.setdefault(ids[edge] if ids else frozenset(ends[edge]), line)) != line:
            cause = f"the edge {names.spell(row)} is already on {table.sheet.item} {first}"
            option = _id_option(table)
            hint = option and f", as in {option}"
            if list(names.ends[row]) != list(names.ends[[at for at, _ in table.rows].index(first)]):
                cause += ", the other way and at another cost, where one link has one cost"
            raise table.error(line, f"{cause}: parallel edges need a column 'id'{hint}")
    builder.names, builder.row_edges = Names(names.vertices, ends, ids), row_edges
    builder.costs = [builder.costs[row] for row in kept]
