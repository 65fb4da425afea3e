"""A table of conflicts: pairs, groups of which at most one is used, or edges with their rivals."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.tables.resolver import EdgeResolver
from agmcc.formats.tables import amounts, headings
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import Table, cell, is_comment, is_whole, no_header
from agmcc.model.reading import Reading

_TELLING = 1000  # So many cells are enough to show what kind of row it is.
_WANTED = "edge1,edge2 (ids) or from1,to1,from2,to2 (vertices)"
_SHORT = {"x": (0, "2"), "y": (1, "2")}  # after u and v
_MEMBERS = {"members", "member", "alternatives", "alternative", "options", "option", "choice"}
_NAMING = headings.EDGE | headings.ORDINALS | headings.RIVAL | _MEMBERS


def parse(sheets: Sequence[Sheet], builder: InstanceBuilder, reading: Reading) -> None:
    """Adds the conflicts to `builder`."""
    sheet, (line, header) = _layout(sheets, builder)
    table = Table(sheet, line, header, reading)
    table.rows = [row for row in table.rows if not _is_comment(row[1], builder)]
    resolver = EdgeResolver(builder, table)
    for above, cells in table.skipped():
        if len(cells) > 1 and _is_data(cells, builder, 2):
            table.warn(above, "this looks like a conflict, but is a comment or above the header")
    if ends := _end_columns(table, builder):
        _read_ends(table, ends, resolver, builder)
    else:
        _read_names(table, resolver, builder)
    for column in table.unused():
        if amounts.holds_amounts(table, column):
            cause = "has numbers, but is ignored: every conflict is strict, whatever its price"
            table.warn(None, f"the column {table.name(column)} {cause}")
    table.finish()


def names_conflicts(sheet: Sheet) -> bool:
    """Whether a workbook's sheet says that it holds conflicts."""
    title = set(headings.words(sheet.title or ""))
    if title & headings.RIVAL - {"with"} or title & {"konflikte", "conflits", "conflictos"}:
        listing = any(_is_header(cells) for _, cells in sheet.top[:5])
        return not title & {"old", "relax"} and (listing or "notes" not in title)
    unnamed = all(word.isdigit() or word in ("sheet", "tabelle", "pairs") for word in title)
    headers = [cells for _, cells in sheet.top[:5] if _is_header(cells)]
    return any(unnamed or any(map(headings.says_conflict, cells)) for cells in headers)


def _names_edge(heading: str) -> bool:
    parts = headings.words(re.sub(r"[(\[].*", "", heading))
    known = (part.isdigit() or part in _NAMING or part in ("not", "in") for part in parts)
    named = bool(parts) and all(known) and not re.fullmatch(r"[a-df]?\d+", "".join(parts))
    joined = re.fullmatch(r"(edge|link|route)(id)?[ab]|(first|second)edge", headings.plain(heading))
    return headings.lists_rivals(heading) or named or bool(joined)


def _side(heading: str) -> tuple[int, str] | None:
    return _SHORT.get(headings.plain(heading)) or headings.side(heading)


def _is_header(cells: Sequence[str]) -> bool:
    cells = cells[:_TELLING]
    return sum(map(_names_edge, cells)) >= 2 or sum(_side(text) is not None for text in cells) >= 4


def _is_comment(cells: Sequence[str], builder: InstanceBuilder) -> bool:
    return is_comment(cells) and not _is_data(cells[:1], builder, 1)


def _is_data(cells: Sequence[str], builder: InstanceBuilder, least: int) -> bool:
    names, resolver = builder.names, EdgeResolver(builder)
    indexes = not names.ids or builder.weak_ids is not None
    return least <= sum(
        len(resolver.within(text)) or names.vertex(text) is not None or (indexes and is_whole(text))
        for text in cells[:_TELLING]
    )


