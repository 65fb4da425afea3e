"""Users' text, made inert for each place where it is shown or stored."""

from __future__ import annotations

import re
import unicodedata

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
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
}
# What pdfLaTeX can set with no more packages: these, and Latin letters with these accents.
_LATEX_LETTERS = "ßæÆøØœŒłŁ\u2013\u2014\u2018\u2019\u201c\u201d"
_LATEX_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def printable(text: object) -> str:
    """One line with no control characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def in_latex(char: str) -> bool:
    if char.isascii() or char in _LATEX or char in _LATEX_LETTERS:
        return True
    return char <= "\u017e" and unicodedata.normalize("NFD", char)[-1] in _LATEX_ACCENTS


def latex(text: str) -> str:
    """A character that would stop pdfLaTeX is shown by its code."""
    chars = (_LATEX.get(c, c) if in_latex(c) else f"(U+{ord(c):04X})" for c in printable(text))
    return re.sub("-(?=-)", "-{}", "".join(chars))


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
