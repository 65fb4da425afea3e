"""An instance's own file or table, as the formats' tests and readers see it."""

from __future__ import annotations

import enum
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from agmcc.formats.files.text import Source
from agmcc.formats.instances.description import Description
from agmcc.model.errors import InputError
from agmcc.model.reading import Reading

if TYPE_CHECKING:
    from agmcc.formats.tables.sheet import Sheet

T = TypeVar("T")


class Fit(enum.IntEnum):
    """How strong the evidence is that a document has a format."""

    NONE = 0
    POSSIBLE = 1  # It begins in that way, and the reader may find what is wrong with the rest.
    LIKELY = 2  # It has the format's layout.
    CERTAIN = 3  # Its labels or values agree in a way that they would not by chance.
    SIGNED = 4  # It has the format's signature.
    WHOLE = 5  # It states its own counts, and all of them hold.


class Document:
    """`content` is a file's text, a workbook or a pandas table. `given` has the user's options.

    `choose` picks the sheet with the edges out of a workbook's sheets.
    """

    def __init__(
        self, content: Any, given: Description, choose: Callable[[list[Sheet], Description], Sheet]
    ) -> None:
        self._choose = choose
        self.content, self.given, self.reading = content, given, Reading()
        is_file = isinstance(content, Source)
        self.name: str = (content.stem or "stdin") if is_file else "table"
        self.text: Source | None = content if is_file and not content.is_workbook else None
        self.hint: str | None = None  # for an error in a table or option that names its vertices
        self._known: dict[object, Any] = {}

    @property
    def source(self) -> Source:
        """The text, for a format that cannot be in a workbook or a pandas table."""
        if self.text is None:
            raise InputError(f"the format '{self.given.format}' is for text, and this is not text")
        return self.text

    @cached_property
    def all_sheets(self) -> list[Sheet]:
        """A workbook's sheets, or the text under each separator that it might have."""
        from agmcc.formats.tables.table import sheets_of

        return sheets_of(self.content, "edges")

    @cached_property
    def sheets(self) -> Sequence[Sheet]:
        """The same, but of a workbook only the sheet with the edges."""
        if self.all_sheets[0].title is None:
            return self.all_sheets
        return [self._choose(self.all_sheets, self.given)]

    def once(self, find: Callable[[Document], T]) -> T:
        """Lets a format's test and its reader share their work."""
        if find not in self._known:
            self._known[find] = find(self)
        found: T = self._known[find]
        return found
