"""Simulated annealing. The work is `agmcc.kernel.Annealer`."""

from agmcc import FINISHED, Context, Instance, Verdict, kernel
from agmcc_builtin.support import EXACT_ENGINES


class Annealing:
    """Keeps one annealer for a run, and restarts it from any better tree found elsewhere."""

    name = "annealing"
    description = "Anneals spanning trees, with a penalty for each broken conflict or row"
    engines = EXACT_ENGINES
    when = "background"
    priority = 10

    def __init__(self) -> None:
        self._instance: Instance | None = None

    def find_tree(self, context: Context) -> list[int] | Verdict | None:
        if context.instance.capacity:  # Its trees would be overloaded.
            return FINISHED
        if self._instance is not context.instance:
            self._instance = context.instance
            self._annealer = kernel.Annealer(
                context.instance, context.fixings, context.seed, context.rows
            )
            self._seen: tuple[int, ...] | None = None
        if context.incumbent is not None and context.incumbent != self._seen:
            # Someone else found a better tree, so look around that one.
            self._annealer.follow(context.incumbent)
        tree = self._annealer.run(context.effort, context.deadline, context.incumbent)
        self._seen = context.incumbent if tree is None else tuple(sorted(tree))
        return tree
