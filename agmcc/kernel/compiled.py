"""What the rest of agmcc uses of the compiled module. Unlike `agmcc.kernel`, it is not public."""

from _agmcc import (
    ROW_SWITCHES,
    ArcSearch,
    ConstraintPool,
    Deadline,
    Diver,
    Guide,
    LookAhead,
    ProofBuffer,
    Search,
    SearchOptions,
    UnitSearch,
    WorkUnit,
    probe,
    scan_numbers,
    throw_and_catch,
)
