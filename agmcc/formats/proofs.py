"""Proof files: the header and claim around the kernel's steps. See docs/proof-format.md."""

from __future__ import annotations

import contextlib
import glob
import gzip
import math
import os
import shutil
import sys
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from agmcc.checking.proofs import as_checked, require_checker
from agmcc.formats.files.output import SIGNATURES, beside, explained, put_in_place, sync_folder
from agmcc.formats.files.text import PathLike
from agmcc.kernel import compiled
from agmcc.model.costs import Scale
from agmcc.model.errors import InputError, located
from agmcc.model.instance import Instance, scale_of

# A draft's checksums take it to be in format 1. It says 0 until a checkpoint refers to it, then 1,
# and `finish` writes the true version.
_MAGIC = SIGNATURES["proof"] + b"1\n"
_UNMARKED = SIGNATURES["proof"] + b"0\n"
_MAX_NAME = 50  # characters of a proof's name that its drafts keep
_VERSION_AT = len(SIGNATURES["proof"])
_LARGEST = 2**116  # of any sum of costs in a proof
_LONGEST = 17  # bytes of one number
_CHUNK = 1 << 16


class ProofWriter:
    """Writes a draft beside `path`, which takes the place of `path` once it has its claim.

    So a finished proof stays valid whatever happens to a later run. A draft that a checkpoint
    refers to outlives a run that fails or is killed.
    """

    def __init__(self, path: PathLike) -> None:
        require_checker()
        self.path = path
        self.buffer = compiled.ProofBuffer(1, 1)
        self.token = ""  # in the name of the current draft
        self._scale: Scale | None = None  # of the current draft, unless it was resumed
        self._checksum = 0
        self._file: BinaryIO | None = None
        self._disposable: set[Path] = set()  # drafts that nothing refers to
        self._superseded: set[Path] = set()  # drafts that only an earlier checkpoint refers to
        self._ended = False
        self._lock = threading.RLock()

    @property
    def _draft(self) -> Path:
        name = Path(os.path.realpath(self.path)).name
        return beside(self.path, f"{name[:_MAX_NAME]}.{self.token}.draft")

    def remove_abandoned_drafts(self) -> None:
        """Removes what killed runs left with no checkpoint. Call it only with the proof's lock."""
        path = Path(os.path.realpath(self.path))
        if len(path.name) >= _MAX_NAME:
            return  # The drafts of another proof could have the same name.
        for draft in path.parent.glob(f"{glob.escape(path.name)}.{'[0-9a-f]' * 8}.draft"):
            with contextlib.suppress(OSError):
                with draft.open("rb") as file:
                    is_unmarked = _UNMARKED.startswith(file.read(len(_UNMARKED)))
                if is_unmarked:
                    draft.unlink()

    def begin(self, instance: Instance) -> None:
        """Starts a draft on the instance's scale of costs, unless the current one is on that."""
        if self._scale is scale_of(instance):
            return
        header = _header(instance)
        with self._lock, explained(self.path):
            if self._ended:
                return
            if self._file:
                self._file.close()
                self._superseded.add(self._draft)
            self.token, self._scale = os.urandom(4).hex(), scale_of(instance)
            self._file = self._draft.open("xb")
            self._disposable.add(self._draft)
            self.buffer, self._checksum = compiled.ProofBuffer(1, 1), 0
            self._write(header)
            self._set_version(0)

    def mark(self) -> list[int]:
        """Puts the steps so far on the disk, and returns what `resume` needs beside `token`."""
        with self._lock, explained(self.path):
            assert self._file
            self.drain()
            self._set_version(1)
            self._put_on_disk()
            size = self._file.tell()
            sync_folder(self._draft.parent)
            self._disposable.discard(self._draft)
            buffer = self.buffer
            return [size, self._checksum, buffer.next_node, buffer.next_list, buffer.version]

    def resume(self, mark: list[int], token: str | None) -> bool:
        """Goes on from a mark, in its draft or in a copy of the finished proof.

        Returns False, and changes no file, if neither has those steps.
        """
        if mark[4:] not in ([], [1], [2], [3]) or len(mark) < 4:
            return False
        size, self._checksum, next_node, next_list, version, *_ = *mark, 1
        self.token = token or os.urandom(4).hex()
        with explained(self.path):
            if not _starts_with(self._draft, size, self._checksum):
                if not _starts_with(Path(self.path), size, self._checksum):
                    return False
                self._disposable.add(self._draft)
                shutil.copyfile(self.path, self._draft)
            self._file = self._draft.open("r+b")
            self._file.seek(size)
            self._file.truncate()
        self.buffer = compiled.ProofBuffer(next_node, next_list)
        self.buffer.version = version
        return True

    def drain(self) -> None:
        """Moves the kernel's steps from the buffer to the draft."""
        with self._lock, explained(self.path):
            self._write(self.buffer.take())

    def finish(
        self, instance: Instance, level: int | None, tree: Sequence[int] | None, decided: bool
    ) -> tuple[int, Path | None]:
        """Claims a bound, or with None that there is no tree. Returns the file's size.

        If this proof has not `decided` the instance, and the one at `path` has a higher bound for
        it, that one is kept under another name, which is returned too.
        """
        numbers = [0, 0 if level is None else level + 1, tree is not None, *(tree or ())]
        with self._lock, explained(self.path):
            assert self._file
            self.drain()
            self._write(_encode(numbers))
            size = self._file.tell()
            self._set_version(self.buffer.version)
            self._put_on_disk()
            self._file.close()
            self._file = None
            self._disposable = (self._disposable | self._superseded) - {self._draft}
        earlier = None
        if not decided and _is_stronger(Path(self.path), self._draft, instance):
            earlier = self._draft.with_suffix(".earlier")
            put_in_place(Path(os.path.realpath(self.path)), earlier)
        put_in_place(self._draft, self.path)
        return size, earlier

    def close(self) -> None:
        """Removes the drafts that have no claim and no checkpoint."""
        with self._lock:
            file, self._file, self._ended = self._file, None, True
            with contextlib.suppress(OSError):
                if file:
                    file.close()
            for draft in self._disposable:
                with contextlib.suppress(OSError):
                    draft.unlink()

    def _write(self, data: bytes) -> None:
        if self._file:
            self._file.write(data)
            self._checksum = zlib.crc32(data, self._checksum)

    def _set_version(self, version: int) -> None:
        assert self._file
        self._file.seek(_VERSION_AT)
        self._file.write(b"%d" % version)
        self._file.seek(0, os.SEEK_END)

    def _put_on_disk(self) -> None:
        assert self._file
        self._file.flush()
        os.fsync(self._file.fileno())


