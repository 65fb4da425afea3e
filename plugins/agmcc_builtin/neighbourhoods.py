"""Large neighbourhood search. The work is `agmcc.kernel.Neighbourhoods`."""

import threading

from agmcc import FINISHED, Context, Instance, Verdict, kernel
from agmcc_builtin.support import EXACT_ENGINES


class Neighbourhoods:
    """Keeps one neighbourhood search for a run, at the incumbent."""

    name = "neighbourhoods"
    description = "Improves the best tree by solving exactly around one vertex at a time"
    engines = EXACT_ENGINES
    when = "with_tree"
    priority = 15
    concurrent = True

    def __init__(self) -> None:
        self._instance: Instance | None = None
        self._starting = threading.Lock()

    def find_tree(self, context: Context) -> list[int] | Verdict | None:
        if context.instance.capacity:  # Its trees would be overloaded.
            return FINISHED
        if (incumbent := context.incumbent) is None:
            return None
        instance, rows = context.instance, len(context.rows)
        with self._starting:
            if self._instance is not instance:
                self._balls = kernel.Neighbourhoods(
                    instance, context.fixings, context.seed, context.rows
                )
                # Each thread's last tree, with the number of rows at that time.
                self._offers: dict[int, tuple[list[int] | None, int]] = {}
                self._instance = instance
        offer, rows_then = self._offers.get(threading.get_ident(), (None, 0))
        # A tree that was neither accepted nor answered with a new row would only lead to more.
        if offer and rows == rows_then and instance.cost_of(offer) < instance.cost_of(incumbent):
            self._balls.restart_from(incumbent)
        else:
            self._balls.follow(incumbent)
        tree = self._balls.run(context.effort, context.deadline)
        self._offers[threading.get_ident()] = tree, rows
        return tree


class Mending:
    """Keeps a name that scripts may enable or disable. The annealer mends its own trees."""

    name = "mending"
    description = "Retired, and does nothing: annealing finds a first tree sooner"
    engines = ()

    def find_tree(self, context: Context) -> Verdict:
        return FINISHED
