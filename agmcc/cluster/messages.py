"""What passes between a split run and its workers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import attrs

from agmcc.hosting.contract import Fixings
from agmcc.hosting.identity import Identity
from agmcc.hosting.reads import Reads
from agmcc.hosting.record import Call
from agmcc.model.errors import AgmccError
from agmcc.model.instance import Instance
from agmcc.model.settings import Settings


@attrs.frozen(eq=False)
class Job:
    """What a worker gets once for each run. Its settings name exactly the plugins to use."""

    instance: Instance
    settings: Settings
    plugins: Sequence[object]
    debug_solution: list[int] | None
    proving: bool
    identities: dict[str, Identity]


@attrs.frozen(eq=False)
class Unit:
    """Some open nodes, with the limits, fixings and incumbent under which to search them."""

    looking: bool  # for the look-ahead search, and not the Lagrangian one
    part: bytes
    nodes: bytes
    seconds: float
    node_limit: int
    seed: int
    ceiling: Fraction | None
    fixings: Fixings
    tree: tuple[int, ...] | None


@attrs.frozen(eq=False)
class Reply:
    """What a worker did with a unit."""

    state: bytes = b""  # the nodes that are left, and the steps of a proof
    seconds: float = 0.0
    trees: Sequence[tuple[int, ...]] = ()  # all that it pruned with
    found_by: str = "search"
    met_tree: bool = False  # the look-ahead search met a tree, allowed or not
    plugins: dict[str, tuple[int, int, float, int]] = attrs.Factory(dict)  # for `PluginHandle.add`
    calls: Sequence[Call] = ()  # that drew rows since its last reply
    reads: Reads = attrs.Factory(dict)  # by its plugins, if there are such calls
    error: AgmccError | None = None