def _has_magic(file: BinaryIO) -> bool:
    return file.read(len(_MAGIC)) in [_MAGIC.replace(b"1", b"%d" % n) for n in (1, 2, 3)]


def _starts_with(path: Path, size: int, checksum: int) -> bool:
    """Whether the file's first `size` bytes have this checksum."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        if not _has_magic(file):
            return False
        found = zlib.crc32(_MAGIC)
        while data := file.read(max(0, min(1 << 20, size - file.tell()))):
            found = zlib.crc32(data, found)
        return (file.tell(), found) == (size, checksum)


def _is_stronger(path: Path, other: Path, instance: Instance) -> bool:
    """Whether both are proofs for one instance, and the first claims the higher bound."""
    try:
        (digest, bound), (other_digest, other_bound) = (_claim(p, instance) for p in (path, other))
    except (OSError, ValueError):
        return False
    return digest == other_digest and bound > other_bound


def _claim(path: Path, instance: Instance) -> tuple[int, float]:
    """A proof's digest and bound, from its two ends. Raises ValueError if it has no claim."""
    n = instance.n
    with path.open("rb") as file:
        if not _has_magic(file):
            raise ValueError("no proof")
        _, digest, low, step, *_ = _decode(file.read(4 * _LONGEST))
        file.seek(max(0, path.stat().st_size - (n + 3) * _LONGEST))
        numbers = _decode(file.read())
    # A claim is 0, its level, and then 0 for no tree, or 1 and the tree's edges. One with a tree
    # cannot end in 0, x, 0: its edges differ, and its level is above 0.
    has_tree = numbers[-3::2] != [0, 0]
    end, level, flag = numbers[-(n + 2 if has_tree else 3) :][:3]
    if (end, flag) != (0, has_tree):
        raise ValueError("no claim")
    low = low // 2 if low % 2 == 0 else -(low + 1) // 2
    return digest, (n - 1) * low + step * (level - 1) if level else math.inf


def _header(instance: Instance) -> bytes:
    scale, costs = scale_of(instance), instance.costs
    exponent = max((-int(Decimal(c).as_tuple().exponent) for c in costs if c), default=0)
    exponent = min(max(exponent, 0), 999)
    size = (abs(scale.low) + scale.span) * instance.n
    while size * Fraction(10) ** exponent >= _LARGEST:
        exponent -= 1
    low, step = (
        value * Fraction(10) ** exponent
        for value in (scale.low, scale.step if scale.levels.any() else 0)
    )
    if step.denominator > 1:
        raise InputError("a proof cannot hold these costs: they agree in their first 30 digits")
    digest = as_checked(instance).digest(exponent)
    numbers = [_signed(exponent), digest, _signed(low // 1), step // 1, *scale.levels.tolist()]
    return _MAGIC + _encode(numbers)


def _signed(number: int) -> int:
    return 2 * number if number >= 0 else -2 * number - 1


def _encode(numbers: Iterable[int]) -> bytes:
    encoded = bytearray()
    for number in numbers:
        while number >= 128:
            encoded.append(number & 127 | 128)
            number >>= 7
        encoded.append(number)
    return bytes(encoded)


def _decode(data: bytes) -> list[int]:
    numbers, number, shift = [], 0, 0
    for byte in data:
        number, shift = number | (byte & 127) << shift, shift + 7
        if byte < 128:
            numbers.append(number)
            number = shift = 0
    return numbers


@contextlib.contextmanager
def reading(
    path: PathLike, progress: Callable[[float], None] | None
) -> Iterator[Callable[[], bytes]]:
    """Yields a function that gives the next bytes, and tells `progress` the share that is read."""
    name = os.fspath(path)
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as raw:
            size = os.fstat(raw.fileno()).st_size
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw

            def read() -> bytes:
                if progress and size and raw.seekable():
                    progress(raw.tell() / size)
                try:
                    return file.read1(_CHUNK)
                except (EOFError, zlib.error):
                    return b""  # so the checker finds it cut short

            yield read
    except OSError as error:
        raise located(name, None, f"cannot read this file: {error.strerror or error}") from None
