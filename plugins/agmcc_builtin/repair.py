"""The 2018 paper's primal heuristic (section 3.5). The work is `agmcc.kernel.repair`."""

from agmcc import FINISHED, Context, Verdict, kernel
from agmcc_builtin.support import EXACT_ENGINES


class Repair:
    """A rounding heuristic for the point of a node."""

    name = "repair"
    description = "Builds a tree greedily from a fractional point, then repairs it by cost"
    engines = EXACT_ENGINES
    when = "node"

    def find_tree(self, context: Context) -> list[int] | Verdict | None:
        if context.instance.capacity:  # Its trees would be overloaded.
            return FINISHED
        if context.point is None:
            return None
        return kernel.repair(context.instance, context.fixings, context.point, context.rows)
