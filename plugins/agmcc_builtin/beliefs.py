"""Belief propagation, for instances whose few feasible trees local search cannot find.

It estimates each edge's chance of being in a random conflict-free set of n - 1 edges that touches
every vertex. Where conflicts are so dense that trees are rare, those estimates single one out
long before annealing stumbles on it. A short anneal from the likeliest edges then completes it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from agmcc import FINISHED, FREE, Context, Instance, Verdict, kernel

_MESSAGES_PER_SECOND = 6e7
_ATTEMPTS = 12
_STEPS = 60
_DAMPING = 0.5


class Beliefs:
    name = "beliefs"
    description = "Seeks a first tree among dense conflicts by belief propagation"
    when = "no_tree"
    priority = 5

    def __init__(self) -> None:
        self._instance: Instance | None = None

    def find_tree(self, context: Context) -> list[int] | Verdict | None:
        if self._instance is not context.instance:
            self._instance = context.instance
            self._steps = _attempts(context)
        effort = context.effort
        for spent, tree in self._steps:
            effort -= spent
            if tree or effort <= 0 or context.deadline.expired():
                return tree
        return FINISHED


def _attempts(context: Context) -> Iterator[tuple[float, list[int] | None]]:
    """Yields the effort of each step, and any tree that it found."""
    instance = context.instance
    random = np.random.RandomState(context.seed)
    annealer = kernel.Annealer(instance, context.fixings, context.seed + 1)
    for attempt in range(_ATTEMPTS):
        field = _Field(instance, context.fixings, random)
        for _ in range(_STEPS):
            field.update(reinforcement=0.0)
            yield field.effort, None
        for step in range(_STEPS * (attempt % 3)):
            field.update(reinforcement=0.5 * step / (_STEPS * (attempt % 3)))
            yield field.effort, None
        annealer.restart_from(np.argsort(-field.chances, kind="stable"))
        for _ in range(3):
            yield 0.05, annealer.run(0.05, context.deadline)


class _Field:
    """Each conflict carries two messages: an edge's chance if the other edge were not there."""

    def __init__(
        self, instance: Instance, fixings: NDArray[np.int8], random: np.random.RandomState
    ) -> None:
        self._instance = instance
        self._free = fixings == FREE
        self._taken = fixings == 1
        self._wanted = instance.n - 1 - int(self._taken.sum())
        pairs = instance.conflicts[self._free[instance.conflicts].all(axis=1)]
        self._sender = np.ascontiguousarray(pairs.T, dtype=np.intp)
        share = self._wanted / max(1, int(self._free.sum()))
        self.chances = np.minimum(0.99, share * random.uniform(0.5, 1.5, instance.m)) * self._free
        self._messages = self.chances[self._sender].astype(np.float32)
        self._shift = 0.0
        self.effort = (self._messages.size + 30 * instance.m + 2e4) / _MESSAGES_PER_SECOND

    def update(self, reinforcement: float) -> None:
        m, ends = self._instance.m, self._instance.edges
        absent = 1 - self._messages[::-1]  # by receiver
        log_odds = np.bincount(self._sender.ravel(), np.log(absent).ravel(), m).astype(np.float64)
        # In a random tree a vertex's degree has weight k, so an edge gains where others are few.
        used = self.chances + self._taken
        others = np.bincount(ends.ravel(), np.repeat(used, 2))[ends] - used[:, None]
        log_odds += np.log1p(1 / np.maximum(others, 0.05)).sum(axis=1)
        log_odds += reinforcement * np.log(self.chances + 1e-9)
        odds = self._normalise(log_odds)
        self.chances += _DAMPING * (odds / (1 + odds) - self.chances)
        sent = odds.astype(np.float32)[self._sender]
        self._messages += _DAMPING * (np.minimum(sent / (sent + absent), 0.9999) - self._messages)

    def _normalise(self, log_odds: NDArray[np.float64]) -> NDArray[np.float64]:
        """The odds, shifted by Newton's method until the chances sum to a tree's size."""
        for _ in range(30):
            odds: NDArray[np.float64] = np.exp(np.clip(log_odds + self._shift, -30, 30))
            odds *= self._free
            chances = odds / (1 + odds)
            excess = float(chances.sum()) - self._wanted
            if abs(excess) < 0.01:
                break
            self._shift -= min(
                2.0, max(-2.0, excess / float((chances * (1 - chances)).sum() + 1e-9))
            )
        return odds
