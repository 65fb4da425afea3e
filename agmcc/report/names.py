"""Sorts the names of instances, and matches those that other people's tables give as files."""

from __future__ import annotations

import re
from collections.abc import Collection


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts z50 before z100."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece) if i % 2 else 0, piece) for i, piece in enumerate(pieces)]


def stem(name: str) -> str:
    return re.sub(r"(?i)^.*[/\\]|(\.(gcc|cms|lp|mps|csv|tsv|txt|xlsx))?(\.gz)?$", "", name)


def match(name: str, names: Collection[str]) -> str:
    """The one of `names` that is meant, or else the name itself."""
    alike = (other for other in names if other.casefold() == stem(name).casefold())
    return name if name in names else stem(name) if stem(name) in names else next(alike, name)
