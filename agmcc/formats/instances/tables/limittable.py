"""A table of limits: counts for sets of edges, and the highest degrees of sites."""

from __future__ import annotations

import re
from collections.abc import Sequence

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.tables.resolver import EdgeResolver
from agmcc.formats.tables import amounts, costcolumn, headings
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import Table, cell, is_comment, is_whole, no_header
from agmcc.model.arguments import EdgeNumbers
from agmcc.model.errors import InputError
from agmcc.model.limits import Limit
from agmcc.model.reading import Reading

_WANTED = "limit,edges,at most,at least (or site,max degree)"
_TITLES = {"limits", "limit", "quotas", "degrees", "degree"}
_MOST = {"most", "max", "maximum", "upper", "highest"}
_LEAST = {"least", "min", "minimum", "lower", "lowest"}
_EXACT = {"exact", "exactly"}
_SIGN = re.compile("(<=|≤)|>=|≥")
_WEIGHTS = {"coefficient", "coefficients", "coef", "coeff", "factor", "multiplier"}
_COUNTING = headings.EDGE | {"at", "count", "number", "of", "bound", "limit", "allowed"}
_NAMES = {"limit", "name", "rule", "quota", "group", "zone", "constraint"}

Counts = tuple[int | None, int | None]  # at most and at least


def role(heading: str) -> str | None:
    """What a column of a limits table holds, by its heading."""
    heading = _SIGN.sub(lambda sign: " most " if sign[1] else " least ", heading)
    parts = set(headings.words(re.sub(r"[(\[].*", "", heading)))
    # A bracket mostly holds a unit, but it may say which bound is meant.
    parts |= set(headings.words(heading)) & (_MOST | _LEAST | _EXACT)
    if not parts or parts & _EXACT or (parts & _MOST and parts & _LEAST):
        return None
    if "degree" in parts and parts <= _MOST | _LEAST | {"degree", "limit", "at"}:
        return "min degree" if parts & _LEAST else "max degree"
    for name, words in (("at most", _MOST), ("at least", _LEAST)):
        if parts & words and parts <= words | _COUNTING:
            return name
    if parts <= _NAMES or parts == {"limit", "id"}:
        return "limit"
    if parts <= headings.EDGE:
        return "edges" if any(part.endswith("s") for part in parts) else "edge"
    return "site" if parts & headings.VERTEX and parts <= headings.VERTEX | {"name", "id"} else None


def find_header(sheets: Sequence[Sheet]) -> tuple[Sheet, Record] | None:
    for sheet in sheets:
        for line, cells in sheet.headers():
            roles = set(map(role, cells))
            edges = roles & {"edge", "edges"} or headings.end_pairs(cells)
            sites = roles & {"site", "limit", "edge"}  # or a plain "name" or "id"
            degrees = roles & {"max degree", "min degree"}
            if (edges and roles & {"at most", "at least"}) or (sites and degrees):
                return sheet, (line, cells)
    return None


def is_titled(sheet: Sheet) -> bool:
    """Whether a workbook's sheet says that it holds limits."""
    title = {word for word in headings.words(sheet.title or "") if not word.isdigit()}
    return bool(title & _TITLES) and title <= _TITLES | _MOST | headings.EDGE | headings.VERTEX


def names_limits(sheet: Sheet) -> bool:
    """The same, or whether its header could be of nothing else."""
    found = find_header([sheet])
    roles = set(map(role, found[1][1])) if found else set()
    return is_titled(sheet) or bool(roles & {"limit", "max degree"})


def parse(sheets: Sequence[Sheet], builder: InstanceBuilder, reading: Reading) -> None:
    """Adds the limits and degrees to `builder`."""
    if (found := find_header(sheets)) is None:
        raise no_header(sheets, _WANTED)
    table = Table(found[0], *found[1], reading)
    table.rows = [row for row in table.rows if len(row[1]) > 1 or not is_comment(row[1])]
    columns = _columns(table)
    table.check_widths()
    _refuse_weights(table, columns)
    if not table.rows:
        table.warn(table.line, "there are no limits under this header")
    for line, cells in table.skipped():
        if len(cells) > 1 and any(map(is_whole, cells[1:])):
            table.warn(line, "this looks like a limit, but is a comment or above the header")
    if "max degree" in columns:
        read_degrees(table, columns.pop("site"), columns.pop("max degree"), builder)
    _read_counts(table, columns, builder)
    for column in table.unused():
        words = set(headings.words(table.heading(column)))
        counting = words & (_MOST | _LEAST | _EXACT | {"count"}) and not words & {"note", "notes"}
        if table.filled(column) and counting:
            table.warn(None, f"the column {table.name(column)} is ignored, but may matter")
        elif amounts.holds_amounts(table, column):
            cause = "has numbers, but is ignored: every limit is strict, and each edge counts once"
            table.warn(None, f"the column {table.name(column)} {cause}")
    table.finish()


