"""The rows that a run has had from its plugins, in the kernel's whole numbers."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agmcc.hosting.contract import Cut
from agmcc.hosting.rows import Row
from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.model.instance import Instance


class WholeRow(NamedTuple):
    """`coefficients @ x[edges] <= rhs`, as the kernel takes it."""

    edges: NDArray[np.int32]
    coefficients: NDArray[np.int32]
    rhs: int


class KnownRows(Sequence[Cut]):
    """A list without repeats that only grows. Any thread may add to it or read it."""

    def __init__(self, instance: Instance) -> None:
        self.whole: list[WholeRow] = []
        self.terms = 0
        self._instance = instance
        self._keys: set[tuple[bytes, bytes, int]] = set()
        self._pool: compiled.ConstraintPool | None = None
        self._lock = threading.Lock()

    def add(self, rows: Iterable[Row]) -> list[WholeRow]:
        """Returns these rows rounded, whether or not they are new."""
        rounded = []
        for row in rows:
            edges, coefficients, rhs = row.in_integers(compiled.MAX_COEFFICIENT)
            whole = WholeRow(np.array(edges, np.int32), np.array(coefficients, np.int32), rhs)
            rounded.append(whole)
            key = whole.edges.tobytes(), whole.coefficients.tobytes(), rhs
            with self._lock:
                if key not in self._keys:
                    self._keys.add(key)
                    self.whole.append(whole)
                    self.terms += len(edges)
                    if self._pool:
                        self._pool.add(*whole)
        return rounded

    @property
    def pool(self) -> compiled.ConstraintPool:
        """The instance's limits and these rows, for the kernel's heuristics."""
        with self._lock:
            if self._pool is None:
                self._pool = compiled.ConstraintPool(problem_of(self._instance))
                for row in self.whole:
                    self._pool.add(*row)
            return self._pool

    def __len__(self) -> int:
        return len(self.whole)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        edges, coefficients, rhs = self.whole[index]
        return Cut(edges, rhs, coefficients)
