"""A heuristic written as one long generator, and run a slice of effort at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from agmcc import FINISHED, Context, Instance, Verdict

Step = tuple[float, list[int] | Verdict | None]  # the effort spent, and any answer


class Sliced(ABC):
    """The base of heuristics whose `steps` yields after each piece of work."""

    def __init__(self) -> None:
        self._instance: Instance | None = None

    @abstractmethod
    def steps(self, context: Context) -> Iterator[Step]: ...

    def find_tree(self, context: Context) -> list[int] | Verdict | None:
        if context.instance.capacity:  # Its trees would be overloaded.
            return FINISHED
        if self._instance is not context.instance:
            self._instance = context.instance
            self._steps = self.steps(context)
            self._credit = 0.0
        self._credit += context.effort
        while self._credit > 0 and not context.deadline.expired():
            spent, answer = next(self._steps, (0.0, FINISHED))
            self._credit -= spent
            if answer is not None:
                return answer
        return None
