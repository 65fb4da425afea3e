"""What the rest of agmcc uses of the compiled module. Unlike `agmcc.kernel`, it is not public."""

from typing import TYPE_CHECKING

from _agmcc import (
    MAX_COEFFICIENT,
    ROW_SWITCHES,
    ArcSearch,
    ConstraintPool,
    Deadline,
    Guide,
    LookAhead,
    MalformedSearch,
    ProofBuffer,
    Search,
    SearchOptions,
    UnitSearch,
    WorkUnit,
    probe,
    scan_numbers,
    throw_and_catch,
)

if TYPE_CHECKING:  # The searches' common methods are a class in the stub alone.
    from _agmcc import AnySearch
