"""OPTFIX (section 3.1 of the 2018 paper): Kruskal's algorithm, for as long as conflicts allow."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from agmcc import FREE, INFEASIBLE, Deadline, Fix, Instance, Verdict
from agmcc_builtin.partition import Partition
from agmcc_builtin.support import EXACT_ENGINES


class OptFix:
    """Fixes edges by an exchange argument, which keeps one optimum."""

    name = "optfix"
    description = "Fixes the cheapest edges while they have no live conflict"
    engines = EXACT_ENGINES
    keeps_all_trees = False
    priority = 20

    def preprocess(
        self, instance: Instance, fixings: NDArray[np.int8], deadline: Deadline
    ) -> Fix | Verdict:
        forest = Partition(instance.n)
        if not all(forest.unite(u, v) for u, v in instance.edges[fixings == 1].tolist()):
            return INFEASIBLE
        free = fixings == FREE
        pairs = instance.conflicts
        live_pairs = pairs[free[pairs[:, 0]] & free[pairs[:, 1]]]
        live = np.bincount(live_pairs.ravel(), minlength=instance.m)

        one, zero = [], []
        for e in _by_cost(instance, np.flatnonzero(free), live):
            u, v = instance.edges[e].tolist()
            if forest.find(u) == forest.find(v):
                zero.append(e)  # it would close a cycle with edges fixed to 1
                live[instance.rivals(e)] -= 1
            elif live[e] == 0:
                # A tree without the cheapest free edge can swap it in for a free edge of its
                # cycle. That costs no more, and with no live conflict it breaks nothing.
                one.append(e)
                forest.unite(u, v)
            else:
                break
            if deadline.expired():
                break
        return Fix(one, zero)


def _by_cost(instance: Instance, edges: NDArray[np.intp], ties: NDArray[np.intp]) -> Iterator[int]:
    """Yields the edges by rising cost, and by `ties` where costs are equal.

    Few are usually needed. So all are sorted by their costs as floats, which keep the order but may
    merge neighbours, and each group of equal floats is sorted exactly once it is reached.
    """
    rough = np.array(instance.costs, dtype=np.float64)
    order = edges[np.lexsort((ties[edges], rough[edges]))]
    for _, group in itertools.groupby(map(int, order), key=rough.__getitem__):
        yield from sorted(group, key=instance.costs.__getitem__)
