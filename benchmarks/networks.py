"""Generated networks with local conflicts, and graphs with limits on their degrees."""

from __future__ import annotations

import csv
import time
from pathlib import Path

import agmcc
from measure import Bench

# A network is a family, a number of vertices, and a highest degree or None.
Network = tuple[str, int, int | None]
PROVED: list[Network] = [
    ("turns", 300, None),
    ("grid", 400, None),
    ("turns", 1000, None),
    ("cables", 1000, 3),
    ("cables", 5000, 3),
]
_OPEN: dict[Network, int] = {  # with their time limits
    ("grid", 1600, None): 30,
    ("grid", 1600, 3): 30,
    ("turns", 5000, None): 30,
    ("grid", 10_000, None): 30,
    ("grid", 100_000, None): 60,
    ("turns", 100_000, None): 60,
}
_MAX_MEGABYTES = 1536


def made(bench: Bench, network: Network) -> tuple[Path, list[object]]:
    """The network's file, and the options for its limits."""
    family, vertices, degree = network
    return bench.generated(family, vertices), ["--max-degree", degree] if degree else []


def scaling(bench: Bench) -> None:
    """Time and memory to a gap of 2%, at 1,000, 10,000 and 100,000 vertices."""
    for family in ("grid", "turns", "cables"):
        for vertices in (1000, 10_000, 100_000):
            one = bench.solve(bench.generated(family, vertices), "--gap", 0.02, "--time-limit", 90)
            met = one["gap"] is not None and one["gap"] <= 0.02 and one.megabytes <= _MAX_MEGABYTES
            bench.target("a gap of 2% within 90 s and 1.5 GB", met, one["gap"])


def gaps(bench: Bench) -> None:
    """The gaps of networks that are too large to prove. It can compare with `--earlier`."""
    ratios = []
    for network, seconds in _OPEN.items():
        path, limits = made(bench, network)
        one = bench.solve(path, *limits, "--time-limit", seconds)
        met = one["gap"] is not None and one["gap"] <= 0.02 and one.megabytes <= _MAX_MEGABYTES
        bench.target("a gap of at most 2%, in 1.5 GB", met, one["gap"])
        late = one.seconds - seconds
        bench.target("the time limit is kept within 1.5 s", late <= 1.5, f"{late:+.1f} s")
        if bench.earlier:
            old = bench.solve_earlier(path, *limits, "--time-limit", seconds)
            ratios.append(one["gap"] / old["gap"])
    bench.no_loss(ratios, "gap")


def lazy_rules(bench: Bench) -> None:
    """A grid under a lazy plugin for degrees, and under one for quotas."""
    path, here = bench.generated("grid", 1600), Path(__file__).parent
    degrees = here.parent / "plugins" / "example" / "agmcc_example.py"
    for plugin in ((degrees, "--set", "degree.limit=3"), (here / "quota.py",)):
        gap = bench.solve(path, "--time-limit", 30, "--plugin", *plugin)["gap"]
        bench.target("a gap under 4% at 30 s", gap is not None and gap < 0.04, gap)


def degrees(bench: Bench) -> None:
    """The degree-constrained set DATA/degree, through the API."""
    folder, wrong, seconds = bench.data / "degree", [], []
    with open(folder / "values.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            name, degree = row["instance"], int(row["max_degree"])
            layout = "points" if name.startswith("crd") else "lower-triangle"
            start = time.perf_counter()
            result = agmcc.solve(agmcc.read(folder / name, format=layout, max_degree=degree))
            seconds.append(time.perf_counter() - start)
            if (result.status, result.cost) != ("optimal", int(row["optimum"])):
                wrong.append(f"{name} at degree {degree}")
    bench.target("all proved at their optimum", not wrong, wrong or len(seconds))
    print(f"{sum(seconds):.1f} s together, and {max(seconds):.2f} s at most")
