"""An instance while its tables and options are still being read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from agmcc.formats.tables.table import Table
from agmcc.model.costs import Cost, CostError
from agmcc.model.errors import located
from agmcc.model.instance import Instance, names_of
from agmcc.model.limits import Limit, degree_name
from agmcc.model.naming import Names
from agmcc.model.sites import Site


class InstanceBuilder:
    """Collects an instance's parts. `table` is that of the edges, if they came from one."""

    def __init__(self, names: Names, costs: Sequence[Cost], table: Table | None = None) -> None:
        self.names, self.costs, self.table = names, costs, table
        self.conflicts: list[Sequence[int]] = []
        self.rules: dict[str, list[int]] = {"required": [], "forbidden": []}
        self.limits: list[Limit] = []
        self.degrees: dict[int, int] = {}  # the highest of each vertex that has one
        self.sites: list[Site] = []
        self.capacity: list[Cost | None] | None = None
        self.load_unit: str | None = None  # as the first heading of loads that has one gives it
        self.positions: NDArray[np.float64] | None = None
        self.geographic = False
        # The edge of each row of the table. Two rows, one each way, may be one edge.
        self.row_edges: Sequence[int] = range(len(costs))
        self.weak_ids: int | None = None  # a column that holds the ids only if they are needed

    @classmethod
    def of(cls, instance: Instance) -> InstanceBuilder:
        builder = cls(names_of(instance), instance.costs)
        builder.conflicts += instance.conflicts.tolist()
        # The only limits in a file that is read straight into an instance are on degrees.
        highest = {limit.name: limit.at_most for limit in instance.limits}
        for vertex, name in enumerate(instance.vertex_names if highest else ()):
            builder.degrees[vertex] = highest[degree_name(name)] or 0
        return builder

    def use_ids(self) -> None:
        if self.table and self.weak_ids is not None:
            self.table.use(self.weak_ids, "id")
        self.weak_ids = None

    def finish(self, name: str) -> Instance:
        try:
            return Instance(
                len(self.names.vertices),
                self.names.ends,
                self.costs,
                self.conflicts,
                name=name,
                vertex_names=self.names.vertices,
                edge_ids=self.names.ids if self.weak_ids is None else None,
                required=set(self.rules["required"]),
                forbidden=set(self.rules["forbidden"]),
                positions=self.positions,
                geographic=self.geographic,
                limits=self.limits,
                max_degree={self.names.vertices[v]: most for v, most in self.degrees.items()},
                sites=self.sites,
                capacity=self.capacity,
            )
        except CostError as error:
            if not self.table:
                raise located(name, None, str(error)) from None
            line = self.table.rows[self.row_edges.index(error.edge)][0]
            raise self.table.error(line, str(error)) from None