def _refuse_weights(table: Table, columns: dict[str, int]) -> None:
    """A bound on a sum of weights must not be read as a bound on a number of edges."""
    bounds = [columns[name] for name in ("at most", "at least") if name in columns]
    for column in bounds and [*table.unused(), *bounds]:
        heading = table.heading(column)
        weighted = costcolumn.kind(heading) is not None or _WEIGHTS & set(headings.words(heading))
        if weighted and any(amounts.looks_numeric(text) for _, text in table.filled(column)):
            cause = f"a limit counts edges, and cannot weigh them as {table.name(column)} asks"
            hint = "for a budget use a lazy plugin, such as plugins/example/agmcc_budget.py"
            raise table.error(table.line, f"{cause}: {hint}, and otherwise delete the column")


def _columns(table: Table) -> dict[str, int]:
    """The column of each role."""
    ends = next(iter(headings.end_pairs(table.header)), ())
    columns = dict(zip(("from", "to"), ends, strict=False))
    for column, heading in enumerate(table.header):
        if column not in ends and (found := role(heading)):
            if found in columns or {found, *columns} >= {"edge", "edges"}:
                raise table.error(
                    table.line, f"{table.name(column)} is a second column of '{found}'"
                )
            if found == "min degree":
                cause = f"{table.name(column)} is a least degree, which this column cannot hold"
                hint = "list the site's edges under the header limit,edges,at least"
                if table.filled(column):
                    raise table.error(table.line, f"{cause}: {hint}")
                continue
            columns[found] = column
    counts = columns.keys() & {"at most", "at least"}
    if not counts and "max degree" not in columns:
        raise no_header([table.sheet], _WANTED)
    if "max degree" not in columns:
        columns.pop("site", None)
    elif "site" not in columns and not counts:  # its sites are under a plain "name" or "id"
        columns["site"] = columns.pop("limit" if "limit" in columns else "edge")
    elif "site" not in columns:
        raise table.error(table.line, "the column 'max degree' needs a column 'site'")
    if not counts:
        columns = {name: columns[name] for name in ("site", "max degree")}
    for name, column in columns.items():
        table.use(column, name)
    return columns


def read_degrees(table: Table, sites: int, degrees: int, builder: InstanceBuilder) -> None:
    """An empty cell leaves that site to the option `max_degree`."""
    for line, cells in table.rows:
        if (most := _count(table, line, cells, degrees)) is None:
            continue
        if (vertex := builder.names.vertex(site := cell(cells, sites))) is None:
            raise table.error(line, f"this row names the site {shown(site)}, which no edge reaches")
        if builder.degrees.setdefault(vertex, most) != most:
            earlier = builder.degrees[vertex]
            raise table.error(line, f"{shown(site)} already has the maximum degree {earlier}")


def _read_counts(table: Table, columns: dict[str, int], builder: InstanceBuilder) -> None:
    """Under `edges` each row is a limit. Otherwise the rows of one name add up to one."""
    resolver, listing = EdgeResolver(builder, table), columns.get("edges", columns.get("edge"))
    resolver.allow_indexes([] if listing is None else [listing])
    groups: dict[object, list[Record]] = {}
    for line, cells in table.rows:
        texts = {name: cell(cells, column) for name, column in columns.items()}
        if not any(texts.values()):
            continue
        if "edges" not in columns and not texts.get("limit"):
            raise table.error(line, "with a row for each edge, every row needs its limit's name")
        groups.setdefault(line if "edges" in columns else texts["limit"], []).append((line, cells))
    for rows in groups.values():
        first, edges = rows[0][0], set[int]()
        name = cell(rows[0][1], columns["limit"]) if "limit" in columns else ""
        stated: dict[Counts, int] = {}  # with the first line that says so
        for line, cells in rows:
            edges.update(_edges(table, resolver, line, cells, listing, columns))
            most, least = (
                _count(table, line, cells, columns.get(c)) for c in ("at most", "at least")
            )
            if most is not None or least is not None:
                stated.setdefault((most, least), line)
            if len(stated) > 1:
                cause = f"the limit {shown(name)} has other counts on line {min(stated.values())}"
                raise table.error(line, cause)
        (most, least), line = next(iter(stated.items()), ((None, None), first))
        try:
            limit = Limit(EdgeNumbers(sorted(edges)), at_most=most, at_least=least, name=name)
        except InputError as error:
            raise table.error(line, str(error)) from None
        builder.limits.append(limit)


def _edges(
    table: Table,
    resolver: EdgeResolver,
    line: int,
    cells: Sequence[str],
    listing: int | None,
    columns: dict[str, int],
) -> list[int]:
    """A row's edges, from its list, or else from its two ends."""
    if listing is not None and cell(cells, listing):
        return resolver.listed(line, cell(cells, listing))
    ends = [cell(cells, columns[end]) for end in ("from", "to") if end in columns]
    if not any(ends):
        raise table.error(line, "this row names no edge")
    return [resolver.joining(line, *ends)]


def _count(table: Table, line: int, cells: Sequence[str], column: int | None) -> int | None:
    text = "" if column is None else cell(cells, column)
    if column is None or text.casefold() in headings.NOTHING:
        return None
    # With three zeros after it, the mark could be one for thousands.
    if match := re.fullmatch(r"([0-9]{1,30})([.,]00?)?", text):
        return int(match[1])
    raise table.error(
        line, f"{table.name(column)} takes a whole number from 0 up, not {shown(text)}"
    )
