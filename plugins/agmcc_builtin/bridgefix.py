"""BRIDGEFIX (section 3.1 of the 2018 paper). The work is `agmcc.kernel.probe`."""

import numpy as np
from numpy.typing import NDArray

from agmcc import INFEASIBLE, Deadline, Fix, Instance, Verdict, kernel
from agmcc_builtin.support import EXACT_ENGINES


class BridgeFix:
    """Probing: it tries each edge at 1, and follows the conflicts and bridges."""

    name = "bridgefix"
    description = "Fixes bridges to 1, and to 0 each edge whose use would split the graph"
    engines = EXACT_ENGINES
    keeps_all_trees = True
    priority = 10

    def __init__(self) -> None:
        self.options = {"effort": 0.3}  # seconds of probing without a fixing, counted in work

    def preprocess(
        self, instance: Instance, fixings: NDArray[np.int8], deadline: Deadline
    ) -> Fix | Verdict:
        found = kernel.probe(instance, fixings, self.options["effort"], deadline)
        if found is None:
            return INFEASIBLE
        return Fix(np.flatnonzero(found == 1), np.flatnonzero(found == 0))
