"""Limits, and the same rules through lazy plugins."""

from __future__ import annotations

import math
import sys
from pathlib import Path

import numpy as np

import agmcc
import degree_set
from measure import Bench, Measurement

_EXAMPLES = degree_set.EXAMPLES
# For each network and highest degree, the dearest tree that will do at 30 s.
_AT_30 = {
    ("grid-40", 3): 52300,
    ("grid-100", 4): 318500,
    ("grid-100", 3): 330700,
    ("regions-20", 4): 16630,
    ("cables-1000", 3): 706200,
}


def degree_instance(bench: Bench, name: str, degree: int) -> Path:
    """A row of the degree-constrained set, as a workbook."""
    path = bench.out / f"{name}-{degree}.xlsx"
    agmcc.write(degree_set.read_graph(bench.data / "degree" / name, max_degree=degree), path)
    return path


def degrees(bench: Bench) -> None:
    """The set DATA/degree through the API, and SCIP on our ten slowest."""
    script = [degree_set.__file__, bench.data / "degree"]
    ours = bench.run("degrees", [sys.executable, *script])
    bench.target("all proved at their optimum", ours["wrong"] == [], ours["wrong"] or "all")
    total = sum(ours["rows"].values())
    print(f"{len(ours['rows'])} rows in {total:.1f} s")
    for key in sorted(ours["rows"], key=ours["rows"].get)[-10:]:
        name, degree = key.split()
        path = degree_instance(bench, name, int(degree))
        bench.solve(path)
        bench.solve(path, "--engine", "scip", "--time-limit", 15)


def _at_30(bench: Bench, name: str, *options: object) -> Measurement:
    return bench.solve(bench.network(name), "--time-limit", 30, *options)


def limited(bench: Bench) -> None:
    """The networks of DATA/structured under --max-degree."""
    for (name, degree), cost in _AT_30.items():
        found = _at_30(bench, name, "--max-degree", degree)["cost"] or math.inf
        bench.target(f"{name} at degree {degree} costs {cost}", found <= cost, found)
    one = bench.solve("z100-500-2495", "--max-degree", 3, "--time-limit", 30)
    met = one.solved and one["cost"] == 6263 and one.seconds <= 5
    bench.target("z100-500-2495 at degree 3 proved in 5 s", met, f"{one.seconds:.1f} s")


def rules(bench: Bench) -> None:
    """The same networks under lazy plugins: degrees, a quota for each zone, and a budget."""
    for (name, degree), cost in _AT_30.items():
        plugin = ("--plugin", _EXAMPLES / "agmcc_example.py", "--set", f"degree.limit={degree}")
        found = _at_30(bench, name, *plugin)["cost"] or math.inf
        bench.target(f"{name} at degree {degree} within 1% of {cost}", found <= 1.01 * cost, found)

    # The budget is nine tenths of what a tree weighs if it is chosen without regard to weights.
    grid, file = agmcc.read(bench.network("grid-40")), bench.out / "weights.txt"
    weights = np.random.default_rng(0).integers(1, 101, grid.m)
    np.savetxt(file, weights, fmt="%d")
    limit = int(0.9 * weights.mean() * (grid.n - 1))
    budget = ("--plugin", _EXAMPLES / "agmcc_budget.py", "--set", f"budget.limit={limit}")
    quota = ("--plugin", Path(__file__).with_name("quota.py"))
    for name, rule, options in (
        ("grid-40", "quotas", quota),
        ("grid-100", "quotas", quota),
        ("grid-40", "a budget", (*budget, "--set", f"budget.weights={file}")),
    ):
        gap = _at_30(bench, name, *options)["gap"]
        bench.target(f"a gap under 4% on {name} with {rule}", gap is not None and gap < 0.04, gap)
