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
    has_capacities: bool

    @classmethod
    def of(cls, entries: Iterable[Entry], instance: Instance | None) -> Rules:
        has_lazy, sites = any(entry.lazy for entry in entries), instance.sites if instance else ()
        has_capacities = bool(instance and instance.capacity)
        has_capacities |= any(site.supply is not None for site in sites)
        return cls(bool(instance and instance.limits), has_lazy, has_capacities)

    @property
    def may_lose_trees(self) -> bool:
        """Whether a preprocessor may keep only some optimum, which a rule could forbid."""
        return not (self.has_limits or self.has_lazy or self.has_capacities)

    @property
    def may_trim(self) -> bool:
        """The kernel sees which edges at junctions a limit needs, but not a lazy row."""
        return not self.has_lazy

    @property
    def may_split(self) -> bool:
        """The kernel sees which parts a limit ties together, but not a load or a lazy row."""
        return not (self.has_lazy or self.has_capacities)
