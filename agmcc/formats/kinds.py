"""What an output's name promises about its contents."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from pathlib import Path

from agmcc.formats.text import PathLike
from agmcc.model.errors import InputError

PICTURES = ("png", "svg", "pdf")
TABLES = ("csv", "tsv", "xlsx")
# Any other ending promises no more than text.
_PROMISING = re.compile(
    "png|svg|pdf|csv|tsv|xls[xmb]?|(geo|nd)?jsonl?|gcc|cms|sol|md|tex|html?|xml|ya?ml|toml|od[st]|"
    "numbers|docx?|rtf|pptx?|parquet|feather|sqlite|db|jpe?g|gif|bmp|tiff?|webp|e?ps|km[lz]|shp|"
    "gpkg|dxf|dwg|gpx|graphml|gml|gexf|dot|gv|lp|mps|mat|np[yz]|pkl|h5|zip|tar|tgz|bz2|xz|zst|7z"
)


def kind_of(path: PathLike, what: str, kinds: Collection[str], text: bool = True) -> str:
    """The ending, before any .gz, if it is one of `kinds`; "" for plain text."""
    ending = Path(os.fspath(path).lower().removesuffix(".gz")).suffix.removeprefix(".")
    if ending in kinds:
        return ending
    if _PROMISING.fullmatch(ending) or not text:
        choices = ", ".join(f".{kind}" for kind in kinds)
        raise InputError(f"{path}: {what} cannot be saved under this name: end it in {choices}")
    return ""