def _layout(sheets: Sequence[Sheet], builder: InstanceBuilder) -> tuple[Sheet, Record]:
    """The sheet and its header. With no header, that is an empty row above the first conflict."""
    for sheet in sheets:
        if header := next(filter(lambda row: _is_header(row[1]), _preamble(sheet, builder)), None):
            return sheet, header
    # Under the wrong separator a row can pass for one cell that lists edges.
    sheet = next((s for s in sheets if any(len(cells) > 1 for _, cells in s.top)), sheets[0])
    preamble = _preamble(sheet, builder)
    rows = [row for row in sheet.top[len(preamble) :] if not _is_comment(row[1], builder)]
    titles = [row for row in preamble if not _is_comment(row[1], builder)]
    titles = [(line, cells) for line, cells in titles if len(cells) > 1 or _names_edge(cells[0])]
    if not rows or _may_hold_conflicts(titles, builder):
        raise no_header(sheets, _WANTED)
    if titles:
        return sheet, titles[-1]
    line, cells = rows[0]
    # These could be the ids a and b, or a header that says a,b.
    is_short = [*map(headings.plain, cells[:2])] in (["a", "b"], ["e", "f"])
    has_notes = all(set(headings.words(text)) <= headings.NOTE for text in cells[2:])
    if is_short and has_notes and rows[1:] and builder.names.ids and _is_data(cells, builder, 2):
        cause = "this could be a header or a conflict: begin with the header first,second"
        raise sheet.error(line, cause)
    return sheet, (line - 1, [])


def _preamble(sheet: Sheet, builder: InstanceBuilder) -> list[Record]:
    """The rows above the first one that names edges or vertices."""

    def is_conflict(cells: Sequence[str]) -> bool:
        if _is_header(cells):
            return _is_data(cells, builder, 2)
        return not _is_comment(cells, builder) and _is_data(cells, builder, 1 if cells[1:] else 2)

    return list(itertools.takewhile(lambda row: not is_conflict(row[1]), sheet.top))


def _may_hold_conflicts(titles: Sequence[Record], builder: InstanceBuilder) -> bool:
    """Whether rows that would be passed over as titles may be conflicts with mistyped names."""
    resembles = EdgeResolver(builder).resembles
    wide = [(line, cells) for line, cells in titles if len(cells) > 1]
    return any(all(map(resembles, cells[:2])) for _, cells in wide) or any(
        (line + 1, len(cells)) == (below, len(others))
        for (line, cells), (below, others) in itertools.pairwise(wide)
    )


def _end_columns(table: Table, builder: InstanceBuilder) -> list[tuple[int, int]]:
    sides: list[list[tuple[str, int]]] = [[], []]
    holds_vertices = [c for c in table.unused() if _mostly_vertices(table, c, builder)]
    for column, heading in enumerate(table.header):
        if (side := _side(heading)) and (column in holds_vertices or not table.rows):
            sides[side[0]].append((side[1], column))
    if len(sides[0]) == len(sides[1]) >= 2:
        return [(u, v) for (_, u), (_, v) in zip(*map(sorted, sides), strict=True)]
    columns = [c for c in holds_vertices if not _is_aside(table, c)]
    if len(columns) < 4 or len(columns) % 2:
        return []
    pairs = list(zip(columns[::2], columns[1::2], strict=True))
    if all(builder.names.with_id(text) is not None for c in columns for _, text in table.filled(c)):
        rows = (cells for _, cells in table.rows)
        joined = (builder.names.between(cell(r, u), cell(r, v)) for r in rows for u, v in pairs[:2])
        if _is_header(table.header) or not all(joined):
            return []
        table.warn(None, "each two cells are read as the ends of an edge, though they could be ids")
    return pairs


def _mostly_vertices(table: Table, column: int, builder: InstanceBuilder) -> bool:
    texts = [text for _, text in table.filled(column)[:200]]
    known = sum(builder.names.vertex(text) is not None for text in texts)
    return 2 * known >= len(texts) > 0 or (
        bool(texts)
        and _side(table.heading(column)) is not None
        and headings.plain(table.heading(column)) != "source"
    )


