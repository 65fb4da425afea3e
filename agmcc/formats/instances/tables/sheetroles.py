"""What each sheet of a workbook holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.description import Description
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.matrices import shapes
from agmcc.formats.instances.tables import (
    conflicttable,
    edgeheader,
    limittable,
    positions,
    sitetable,
)
from agmcc.formats.tables import headings
from agmcc.formats.tables.sheet import Sheet
from agmcc.formats.tables.table import is_whole, quoted
from agmcc.model.reading import Reading

_READERS = {
    "limits": limittable.parse,
    "conflicts": conflicttable.parse,
    "positions": positions.parse,
}


def titled(sheets: Sequence[Sheet], given: Description, role: str) -> list[Sheet]:
    """Those that --sheet gives this role."""
    titles = {title.casefold() for title in given.sheets.get(role, ())}
    return [sheet for sheet in sheets if (sheet.title or "").casefold() in titles]


def _sheet_option(role: str, sheet: Sheet) -> str:
    return f"--sheet {quoted(f'{role}={sheet.title}')}"


def _stated_roles(sheets: Sequence[Sheet], given: Description) -> dict[Sheet, str]:
    """The roles that --sheet gives, and those of the sheets called `required` and `forbidden`."""
    roles = {sheet: role for role in given.sheets for sheet in titled(sheets, given, role)}
    for sheet in sheets:
        rule = headings.rule((sheet.title or "").lower().replace("edges", ""))
        if rule and rule not in given.sheets:
            roles.setdefault(sheet, rule)
    return roles


def sheet_of_edges(sheets: Sequence[Sheet], given: Description) -> Sheet:
    for role, titles in given.sheets.items():
        is_elsewhere = role in (*_READERS, "sites") and given.has_table(role)
        if len(titled(sheets, given, role)) < len(set(titles)) and not is_elsewhere:
            known = ", ".join(f"'{sheet.title}'" for sheet in sheets)
            cause = f"--sheet {role}={titles[-1]} is none of the sheets {known}"
            raise sheets[0].error(None, cause)
    if chosen := titled(sheets, given, "edges"):
        return chosen[0]
    roles = _stated_roles(sheets, given)
    return _with_edges([sheet for sheet in sheets if sheet not in roles] or sheets, given.named)


def sheets_of_sites(document: Document) -> list[Sheet]:
    """Those of the instance's own workbook."""
    others = [sheet for sheet in document.all_sheets if sheet not in document.sheets]
    roles = _stated_roles(others, document.given)
    stated = [sheet for sheet in others if roles.get(sheet) == "sites"]
    return stated or [s for s in others if s not in roles and sitetable.holds_sites(s)]


def read_others(document: Document, builder: InstanceBuilder) -> None:
    """Reads the sheets of the instance's own workbook, other than those of its edges and sites."""
    sheets, given, reading = document.all_sheets, document.given, document.reading
    roles = _stated_roles(sheets, given)
    known = {table["table"] for table in reading.tables}
    for sheet in (s for s in sheets if s not in document.sheets and s.label not in known):
        role = roles.get(sheet) or _role(sheet, builder)
        if sheet not in roles and titled(sheets, given, role):
            role = ""
        if role in ("required", "forbidden"):
            conflicttable.parse_rule(sheet, role, builder, reading)
        elif role in _READERS:
            _READERS[role]([sheet], builder, reading)
        else:
            _pass_over(sheet, builder, reading)


def with_role(
    sheets: Sequence[Sheet],
    role: str,
    fits: Callable[[Sheet], bool],
    document: Document,
    builder: InstanceBuilder,
) -> list[Sheet]:
    """The sheets to read in a further workbook, which an option gives for one role."""
    chosen = titled(sheets, document.given, role) or list(filter(fits, sheets))
    if not chosen:
        cause = f"the workbook has several sheets, and none is '{role}'"
        raise sheets[0].error(None, f"{cause}: name one, as in {_sheet_option(role, sheets[0])}")
    known = {table["table"] for table in document.reading.tables}
    for sheet in sheets:
        if not (sheet in chosen or sheet.label in known or edgeheader.find_header([sheet])):
            _pass_over(sheet, builder, document.reading)
    return chosen


def _with_edges(sheets: Sequence[Sheet], named: Mapping[str, str]) -> Sheet:
    def has_edges(sheet: Sheet) -> bool:
        if wanted := {
            headings.plain(named[end])
            for end in named.keys() & {"from", "to"}
            if not is_whole(named[end])
        }:
            return any(wanted <= set(map(headings.plain, cells)) for _, cells in sheet.top)
        return bool(edgeheader.find_header([sheet]) or shapes.labels_of(sheet))

    found = [sheet for sheet in sheets if not limittable.is_titled(sheet) and has_edges(sheet)]
    found = [sheet for sheet in found if not conflicttable.names_conflicts(sheet)] or found
    plain = [sheet for sheet in found if set(headings.words(sheet.title or "")) <= headings.EDGE]
    if len(found := plain or found) > 1:
        titles = " and ".join(f"'{sheet.title}'" for sheet in found)
        option = _sheet_option("edges", found[0])
        raise sheets[0].error(
            None, f"the sheets {titles} all have edges: choose one, as in {option}"
        )
    return (found or sheets)[0]


def _role(sheet: Sheet, builder: InstanceBuilder) -> str:
    if limittable.names_limits(sheet) and not positions.find_header([sheet]):
        return "limits"
    if conflicttable.names_conflicts(sheet):
        return "conflicts"
    return "positions" if builder.positions is None and positions.find_header([sheet]) else ""


def _pass_over(sheet: Sheet, builder: InstanceBuilder, reading: Reading) -> None:
    reading.note(sheet.label, {}, ["the whole sheet"])
    noted = set(headings.words(sheet.title or "")) & (headings.NOTE | {"summary", "read"})
    if not noted or conflicttable.names_edges(sheet, builder):
        hint = f"to read it, give its role, as in {_sheet_option('conflicts', sheet)}"
        reading.warn(sheet.label, None, f"this sheet is ignored: {hint}")
