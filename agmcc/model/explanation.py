"""Why an instance has no tree, and what to give up to get one."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

import attrs

from agmcc.model.instance import Instance
from agmcc.model.result import as_label

Edge = tuple[Hashable, Hashable]


@attrs.frozen
class Rules:
    """Some of an instance's rules. Edges and limits are given by their positions."""

    conflicts: Sequence[Sequence[int]] = ()
    required: Sequence[int] = ()
    forbidden: Sequence[int] = ()
    limits: Sequence[int] = ()
    capacities: Sequence[int] = ()  # edges
    supplies: Sequence[int] = ()  # sources

    def __len__(self) -> int:
        return sum(map(len, attrs.astuple(self, recurse=False)))


@attrs.frozen(kw_only=True)
class Explanation:
    """The answer of `explain`, in the user's names. docs/formats.md describes each field."""

    instance: str
    status: Literal["feasible", "infeasible", "unknown"]
    conflicts: list[tuple[Edge, Edge]]
    required: list[Edge]
    forbidden: list[Edge]
    limits: list[str]
    minimal: bool
    relax: list[tuple[Edge, Edge]]
    relax_required: list[Edge]
    relax_forbidden: list[Edge]
    relax_limits: list[str]
    ids: dict[str, list[object]] | None = attrs.field(repr=False)
    reason: str | None = None
    stopped: str | None = None
    warnings: list[str] = attrs.field(factory=list, repr=False)
    iis: Rules = attrs.field(repr=False)
    relaxation: Rules = attrs.field(repr=False)
    # These are None unless the instance has sources.
    capacities: list[Edge] | None = None
    supplies: list[Hashable] | None = None
    relax_capacities: list[Edge] | None = None
    relax_supplies: list[Hashable] | None = None

    @property
    def knot(self) -> Rules:
        """The name that `iis` had in release 0.2.0."""
        return self.iis

    @property
    def release(self) -> Rules:
        """The name that `relaxation` had up to release 0.3.0."""
        return self.relaxation

    def to_json(self) -> str:
        data = attrs.asdict(
            self, recurse=False, filter=lambda _, value: not isinstance(value, Rules)
        )
        for key in data.keys() & {"conflicts", "relax"}:
            data[key] = [[list(map(as_label, edge)) for edge in pair] for pair in data[key]]
        for key in data.keys() & {"required", "forbidden", "relax_required", "relax_forbidden"}:
            data[key] = [list(map(as_label, edge)) for edge in data[key]]
        if self.capacities is None:
            data = {k: v for k, v in data.items() if not k.endswith(("capacities", "supplies"))}
        return json.dumps(data, default=as_label)


def in_names(instance: Instance, iis: Rules, relaxation: Rules) -> dict[str, object]:
    """The fields that name edges: by their ends, and under `ids`, by their ids."""

    def spelled(names: Sequence[object]) -> dict[str, object]:
        def each(edges: Iterable[int]) -> list[object]:
            return [names[edge] for edge in edges]

        loads: dict[str, object] = {
            "capacities": each(iis.capacities),
            "relax_capacities": each(relaxation.capacities),
        }
        return (loads if instance.sites else {}) | {
            "conflicts": [tuple(each(pair)) for pair in iis.conflicts],
            "required": each(iis.required),
            "forbidden": each(iis.forbidden),
            "relax": [tuple(each(pair)) for pair in relaxation.conflicts],
            "relax_required": each(relaxation.required),
            "relax_forbidden": each(relaxation.forbidden),
        }

    ids = spelled(instance.edge_ids) if instance.edge_ids else None
    sources: dict[str, object] = {
        "supplies": [instance.vertex_names[source] for source in iis.supplies],
        "relax_supplies": [instance.vertex_names[source] for source in relaxation.supplies],
    }
    return (
        spelled(instance.named(range(instance.m)))
        | (sources if instance.sites else {})
        | {
            "limits": [instance.limits[place].name for place in iis.limits],
            "relax_limits": [instance.limits[place].name for place in relaxation.limits],
            "ids": ids,
            "iis": iis,
            "relaxation": relaxation,
        }
    )