def _is_aside(table: Table, column: int) -> bool:
    """A note, or the rows' own numbering."""
    heading = table.heading(column)
    if set(headings.words(heading)) & headings.NOTE:
        return True
    if column > 0 or not headings.is_counter(heading):
        return False
    others = sum(_names_edge(text) or bool(_side(text)) for text in table.header[column + 1 :])
    starred = others and all(map(headings.lists_rivals, filter(_names_edge, table.header[1:])))
    return (others >= 2 or heading.lower() == "group") and not (
        starred and headings.plain(heading) == "id"
    )


def _refuse_blocks(table: Table, columns: list[int]) -> None:
    """Two tables side by side would be read as groups. `columns` are where a row's edges begin."""
    titles = [headings.plain(table.heading(column)) for column in columns]
    for place in range(2, len(columns) - 1):
        between = range(columns[place - 1] + 1, columns[place])
        gap = any(not (table.heading(column) or table.filled(column)) for column in between)
        if gap or (titles[place : place + 2] == titles[:2] and titles[0] != titles[1]):
            start = table.sheet.address(table.line or table.rows[0][0], columns[place])
            cause = f"a second table seems to begin at {start}: put its rows under the first"
            raise table.error(table.line or table.rows[0][0], cause)


def names_edges(sheet: Sheet, builder: InstanceBuilder) -> bool:
    """Whether some row near its top names two edges, other than by whole numbers."""
    within = EdgeResolver(builder).within
    rows = (cells[:40] for _, cells in sheet.top)
    return any(sum(len(within(text)) for text in row if not is_whole(text)) > 1 for row in rows)


def _read_ends(
    table: Table, ends: list[tuple[int, int]], resolver: EdgeResolver, builder: InstanceBuilder
) -> None:
    for number, pair in enumerate(ends, 1):
        for column, role in zip(pair, ("from", "to"), strict=True):
            table.use(column, f"{role}{number}")
            if number <= 2:
                table.needed(column)
    _refuse_blocks(table, [u for u, _ in ends])
    rest = [
        column for column in table.unused() if not table.heading(column) and column > ends[0][0]
    ]
    for line, cells in table.rows:
        if any(builder.names.vertex(cell(cells, column)) is not None for column in rest):
            raise table.error(line, "this row has a vertex in a column that is not an edge's end")
        pairs = ((cell(cells, u), cell(cells, v)) for u, v in ends)
        edges = [resolver.joining(line, u, v) for u, v in pairs if u or v]
        builder.conflicts += resolver.among(edges, line)


def _read_names(table: Table, resolver: EdgeResolver, builder: InstanceBuilder) -> None:
    """Reads rows in which each cell is an edge or a list of edges."""
    free = [column for column in table.unused() if not _is_aside(table, column)]
    columns = _edge_columns(table, free, resolver)
    if any("row" in headings.words(table.heading(column)) for column in columns):
        raise table.error(table.line, "rows of a spreadsheet can move: give the edges ids")
    # A further column with no heading may hold edges or notes, so each of its cells is judged.
    unheaded = [column for column in free if not table.heading(column) and column not in columns]
    whole = [c for c in unheaded if all(is_whole(text) for _, text in table.filled(c))]
    resolver.allow_indexes(columns + whole)
    with_edges = [c for c in unheaded if any(resolver.within(text) for _, text in table.filled(c))]
    _refuse_blocks(table, sorted(columns + with_edges))
    subject = _subject(table, columns)
    for column in columns:
        table.use(column, "edge" if subject in (None, column) else "rivals")
    for line, cells in table.rows:
        lists = [resolver.listed(line, cell(cells, column)) for column in columns]
        for column in unheaded:
            if _is_meant_as_edges(cell(cells, column), resolver):
                lists.append(resolver.listed(line, cell(cells, column)))
                table.use(column, "edge" if subject is None else "rivals")
        if subject is None:
            builder.conflicts += _of_equals(table, columns, lists, line, resolver)
        elif edges := lists.pop(columns.index(subject)):
            builder.conflicts += resolver.against(edges, [e for one in lists for e in one], line)
        else:
            raise table.error(line, f"the column {table.name(subject)} is empty")


