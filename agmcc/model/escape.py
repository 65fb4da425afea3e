"""Users' text, made inert for each place where it is shown or stored."""

from __future__ import annotations

import re

# What starts a formula, and what our own reader would take for a guard or a comment.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'", "#")
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # these would join the \\ that ends the row above
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def printable(text: object) -> str:
    """One line with no control characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def latex(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in printable(text))


def markdown(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|~$!#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def spreadsheet(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a cell as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def from_spreadsheet(text: str) -> str:
    return (
        text[1:] if text[:1] == "'" and text[1:].lstrip(" ").startswith(_FORMULA_STARTS) else text
    )


def file_name(text: str) -> str:
    """A single, visible path component."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "_", text).strip("._-")[:80] or "instance"
