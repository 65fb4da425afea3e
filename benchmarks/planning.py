"""`connect`: how it scales, and the three jobs that start from sites alone."""

from __future__ import annotations

import csv
from collections import Counter

import numpy as np

from measure import AGMCC, Bench

_TOWNS = 2322704  # the optimum in metres, with lengths in UTM


def connect(bench: Bench) -> None:
    """Random sites as a workbook: with a source, with conflicts, and with a source's crossings."""
    source, crossings = ["--source", "P0"], ["--no-crossings"]
    for n in (10_000, 100_000):
        places = np.random.default_rng(0).uniform(0, 1, (n, 2)) + np.array([10, 50])
        path = bench.out / "random-sites.csv"
        rows = (f"P{site},{x:.7f},{y:.7f}\n" for site, (x, y) in enumerate(places.tolist()))
        path.write_text("site,longitude,latitude\n" + "".join(rows), encoding="utf-8")
        for case in (source, [*crossings, "--min-angle", "30"], crossings + source):
            command = [
                *AGMCC,
                "connect",
                path,
                *case,
                "--neighbours",
                6,
                "-o",
                bench.out / "network.xlsx",
            ]
            one, factor = bench.run(f"{n} sites", command, case), 1 if n == 10_000 else 15
            met = one["status"] is None and one.seconds <= 10 * factor
            met &= one.megabytes <= 1024 * factor
            figures = f"{one.seconds:.1f} s, {one.megabytes:.0f} MB"
            bench.target(f"{n} sites in {10 * factor} s and {factor} GB", met, figures)


def from_sites(bench: Bench) -> None:
    """A farm, towns and a heat network, each by `connect` and `solve`."""
    plans = bench.data / "plans"
    jobs: dict[str, tuple[list[object], list[object]]] = {
        "dantysk": (["--no-crossings"], ["--capacity", 8]),
        "towns": (["--neighbours", 6, "--no-crossings", "--min-angle", 90], ["--max-degree", 3]),
        "heat-40": (["--along", plans / "heat-40" / "streets.gpkg"], []),
    }
    for name, (connecting, solving) in jobs.items():
        with open(plans / name / "sites.csv", encoding="utf-8") as file:
            header, *rows = (row for row in csv.reader(file) if "junction" not in row)
        seen = Counter[str]()
        for row in rows:
            seen[row[0]] += 1
            row[0] += " II" if seen[row[0]] > 1 else ""
        sites, network = bench.out / f"{name}-sites.csv", bench.out / f"{name}.xlsx"
        with open(sites, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        made = bench.run(name, [*AGMCC, "connect", sites, *connecting, "-o", network])
        outputs = "-o", network.with_suffix(".gpkg"), "--plot", network.with_suffix(".png")
        one = bench.solve(network, *solving, *outputs, "--time-limit", 60)
        met = one.solved or (name == "dantysk" and one["cost"] is not None)
        if name == "towns":
            met &= abs(one["cost"] / _TOWNS - 1) <= 0.005
        figures = (
            f"{one['status']} at {one['cost']} in {made.seconds:.1f} s and {one.seconds:.1f} s"
        )
        bench.target(f"{name} from its sites", met, figures)
