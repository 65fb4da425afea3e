"""What a run's rules, beyond its conflicts, allow the solver to do."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from agmcc.hosting.catalogue import Entry
from agmcc.model.instance import Instance


@attrs.frozen
class Rules:
    """A new kind of rule must be entered here, or a run may lose its optimum."""

    has_limits: bool
    has_lazy: bool

    @classmethod
    def of(cls, entries: Iterable[Entry], instance: Instance | None) -> Rules:
        return cls(bool(instance and instance.limits), any(entry.lazy for entry in entries))

    @property
    def may_lose_trees(self) -> bool:
        """Whether a preprocessor may keep only some optimum, which a rule could forbid."""
        return not (self.has_limits or self.has_lazy)

    @property
    def may_split(self) -> bool:
        """The kernel sees which parts a limit ties together, but not a lazy row that is to come."""
        return not self.has_lazy
