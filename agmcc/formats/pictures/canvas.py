"""Matplotlib figures with no window, no global state and no markup in labels."""

from __future__ import annotations

import colorsys
import contextlib
import io
import warnings
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import Any

from agmcc.formats.files.output import PICTURES, kind_of
from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError, missing_extra
from agmcc.model.escape import printable

# The Okabe-Ito colours, which stay apart under colour blindness, and then some of Paul Tol's.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
_MORE_COLOURS = ("#882255", "#999933", "#332288", "#888888", "#44AA99")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "svg.hashsalt": "agmcc",
}


def colour(index: int) -> str:
    """No two are the same. After the listed ones, the hue turns by the golden angle."""
    listed = (*_COLOURS, *_MORE_COLOURS)
    if index < len(listed):
        return listed[index]
    rgb = colorsys.hsv_to_rgb(0.381966 * index % 1, 0.8, 0.55 + 0.15 * (index % 3))
    return "#" + "".join(f"{round(255 * part):02X}" for part in rgb)


def picture_kind(path: PathLike) -> str:
    """Raises now if the name will not do, or Matplotlib is missing."""
    if find_spec("matplotlib") is None:
        raise InputError(missing_extra("plotting", "plot"))
    return kind_of(path, "a picture", PICTURES, text=False)


@contextlib.contextmanager
def figure(width: float, height: float) -> Iterator[Any]:
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(missing_extra("plotting", "plot")) from None
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(width, height), layout="constrained")


def to_bytes(drawing: Any, kind: str) -> bytes:
    from matplotlib.text import Text

    texts = [text for text in drawing.findobj(Text) if not text.get_text().isascii()]
    families = _fonts_for("".join(text.get_text() for text in texts))[0]
    for text in texts:
        text.set_fontfamily(families)
    buffer = io.BytesIO()
    drawing.savefig(
        buffer, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
    )
    return buffer.getvalue()


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """The default font and installed ones for what it lacks, and the letters that none has."""
    from matplotlib import font_manager

    default = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    families = [default.family_name]
    missing = {char for char in text if not default.get_char_index(ord(char))}
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        # Matplotlib's last resort has a placeholder for every letter.
        if not missing or "last resort" in entry.name.lower() or entry.style != "normal":
            continue
        with contextlib.suppress(OSError, RuntimeError):
            font = font_manager.get_font(entry.fname)
            if found := {char for char in missing if font.get_char_index(ord(char))}:
                families.append(entry.name)
                missing -= found
    return families, missing


def font_warnings(names: Iterable[object]) -> list[str]:
    """A warning, if a picture would show some letters of these names as boxes."""
    letters = "".join(label(name) for name in names if not str(name).isascii())
    missing = "".join(sorted(_fonts_for(letters)[1])[:5]) if letters else ""
    cause = "so the picture shows boxes for them: install one that has, such as Noto Sans"
    return [f"no installed font has letters such as {missing}, {cause}"] if missing else []


def label(name: object, most: int = 48) -> str:
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 3]}..."
