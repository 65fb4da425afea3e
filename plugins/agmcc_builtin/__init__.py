"""The preprocessors, separators and heuristics that ship with agmcc.

They use its public API alone and are found through an entry point, as any other plugin is.
Modules import igraph and python-sat where they use them, since every run loads this package.
"""

import agmcc
from agmcc_builtin.annealing import Annealing
from agmcc_builtin.beliefs import Beliefs
from agmcc_builtin.bridgefix import BridgeFix
from agmcc_builtin.cliques import Cliques
from agmcc_builtin.mincut import MinCut
from agmcc_builtin.neighbourhoods import Mending, Neighbourhoods
from agmcc_builtin.oddcycles import OddCycles
from agmcc_builtin.optfix import OptFix
from agmcc_builtin.repair import Repair
from agmcc_builtin.sat import Sat
from agmcc_builtin.subtours import Subtours


@agmcc.hookimpl
def agmcc_plugins() -> list[object]:
    return [
        OptFix(),
        BridgeFix(),
        Subtours(),
        MinCut(),
        Cliques(),
        OddCycles(),
        Annealing(),
        Neighbourhoods(),
        Mending(),
        Repair(),
        Sat(),
        Beliefs(),
    ]
