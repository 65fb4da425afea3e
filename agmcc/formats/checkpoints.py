"""Checkpoint files. docs/formats.md has the layout."""

from __future__ import annotations

import hashlib
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs
from attrs.validators import (
    and_,
    deep_iterable,
    deep_mapping,
    ge,
    in_,
    instance_of,
    lt,
    matches_re,
    optional,
)

from agmcc.formats.files.output import SIGNATURES, write_files
from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError, located

_NAME = SIGNATURES["checkpoint"]
VERSION = 4
_MAGIC = _NAME + b"%d\n" % VERSION
_READABLE = tuple(_NAME + b"%d\n" % version for version in range(1, VERSION + 1))
_BLOCKS = ("fixings", "search", "look_ahead", "arcs", "calls")
_COUNT: Any = and_(instance_of(int), ge(-1), lt(2**62))
_COUNTS = optional(deep_iterable(_COUNT, instance_of(list)))
_TABLE: Any = optional(deep_mapping(instance_of(str), instance_of(dict), instance_of(dict)))
_NAMES: Any = deep_iterable(instance_of(str), instance_of(list))
_HASHES: Any = deep_mapping(instance_of(str), optional(instance_of(str)), instance_of(dict))


def _fraction(text: str | Fraction | None) -> Fraction | None:
    return None if text is None else Fraction(text)


@attrs.frozen(kw_only=True)
class Saved:
    """A run at one moment. The fields are the file's keys. A search with no bytes has not begun."""

    version: int = VERSION  # it is in the first line, and is no key
    digest: str
    # By name: each lazy plugin's options, and the digest of its file if it is a plugin file.
    lazy: dict[str, Any] = attrs.field(validator=instance_of(dict))
    # By name: the `Identity` of each plugin that the bounds rest on. Format 1 lacks this,
    # and formats 2 and 3 have hashes that are of no use any more.
    plugins: dict[str, dict[str, Any]] | None = attrs.field(default=None, validator=_TABLE)
    # The plugins whose rows and fixings were saved by an older format, without their calls.
    assumed: list[str] = attrs.field(factory=list, validator=_NAMES)
    # What the plugins have read. See `hosting.reads`.
    reads: dict[str, str | None] = attrs.field(factory=dict, validator=_HASHES)
    status: str = attrs.field(validator=in_(("optimal", "feasible", "infeasible", "unknown")))
    reason: str | None = attrs.field(validator=optional(instance_of(str)))
    tree: list[int] | None = attrs.field(validator=_COUNTS)
    level: int = attrs.field(validator=_COUNT)  # the bound, or -1
    bound: Fraction | None = attrs.field(default=None, converter=_fraction)  # in true costs
    ceiling: Fraction | None = attrs.field(converter=_fraction)
    nodes: int = attrs.field(validator=_COUNT)  # of all runs so far
    proof: list[int] | None = attrs.field(validator=_COUNTS)  # see `ProofWriter.mark`
    draft: str | None = attrs.field(default=None, validator=optional(matches_re("[0-9a-f]{8}")))
    fixings: bytes
    search: bytes
    look_ahead: bytes
    arcs: bytes
    calls: bytes = b""  # See `hosting.record`.


def write(path: PathLike, saved: Saved, final: bool = True) -> None:
    facts = attrs.asdict(saved)
    del facts["version"]
    blocks = [facts[name] for name in _BLOCKS]
    facts |= {name: len(facts[name]) for name in _BLOCKS}
    pieces = [_MAGIC, json.dumps(facts, default=str).encode() + b"\n", *blocks]
    checksum = hashlib.sha256()
    for piece in pieces:
        checksum.update(piece)
    write_files({Path(path): [*pieces, checksum.digest()]}, "checkpoint", final=final)


def read(path: PathLike) -> Saved | None:
    """None if there is no such file."""
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise located(str(path), None, f"cannot read this file: {error.strerror}") from None
    if not data.startswith(_NAME):
        raise refusal(path, "this is no agmcc checkpoint")
    if hashlib.sha256(memoryview(data)[:-32]).digest() != data[-32:]:
        raise refusal(path, "this checkpoint is damaged")
    if not data.startswith(_READABLE):
        raise refusal(path, "this checkpoint is from a later release of agmcc")
    try:
        start = data.index(b"\n", len(_MAGIC)) + 1
        facts = json.loads(data[len(_MAGIC) : start])
        version = int(data[len(_NAME) : len(_MAGIC)])
        if version < 3:
            facts["arcs"] = 0
        if version < 4:
            facts["calls"] = 0
        for name in _BLOCKS:
            facts[name], start = data[start : start + facts[name]], start + facts[name]
        if ("plugins" in facts) != (version > 1):
            raise KeyError("plugins")
        return Saved(version=version, **facts)
    except (AttributeError, ValueError, TypeError, KeyError, ArithmeticError, RecursionError):
        raise refusal(path, "this checkpoint is damaged") from None


def refusal(path: PathLike, cause: str) -> InputError:
    return located(
        str(path), None, f"{cause}. It is left as it is: to start afresh, name another file"
    )
