"""What each method that seeks a first tree is worth, on the instances that it is for."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean

from measure import Bench

LIMIT = 10
SEEDS = (0, 1)

# A case is a public instance or a generated network, with any options.
Case = tuple[str | tuple[str, int] | tuple[str, int, str], str]
_DENSE: list[Case] = [("CMST_100_1485_77131_961", ""), ("CMST_75_832_24199_691", "")]
_METHODS: dict[str, list[Case]] = {
    "--disable repair": [(("cables", 30_000), ""), ("z100-500-1247", ""), (("grid", 30_000), "")],
    "--disable annealing": [
        ("z100-500-3741", ""),
        ("CMST_75_832_13828_661", ""),
        (("grid", 10_000), "--max-degree 3"),
    ],
    "--disable beliefs": _DENSE,
    "--disable sat": [
        ("z100-300-1344", "--engine scip"),
        (("turns", 2000, "--conflicts=54000"), ""),
    ],
    "--param look_ahead=false": [("z200-600-3594", ""), ("z200-800-9588", "")],
}


def _seconds(bench: Bench, path: Path, options: str) -> float:
    """The time to a first tree or to a proof that there is none, as a mean over the seeds."""
    times = []
    for seed in SEEDS:
        stops = ("--time-limit", LIMIT, "--gap", 0.99)
        one = bench.solve(path, *options.split(), *stops, "--seed", seed)
        found = [moment["seconds"] for moment in one["trace"] if moment["cost"] is not None]
        times.append(found[0] if found else one["seconds"])
    return geometric_mean(times)


def first_trees(bench: Bench) -> None:
    """The time to a first tree with each method off, over the default's. It has no target."""
    usual: dict[Case, tuple[Path, float]] = {}
    for flags, cases in _METHODS.items():
        for case in cases:
            source, options = case
            if case not in usual:
                path = bench.path(source) if isinstance(source, str) else bench.generated(*source)
                usual[case] = path, _seconds(bench, path, options)
            path, default = usual[case]
            without = _seconds(bench, path, f"{options} {flags}")
            print(f"> {flags}, {path.stem} {options}: {without:.2f} s against {default:.2f} s")
