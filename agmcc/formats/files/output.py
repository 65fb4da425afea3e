"""Writes files so that each is either whole or as it was before."""

from __future__ import annotations

import contextlib
import gzip
import os
import re
import stat
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError

Contents = str | bytes | Iterable[str | bytes]

PICTURES = ("png", "svg", "pdf")
TABLES = ("csv", "tsv", "xlsx")
LAYERS = ("geojson", "gpkg")
# Any other ending promises no more than text.
_PROMISING = re.compile(
    "png|svg|pdf|csv|tsv|xls[xmb]?|(geo|nd)?jsonl?|gcc|cms|sol|md|tex|html?|xml|ya?ml|toml|od[st]|"
    "numbers|docx?|rtf|pptx?|parquet|feather|sqlite|db|jpe?g|gif|bmp|tiff?|webp|e?ps|km[lz]|shp|"
    "gpkg|dxf|dwg|gpx|graphml|gml|gexf|dot|gv|lp|mps|mat|np[yz]|pkl|h5|zip|tar|tgz|bz2|xz|zst|7z|"
    "w?cnf|[ow]pb|wbo|[mdf]zn"
)


# The first bytes of the files that hold a search's work.
SIGNATURES = {"proof": b"agmcc proof ", "checkpoint": b"agmcc checkpoint "}


def check_outputs(
    paths: Iterable[PathLike | None],
    inputs: Iterable[PathLike | None] = (),
    *,
    proof: PathLike | None = None,
    checkpoint: PathLike | None = None,
) -> None:
    """Raises now what writing these files would raise later.

    No output may replace an input or another output, and only its own kind may replace a proof or
    a checkpoint.
    """
    outputs = [*((path, None) for path in paths), (proof, "proof"), (checkpoint, "checkpoint")]
    sources, earlier = list(filter(None, inputs)), list[PathLike]()
    for path, kind in outputs:
        if path is None:
            continue
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"an output is given as the path of its file, not as {path!r:.60}")
        if kind:
            kind_of(path, f"a {kind}", (kind,))
            if is_stream(path) or os.fspath(path).lower().endswith(".gz"):
                raise InputError(f"{path}: a {kind} is written to a plain file, not compressed")
        if os.path.isdir(path) or os.fspath(path).endswith(os.sep):
            raise InputError(f"{path}: cannot write here: it is a folder")
        if is_stream(path):
            continue
        if any(_is_same(path, source) for source in sources):
            raise InputError(f"{path}: this is an input, and an output never replaces one")
        if any(
            _is_same(path, other) or os.path.realpath(path) == os.path.realpath(other)
            for other in earlier
        ):
            raise InputError(f"{path}: two outputs have this name")
        earlier.append(path)
        with explained(path):
            _check_writable(path, kind)


def _check_writable(path: PathLike, kind: str | None) -> None:
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write here: the file is read-only")
    if len(os.fsencode(Path(path).name)) > 255:
        raise InputError(f"{path}: cannot write here: the name is too long")
    _protect_work(path, kind)
    trial = _temporary_beside(path)
    trial.touch(exist_ok=False)
    trial.unlink()


def _protect_work(path: PathLike, kind: str | None) -> None:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        start = file.read(32)
        for other, signature in SIGNATURES.items():
            if other != kind and start.startswith(signature):
                raise InputError(f"{path}: this is a {other}, and no other output replaces one")


def make_folder(path: PathLike) -> None:
    with explained(path):
        os.makedirs(path, exist_ok=True)
    check_outputs([Path(path, "trial")])


def is_stream(path: PathLike) -> bool:
    """Standard output, a device or a pipe: it is written in place, and only once."""
    name = os.path.abspath(path)
    if os.fspath(path) == "-" or name.startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def write_files(
    files: Mapping[Path, Contents], kind: str | None = None, *, final: bool = True
) -> None:
    """Writes all the files in full before any takes its place. Names in .gz are compressed.

    A `final` file that cannot take its place is kept under another name, which the error gives.
    """
    staged: dict[Path, Path] = {}
    try:
        for path, contents in files.items():
            if os.fspath(path) == "-":
                sys.stdout.flush()
                _pour(sys.stdout.buffer, path, contents)
                continue
            with explained(path):
                if is_stream(path):
                    with open(path, "ab") as stream:
                        _pour(stream, path, contents)
                    continue
                _protect_work(path, kind)
                staged[path] = _temporary_beside(path)
                with open(staged[path], "xb") as file:
                    _pour(file, path, contents)
                    os.fsync(file.fileno())
        for path in list(staged):
            put_in_place(staged.pop(path) if final else staged[path], path, kept=final)
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def put_in_place(complete: Path, path: PathLike, kept: bool = True) -> None:
    """Renames a file whose contents are on the disk, so that the new name survives a power cut."""
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            complete.chmod(stat.S_IMODE(os.stat(path).st_mode))
    try:
        complete.replace(os.path.realpath(path))
    except OSError as error:
        where = f". The finished file is kept as {complete}" if kept else ""
        raise InputError(f"{path}: cannot write here: {error.strerror}{where}") from None
    finally:
        sync_folder(complete.parent)


def sync_folder(folder: Path) -> None:
    """Puts the folder's names on the disk. Some systems cannot, and need not."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def beside(path: PathLike, name: str) -> Path:
    """A file in the folder where `path` really is, so that it can be renamed to that."""
    return Path(os.path.realpath(path)).with_name(name)


def _pour(file: BinaryIO, path: Path, contents: Contents) -> None:
    with contextlib.ExitStack() as stack:
        sink: BinaryIO | gzip.GzipFile = file
        if path.suffix.lower() == ".gz":
            sink = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
        for piece in [contents] if isinstance(contents, str | bytes) else contents:
            sink.write(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
    file.flush()


def _temporary_beside(path: PathLike) -> Path:
    return beside(path, f".agmcc-{os.urandom(8).hex()}.tmp")


def _is_same(path: PathLike, source: PathLike) -> bool:
    try:
        other = os.fstat(0) if os.fspath(source) == "-" else os.stat(source)
        return os.path.samestat(os.stat(path), other)
    except (OSError, ValueError):
        return False


@contextlib.contextmanager
def explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror}") from None


def kind_of(path: PathLike, what: str, kinds: Collection[str], text: bool = True) -> str:
    """The ending, before any .gz, if it is one of `kinds`; "" for plain text."""
    ending = Path(os.fspath(path).lower().removesuffix(".gz")).suffix.removeprefix(".")
    if ending in kinds:
        return ending
    if _PROMISING.fullmatch(ending) or not text:
        choices = ", ".join(f".{kind}" for kind in kinds)
        raise InputError(f"{path}: {what} cannot be saved under this name: end it in {choices}")
    return ""
