"""Digests of the files and folders that a plugin's strings and paths name."""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from agmcc.formats.files.output import SIGNATURES

_MOST_FILES, _MOST_BYTES = 5000, 1 << 30  # in all the folders that one plugin names
# A folder also holds what runs write, and that is no plugin's data.
_OWN_NAME = re.compile(r"__pycache__|\.agmcc-[0-9a-f]+\.(tmp|lock)")
_OWN_START = (*SIGNATURES.values(), b'{"schema": 1, "instance": ')
_PATTERN = re.compile(r".*\*.*\.\w+|.*\w/\*")  # such as data/*.json


class Unhashable(Exception):
    """Its message describes a file or folder that has no digest."""


def digests_of(texts: Collection[str], paths: Collection[str]) -> tuple[str, ...]:
    """One for each text that names something, and for each path, even if that leads nowhere."""
    facts: list[object] = []
    room = [_MOST_FILES, _MOST_BYTES]
    for name in sorted({*texts, *paths}):
        try:
            found = [(os.path.basename(path), _contents(path, room)) for path in _matches(name)]
        except OSError as error:
            raise Unhashable(f"the path {name!r:.80} ({error.strerror})") from None
        if found or name in paths:
            facts.append((name if name in texts or not found else None, found))
    return tuple(hashlib.sha256(ascii(fact).encode()).hexdigest() for fact in facts)


def _matches(name: str) -> list[str]:
    if "\0" in name:
        return []
    name = os.path.expanduser(name)
    if os.path.exists(name):
        return [name]
    return sorted(glob.glob(name, recursive=True)) if _PATTERN.fullmatch(name) else []


def _contents(path: str, room: list[int]) -> object:
    if not os.path.isdir(path):
        return _file_digest(Path(path))
    digests = []
    for file in _files_in(Path(path)):
        room[0] -= 1
        room[1] -= file.stat().st_size
        if min(room) < 0:
            raise Unhashable(f"the name of a very large folder, {path!r:.80}")
        if not _is_own(file):
            digests.append((file.relative_to(path).as_posix(), _file_digest(file)))
    return digests


def _files_in(folder: Path) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()):
        if not _OWN_NAME.fullmatch(entry.name):
            yield from _files_in(entry) if entry.is_dir() else [entry]


def _is_own(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(32).startswith(_OWN_START)


def _file_digest(file: Path) -> str:
    if not file.is_file():
        raise Unhashable(f"the name of a device or pipe, {str(file)!r:.80}")
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
