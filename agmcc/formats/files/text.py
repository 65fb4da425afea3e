"""The one place where bytes become text: compression, encodings and line ends."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import attrs

from agmcc.model.errors import InputError, located

PathLike = str | os.PathLike[str]

MAX_BYTES = 2**31 - 1  # of text, after decompression
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
# What Windows-1252 makes of other code pages: runs of accents, signs within words, rare letters.
_GARBLED = re.compile(
    r"[¡-ÿ]{3}|\b[À-ÿ]{2}\b|[a-z][À-Þ]|[ðþýÐÞÝ\x80-\x9f]|\b[ÈÌÒÙ][a-z]|[a-z]{2}[ìòù][a-z]"
    r"|[^\W\d][¡-©«-¬®-¯±³µ¶\xb8¹¼-¿][^\W\d]|[£¥¦¯³¹¼¾][a-zÀ-ÿ]|[a-z]{2}[¹³¿]"
)
_CONTROL = bytes([*range(9), *range(14, 27), *range(28, 32)])
_PACKED = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9]1AY&SY"),
    "xz": re.compile(rb"\xfd7zXZ\0"),
}
_PIECE = 1 << 24  # bytes
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")


class BinaryFile(InputError):
    """A file that is not text. `source` has its first bytes, by which its format may be known."""

    source: Source


@attrs.frozen
class Source:
    """A file's text as UTF-8, with "\\n" as its only line end."""

    label: str  # for messages
    stem: str | None  # of the file's name
    data: bytes
    doubt: str | None = None  # about the encoding

    @property
    def is_workbook(self) -> bool:
        """Then `data` is the file as it is."""
        return self.data.startswith(b"PK\x03\x04")

    def error(self, line: int | None, cause: str) -> InputError:
        return located(self.label, line, cause)

    def lines(self, start: int = 0, number: int = 1) -> Iterator[tuple[int, str, int]]:
        """Each line's number, its text, and the offset of the line after it."""
        stream = io.BytesIO(self.data)
        stream.seek(start)
        for raw in stream:
            start += len(raw)
            yield number, raw.decode().rstrip("\n"), start
            number += 1

    @property
    def last_line(self) -> int:
        return self.data.rstrip().count(b"\n") + 1

    @property
    def is_json(self) -> bool:
        return bool(re.match(rb'\s*\{\s*["}]', self.data))


def load(path: Any, encoding: str | None = None) -> Source:
    """From a path, "-" or an open file. `encoding` is for text that is not Unicode."""
    if hasattr(path, "read"):
        name = getattr(path, "name", None)
        label = name if isinstance(name, str) else "the open file"
        try:
            data = path.read()
        except (OSError, ValueError) as error:
            raise located(label, None, f"cannot read it: {error}") from None
        data = data.encode(errors="surrogateescape") if isinstance(data, str) else data
        return from_bytes(data, label, _stem(Path(label)) if label is name else None, encoding)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, an open file or a pandas table, not {path!r:.60}")
    piped = os.fspath(path) == "-"
    label = "standard input" if piped else os.fspath(path)
    try:
        if piped:
            data = _drain(sys.stdin.buffer if sys.stdin else io.BytesIO(), label)
        else:
            with open(path, "rb") as file:
                data = _drain(file, label)
    except OSError as error:
        hint = " (to read text, pass io.StringIO(text))" if "\n" in label else ""
        raise located(label[:200], None, f"cannot read it: {error.strerror}{hint}") from None
    return from_bytes(data, label, None if piped else _stem(Path(path)), encoding)


def path_of(given: Any) -> str | None:
    """The absolute path of an input that is a path or an open file, or "-" for standard input."""
    name = getattr(given, "name", None) if isinstance(given, io.IOBase) else given
    if not isinstance(name, str | os.PathLike):
        return None
    return "-" if name == "-" else os.path.abspath(name)


