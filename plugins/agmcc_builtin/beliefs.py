"""A first tree by belief propagation. The work is `agmcc.kernel.Beliefs`."""

from collections.abc import Iterator

from agmcc import Context, kernel
from agmcc_builtin.sliced import Sliced, Step
from agmcc_builtin.support import EXACT_ENGINES

_POLISH = 0.01  # seconds of annealing for a forest that is nearly a tree


class Beliefs(Sliced):
    """Repeats belief propagation, and anneals the forests that are nearly trees."""

    name = "beliefs"
    description = "Seeks a first tree among dense conflicts by belief propagation"
    engines = EXACT_ENGINES
    when = "no_tree"
    priority = 5

    def steps(self, context: Context) -> Iterator[Step]:
        instance, deadline = context.instance, context.deadline
        beliefs = kernel.Beliefs(instance, context.fixings, context.seed)
        annealer = kernel.Annealer(instance, context.fixings, context.seed + 1, context.rows)
        largest = 0
        while True:
            forest = beliefs.attempt(deadline)
            largest = max(largest, len(forest))
            yield beliefs.effort, forest if len(forest) == instance.n - 1 else None
            if len(forest) >= largest - 1:
                annealer.restart_from(forest)
                yield _POLISH, annealer.run(_POLISH, deadline)
