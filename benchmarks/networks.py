"""Large networks with local conflicts."""

from __future__ import annotations

import math
from statistics import geometric_mean

from measure import Bench

GENERATED = [("cables", 1000), ("turns", 300), ("turns", 1000), ("grid", 400), ("grid", 1600)]
# For each network and highest degree, the seconds in which it must be proved.
PROVED = {
    ("turns-300", None): 1.5,
    ("cables-1000", 3): 6,
    ("grid-20", None): 10,
    ("turns-1000", None): 15,
    ("dcmst200_2", None): 5,
    ("lin318", None): 30,
}
_PROOFS = {"regions-20": (16369, 2), "bypassed-20": (16369, 5), "sparse-5000": (71274, 30)}
# The dearest tree that will do at 30 s, and the bound of release 0.1.0.
_AT_30 = {
    "grid-40": (49750, 48939),
    "turns-300": (246206, 245920),
    "turns-1000": (802000, 798912),
    "grid-100": (math.inf, 311188),
}


def networks(bench: Bench) -> None:
    """Generated networks, at 30 s each."""
    for family, vertices in GENERATED:
        bench.solve(bench.generated(family, vertices), "--time-limit", 30)


def scaling(bench: Bench) -> None:
    """Time and memory to a gap of 2%, at 1,000, 10,000 and 100,000 vertices."""
    for family in ("grid", "turns", "cables"):
        runs = [
            bench.solve(bench.generated(family, n), "--gap", 0.02, "--time-limit", 60)
            for n in (1000, 10_000, 100_000)
        ]
        middle, large = runs[1:]
        met = large["gap"] is not None and large["gap"] <= 0.02 and large.megabytes <= 1024
        bench.target(f"{family} at 100,000 within 60 s and 1 GB", met, large["gap"])
        growth = max(large.seconds / middle.seconds, large.megabytes / middle.megabytes)
        bench.target(f"{family} takes at most 15 times as much", growth <= 15, f"{growth:.1f}")


def million(bench: Bench) -> None:
    """A grid of 1,000,000 vertices, for ten minutes. It has no target."""
    one = bench.solve(bench.generated("grid", 1_000_000), "--gap", 0.02, "--time-limit", 600)
    first = next((m["seconds"] for m in one["trace"] if m["cost"] is not None), None)
    print(f"first tree at {first} s, and a gap of {one['gap']} at the end")


def proved(bench: Bench) -> None:
    """The networks that the search over arcs must prove optimal."""
    for (name, degree), seconds in PROVED.items():
        path, limits = bench.network_with_limits(name, degree)
        one = bench.solve(path, *limits, "--time-limit", 60)
        met = one.solved and one.seconds <= seconds
        bench.target(f"{name} proved in {seconds} s", met, f"{one.seconds:.1f} s")


def gaps(bench: Bench) -> None:
    """The gaps at 30 s, side by side with release 0.3.0 as `--earlier`."""
    degree = ("--max-degree", 3)
    ratios = []
    for path, limits in (
        (bench.network("grid-40"), ()),
        (bench.network("grid-100"), ()),
        (bench.network("grid-40"), degree),
        (bench.generated("turns", 5000), ()),
        (bench.generated("cables", 5000), degree),
    ):
        old = bench.solve_earlier(path, *limits, "--time-limit", 30)
        new = bench.solve(path, *limits, "--time-limit", 30)
        ratios.append(max(0.1, new["gap"] / (old["gap"] or 1)))
    mean = geometric_mean(ratios)
    bench.target("at most 0.3 of the earlier gaps", mean <= 0.3, f"{mean:.2f}")


def large_gaps(bench: Bench) -> None:
    """The gaps at 100,000 vertices and 60 s, side by side with `--earlier`."""
    for family in ("grid", "turns"):
        path = bench.generated(family, 100_000)
        old, new = (run(path, "--time-limit", 60) for run in (bench.solve_earlier, bench.solve))
        met = new["gap"] <= old["gap"] and new.megabytes <= 1536
        figures = f"{new['gap']:.3%} against {old['gap']:.3%}"
        bench.target(f"no wider gap on {family}, in 1.5 GB", met, figures)
        bench.target("the time limit is kept within 1 s", new.seconds <= 61, f"{new.seconds:.1f} s")


def rounds(bench: Bench) -> None:
    """The processor time of an early round over arcs, by size. It has no target."""
    for family in ("grid", "turns"):
        for vertices in (1000, 10_000, 100_000):
            figures = bench.solve(bench.generated(family, vertices), "--gap", 0.01)["statistics"]
            if count := figures.get("arc_rounds"):
                print(f"{count} rounds of {figures['spent.arcs'] / count:.3f} s")


def structured(bench: Bench) -> None:
    """The networks of DATA/structured, for those who have them."""
    for name, (optimum, seconds) in _PROOFS.items():
        one = bench.solve(bench.network(name), "--time-limit", 30)
        met = one.solved and one["cost"] == optimum and one.seconds <= seconds
        bench.target(f"{name} proved in {seconds} s", met, f"{one.seconds:.1f} s")
    for name, (cost, bound) in _AT_30.items():
        one = bench.solve(bench.network(name), "--time-limit", 30)
        met = one["gap"] is not None and one["gap"] < 0.02 and one.megabytes < 1024
        met = met and one["cost"] <= cost and one["bound"] >= bound
        bench.target(f"{name} at 30 s", met, f"{one['bound']} to {one['cost']}")
