"""The calls to plugins that a run's bounds rest on, so that they can be made again."""

from __future__ import annotations

import base64
import hashlib
import json
import threading
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from attrs.validators import deep_iterable, instance_of, optional
from numpy.typing import NDArray

from agmcc.hosting.contract import Fix, SeparatorContext, Verdict
from agmcc.hosting.rows import Origin, Row, incidence

_MOST_BYTES = 32 << 20  # of points


@attrs.frozen
class Call:
    """What a plugin was given, and a token for each thing in its answer that was used."""

    plugin: str = attrs.field(validator=instance_of(str))
    given: str = attrs.field(validator=instance_of(str))  # a point or fixings, as from `pack`
    context: list[Any] | None = attrs.field(validator=optional(instance_of(list)))
    answer: list[str] = attrs.field(validator=deep_iterable(instance_of(str), instance_of(list)))

    def arguments(self, m: int) -> tuple[NDArray[np.float64], SeparatorContext | None]:
        """Raises ValueError, TypeError or zlib.error if the call is damaged."""
        if self.context is None:
            return unpack(self.given, m), None
        at_root, node, bound, tree, seed, fixed = self.context
        incumbent = tree and tuple(np.flatnonzero(unpack(tree, m)).tolist())
        fixings = unpack(fixed, m).astype(np.int8)
        fixings.flags.writeable = False
        context = SeparatorContext(at_root, node, bound, incumbent, seed=seed, fixings=fixings)
        return unpack(self.given, m), context


def pack(values: NDArray[Any]) -> str:
    """Exactly, as text. The point of a tree takes a bit for each edge."""
    if ((values == 0) | (values == 1)).all():
        return "b" + base64.b64encode(np.packbits(values == 1).tobytes()).decode()
    return "f" + base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()


def unpack(text: str, m: int) -> NDArray[np.float64]:
    data = base64.b64decode(text[1:])
    if text[:1] == "b":
        values = np.unpackbits(np.frombuffer(data, np.uint8), count=m).astype(np.float64)
    else:
        values = np.frombuffer(zlib.decompress(data), "<f8").reshape(m)
    values.flags.writeable = False
    return values


def token(row: Row) -> str:
    """A hash of the row, whatever the order of its terms."""
    order = np.argsort(row.edges)
    exact = row.exact and ([row.exact[0][i] for i in order], row.exact[1])
    terms = row.edges[order].astype("<i8").tobytes() + (row.coefficients[order] + 0.0).tobytes()
    rest = f"{row.rhs + 0.0!r} {row.lazy} {exact}".encode()
    return hashlib.blake2b(terms + rest, digest_size=12).hexdigest()


def tokens_of(answer: Fix | Verdict) -> list[str]:
    if isinstance(answer, Verdict):
        return [answer.value]
    return [f"{value}:{e}" for value, edges in enumerate((answer.zero, answer.one)) for e in edges]


class Record:
    """A list of calls that only grows. It has one call for each thing that a plugin has said."""

    def __init__(self) -> None:
        self.calls: list[Call] = []
        self._known: set[tuple[str, str]] = set()
        self._bytes = 0
        self._lock = threading.Lock()

    @property
    def is_full(self) -> bool:
        return self._bytes > _MOST_BYTES

    def lacks(self, call: Call) -> bool:
        return any((call.plugin, said) not in self._known for said in call.answer)

    def add(self, call: Call) -> None:
        """Keeps the call for what is new in its answer, if anything is."""
        with self._lock:
            if new := [said for said in call.answer if (call.plugin, said) not in self._known]:
                self._known.update((call.plugin, said) for said in new)
                self.calls.append(attrs.evolve(call, answer=new))
                self._bytes += len(call.given)

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Keeps the calls that these rows have come from."""
        answers: dict[Origin, list[str]] = {}
        for row in rows:
            if row.origin and (row.origin.plugin, said := token(row)) not in self._known:
                answers.setdefault(row.origin, []).append(said)
        for origin, answer in answers.items():
            context, packed = origin.context, None
            if context:
                tree = context.incumbent and pack(incidence(context.incumbent, len(origin.point)))
                packed = [context.at_root, context.node, context.bound, tree, context.seed]
                packed.append(pack(context.fixings))
            self.add(Call(origin.plugin, pack(origin.point), packed, answer))


def to_bytes(calls: Sequence[Call]) -> bytes:
    listed = [attrs.astuple(call, recurse=False) for call in calls]
    return zlib.compress(json.dumps(listed).encode(), 1) if calls else b""


def from_bytes(data: bytes, m: int) -> list[Call] | None:
    """None if they are damaged."""
    try:
        calls = [Call(*fields) for fields in json.loads(zlib.decompress(data))] if data else []
        for call in calls:
            call.arguments(m)
    except (ValueError, TypeError, zlib.error, RecursionError):
        return None
    return calls