def from_bytes(
    data: bytes, label: str, stem: str | None = None, encoding: str | None = None
) -> Source:
    for name, mark in _PACKED.items():
        data = _unpacked(data, name, label) if mark.match(data) else data
    if data.startswith(b"PK\x03\x04"):
        return Source(label, stem, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise located(label, 1, "this is an old or locked workbook: save it as CSV or .xlsx")
    head = data[:64]
    if encoding is None and (declared := _DECLARED.match(data)) and not data.isascii():
        encoding = declared[1].decode()
    data, doubt = _to_utf8(data, label, encoding)
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\x1a")  # DOS ends a file with 1a
    if len(data.translate(None, _CONTROL)) < len(data):
        first = min(data.find(byte) for byte in _CONTROL if byte in data)
        line = data.count(b"\n", 0, first) + 1
        cause = f"this is a binary file, not text (byte {data[first]:#04x})"
        refusal = BinaryFile(located(label, line, cause))
        refusal.source = Source(label, stem, head)
        raise refusal
    return Source(label, stem, data, doubt)


def _unpacked(data: bytes, name: str, label: str) -> bytes:
    module = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}[name]
    try:
        library = importlib.import_module(module)  # A Python may have been built without it.
    except ImportError:
        raise located(label, None, f"this Python lacks the module {module}: unpack it") from None
    try:
        if name == "gzip":
            return _drain(library.open(io.BytesIO(data)), label)
        start = library.BZ2Decompressor if name == "bzip2" else library.LZMADecompressor
        return _joined(_streams(data, start), label)
    except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
        raise located(label, None, f"the {name} data is damaged: {error}") from None


def _streams(data: bytes, start: Callable[[], Any]) -> Iterator[bytes]:
    """bz2.open and lzma.open stop without a word at a later stream that is damaged or padded."""
    while data:
        stream = start()
        while not stream.eof:
            if stream.needs_input and not data:
                raise EOFError("it ends within a stream")
            yield stream.decompress(data, _PIECE)
            data = b""
        data = stream.unused_data.lstrip(b"\0")


def _drain(stream: BinaryIO, label: str) -> bytes:
    return _joined(iter(lambda: stream.read(_PIECE), b""), label)


def _joined(given: Iterator[bytes], label: str) -> bytes:
    pieces, size = [], 0
    for piece in given:
        pieces.append(piece)
        size += len(piece)
        if size > MAX_BYTES:
            raise located(label, None, f"it holds more than {MAX_BYTES:,} bytes, our limit")
        if b"\0\0\0\0\0\0\0\0" in piece[:4096] and not pieces[0].startswith((b"\x1f\x8b", b"PK")):
            break  # no text has this, and an endless device or a bomb need not be read to its end
    return b"".join(pieces)


def _to_utf8(data: bytes, label: str, legacy: str | None) -> tuple[bytes, str | None]:
    try:
        "a".encode(legacy or "ascii")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding '{legacy}': try one such as cp1250 or gbk") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:400:2], data[1:400:2]
    if (
        encoding is None
        and odd
        and (even.count(0) > len(even) / 2) != (odd.count(0) > len(odd) / 2)
    ):
        encoding = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    if encoding:
        try:
            return data.decode(encoding).encode(), None
        except UnicodeError:
            raise located(label, 1, "this is a binary file, or damaged UTF-16 text") from None
    if data.isascii() and not (legacy and b"\x1b" in data):
        return data, None
    text = data.decode(errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]+")
    if not data.isascii() and not stray.search(text):
        return data, None
    if legacy:
        try:
            return data.decode(legacy).encode(), None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise located(label, line, f"this is not text in the encoding {legacy}") from None
    # A byte that is not UTF-8 is taken for Windows-1252, which covers Latin-1's letters.
    text = stray.sub(lambda run: run[0].translate(_LEGACY), text)
    word = next((word for word in re.split(r"[ \t\r\n,;]+", text) if _GARBLED.search(word)), None)
    doubt = word and (
        f"read as Windows-1252 it has {shown(word)}; if that is garbled, give the file's "
        "--encoding, such as cp1250 or cp1251"
    )
    return text.encode(), doubt


def _stem(path: Path) -> str:
    path = Path(path.stem) if path.suffix.lower() in (".gz", ".bz2", ".xz") else path
    return path.stem if re.fullmatch(r"\.[A-Za-z]\w{0,7}", path.suffix) else path.name


def shown(text: str) -> str:
    """A piece of the user's file, short enough to quote."""
    text = text.strip()
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
