"""Reruns the 2018 paper's experiment, five presets on 38 instances, and prints its tables.

Usage: experiment.py DATA [OPTION...]. The options go to `agmcc solve`, and replace the defaults
below. Running it again goes on from where it stopped.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from agmcc.model.settings import PRESETS
from measure import AGMCC, BOUNDS, Bench
from public import HARD

DEFAULTS = {
    "--engine": "scip",  # many of these models are past Gurobi's free licence
    "--preset": ",".join(PRESETS),
    "--time-limit": "600",
    "--threads": "1",
    "--results": "results/paper-2018",
}


def main(data: str, *options: str) -> int:
    flags = DEFAULTS | dict(zip(options[::2], options[1::2], strict=True))
    bench = Bench(Path(data), Path(flags["--results"]))
    paths = [str(bench.path(name)) for name in (*bench.names("z", "optimal"), *HARD)]
    solve = [*AGMCC, "solve", *paths, *(word for pair in flags.items() for word in pair)]
    code = subprocess.call(solve, stdout=sys.stderr)
    shown = ("--known-bounds", str(BOUNDS), "--measure", "time,nodes,root-gap-closed")
    return subprocess.call([*AGMCC, "report", str(bench.out), *shown]) or code


if __name__ == "__main__":
    if len(sys.argv) % 2 or not Path(sys.argv[1], "zkp").is_dir():
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