def _is_meant_as_edges(text: str, resolver: EdgeResolver) -> bool:
    is_index = resolver.first is not None and is_whole(text)
    return bool(resolver.within(text)) or resolver.resembles(text) or is_index


def _of_equals(
    table: Table, columns: list[int], lists: list[list[int]], line: int, resolver: EdgeResolver
) -> list[Sequence[int]]:
    """The pairs of a row if no heading singles out one edge. `lists` has each cell's edges."""
    lists = list(filter(None, lists))
    edges = [edge for one in lists for edge in one]
    if len(edges) < 2:
        raise table.error(line, "a conflict needs two edges, and this row has fewer")
    if len(edges) > len(lists) == 2 and len(lists[0]) == 1:
        return resolver.against(lists[0], lists[1], line)
    if len(lists) in (1, len(edges)) and (len(edges) == 2 or _is_group(table, columns)):
        return resolver.among(edges, line)
    raise table.error(
        line,
        "this could mean at most one of these edges, or the first against the others: "
        "head the columns edge1,edge2,edge3 or edge,conflicts with",
    )


def _edge_columns(table: Table, free: list[int], resolver: EdgeResolver) -> list[int]:
    """Those of the free columns that must hold edges."""

    def has_edges(column: int) -> bool:
        texts = [text for _, text in table.filled(column)[:200]]
        return any(resolver.within(text) or is_whole(text) for text in texts)

    def has_slips(column: int) -> bool:
        return any(resolver.resembles(text) for _, text in table.filled(column))

    if not table.header:  # The second column may be a note, if the first has lists.
        has_lists = any(len(resolver.within(cells[0])) > 1 for _, cells in table.rows)
        return [column for column in free[:2] if column == 0 or has_edges(column) or not has_lists]
    headed = [column for column in free if table.heading(column)]
    by_heading = [column for column in headed if _names_edge(table.heading(column))]
    if sum(map(has_edges, by_heading)) < 2:
        return sorted({*by_heading, *filter(has_edges, headed)}) or headed[:2]
    # A heading such as "Conflict" over words alone is a note.
    columns = [column for column in by_heading if has_edges(column) or has_slips(column)]
    for column in sorted(set(headed) - set(columns)):
        if any(resolver.within(text) for _, text in table.filled(column)):
            table.warn(None, f"the column {table.name(column)} names edges, but is ignored")
    return columns


def _subject(table: Table, columns: list[int]) -> int | None:
    """The column of the edge whose rivals the others list, if the headings say so."""
    plain = [column for column in columns if not headings.lists_rivals(table.heading(column))]
    return plain[0] if len(plain) == 1 < len(columns) else None


def _is_group(table: Table, columns: list[int]) -> bool:
    """Whether the headings treat their edges alike."""
    stems = {
        frozenset(w for w in headings.words(table.heading(column)) if w.isalpha())
        - headings.ORDINALS
        for column in columns
    }
    return len(stems) == 1 and not any("other" in table.heading(c).lower() for c in columns)


def parse_rule(sheet: Sheet, rule: str, builder: InstanceBuilder, reading: Reading) -> None:
    """A sheet that lists the required or the forbidden edges, by id or by their ends."""
    line, cells = sheet.top[0]
    table = Table(sheet, *((0, []) if _is_data(cells, builder, 1) else (line, cells)), reading)
    resolver = EdgeResolver(builder, table)
    named = headings.id_column(table.header)
    pairs = headings.end_pairs(table.header)
    if named is None and (pairs or not all(resolver.within(cells[0]) for _, cells in table.rows)):
        u, v = (table.use(c, r) for c, r in zip((*pairs, (0, 1))[0], ("from", "to"), strict=True))
        edges = [resolver.joining(line, cell(row, u), cell(row, v)) for line, row in table.rows]
    else:
        texts = table.needed(table.use(named or 0, rule))
        edges = [edge for line, text in texts for edge in resolver.listed(line, text)]
    builder.rules[rule] += edges
    table.finish()
