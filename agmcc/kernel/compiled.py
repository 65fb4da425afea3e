"""What the rest of agmcc uses of the compiled module. Unlike `agmcc.kernel`, it is not public."""

from _agmcc import (
    MAX_COEFFICIENT,
    ArcSearch,
    ConstraintPool,
    Deadline,
    Guide,
    LoadAnnealer,
    LookAhead,
    MalformedSearch,
    ProofBuffer,
    Search,
    SearchOptions,
    Totals,
    UnitSearch,
    WorkUnit,
    probe,
    row_switches,
    scan_numbers,
    throw_and_catch,
    trim,
)

AnySearch = Search | ArcSearch | UnitSearch
