"""A complete method for feasibility. The work is `agmcc.kernel.Satisfier`."""

from collections.abc import Iterator

from agmcc import INFEASIBLE, Context, kernel
from agmcc_builtin.sliced import Sliced, Step
from agmcc_builtin.support import EXACT_ENGINES


class Sat(Sliced):
    """Runs the SAT solver until it has a tree, or has shown that there is none."""

    name = "sat"
    description = "Proves infeasibility or finds a first tree, with the SAT solver CaDiCaL"
    engines = EXACT_ENGINES
    when = "no_tree"

    def steps(self, context: Context) -> Iterator[Step]:
        tree = None
        for effort, tree in kernel.Satisfier(context.instance, context.fixings).search():
            yield effort, tree
        if tree is None:
            yield 0.0, INFEASIBLE
