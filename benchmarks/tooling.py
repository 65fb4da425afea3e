"""Everything around the search: start-up, files, preprocessing, size, limits and signals."""

from __future__ import annotations

import itertools
import json
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

import agmcc
from measure import AGMCC, Bench, table


def _generate(bench: Bench, path: Path, family: str, n: int, m: int, p: int) -> float:
    sizes = ("--vertices", n, "--edges", m, "--conflicts", p)
    return bench.run(f"generate {p}", [*AGMCC, "generate", family, *sizes, "-o", path]).seconds


def files(bench: Bench) -> None:
    """Help, generating, reading and preprocessing."""
    seconds = sorted(bench.run("--help", [*AGMCC, "--help"]).seconds for _ in range(5))[2]
    bench.target("--help in 0.3 s", seconds <= 0.3, f"{seconds:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "many.gcc")
        seconds = _generate(bench, path, "t2", 1000, 4000, 1_000_000)
        bench.target("a million conflicts generated in 5 s", seconds < 5, f"{seconds:.2f} s")
        _generate(bench, path, "t2", 1000, 4000, 1_500_000)
        code = "import sys, agmcc; agmcc.read(sys.argv[1])"
        one = bench.run("read 1500000", [sys.executable, "-c", code, path])
        met = one["status"] is None and one.seconds < 2 and one.megabytes < 500
        bench.target("read in 2 s and 500 MB", met, f"{one.seconds:.2f} s, {one.megabytes:.0f} MB")

    fixed = {name: int(row["report_fixed"]) for name, row in table().items() if row["report_fixed"]}
    runs = [bench.run(name, [*AGMCC, "preprocess", bench.path(name), "--json"]) for name in fixed]
    enough = sum(one["fixed"] >= fixed[one.name] for one in runs)
    bench.target("as many edges fixed as in the 2018 paper", enough == len(runs), enough)
    slowest = max(one.seconds for one in runs)
    bench.target("each preprocessed in 1 s", slowest <= 1, f"{slowest:.2f} s")


def study(bench: Bench) -> None:
    """`verify` on a study of 400 runs, in which four things have been changed."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plugin, instances, runs = folder / "mine.py", folder / "set", folder / "runs"
        shutil.copy(Path(__file__).parents[1] / "plugins/example/agmcc_example.py", plugin)
        sizes = "--vertices", "15,20", "--edges", 60, "--density", "0.02,0.04", "--count", 50
        bench.run("generate", [*AGMCC, "generate", "ccpr", *sizes, "-o", instances])
        batch = "--plugin", plugin, "--sweep", "reach", "--threads", 1, "--jobs", 2, "--quiet"
        bench.run("solve", [*AGMCC, "solve", instances, *batch, "--results", runs])
        command = [*AGMCC, "verify", instances, runs, "--json"]
        sound = bench.run("verify", command)
        met = sound["valid"] and sound["runs"] == 400 and sound.seconds < 10
        bench.target("400 runs are checked in 10 s", met, f"{sound.seconds:.1f} s")

        first, *_, second = sorted(runs.iterdir())
        for path, key in ((first, "cost"), (second, "tree")):
            result = json.loads(path.read_text())
            result[key] = result[key] - 1 if key == "cost" else result[key][:1] * len(result[key])
            path.write_text(json.dumps(result))
        (missing := sorted(instances.glob("*.gcc"))[100]).unlink()
        plugin.write_text(plugin.read_text() + "\nCHANGED = True\n")
        altered = bench.run("verify", command)
        signs = first.name, second.name, missing.stem, plugin.name
        found = [sign for sign in signs if any(sign in problem for problem in altered["problems"])]
        met = len(found) == 4 and altered.seconds < 10
        bench.target("all four changes are found", met, f"{len(found)} in {altered.seconds:.1f} s")


def matrices(bench: Bench) -> None:
    """Reading square matrices of whole numbers, and of floats in full as NumPy writes them."""
    code = "import sys, agmcc; agmcc.read(sys.argv[1])"
    with tempfile.TemporaryDirectory() as folder:
        for layout, n in itertools.product(("%d", "%.18e"), (632, 2000)):
            costs = np.triu(np.random.default_rng(0).uniform(1, 10_000, (n, n)), 1)
            np.savetxt(path := Path(folder, "matrix.txt"), costs + costs.T, layout)
            one = bench.run(f"{n} by {n} as {layout}", [sys.executable, "-c", code, path])
            met = one["status"] is None and one.seconds < 10 and one.megabytes < 1024
            bench.target("read in 10 s and 1 GB", met, f"{one.seconds:.1f} s")


def tiny(bench: Bench) -> None:
    """A loop of solves of four vertices, within one process. It has no target."""
    square = agmcc.Instance(4, [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)], [1, 2, 3, 4, 6], [(0, 1)])
    seconds = timeit.repeat(lambda: agmcc.solve(square), number=1, repeat=1000)
    print(f"{1000 * statistics.median(seconds):.1f} ms each")


def large(bench: Bench) -> None:
    """10,000 vertices, 50,000 edges and 50,000 conflicts."""
    with tempfile.TemporaryDirectory() as folder:
        for family in ("t1", "ccpr"):
            path = Path(folder, f"{family}.gcc")
            _generate(bench, path, family, 10_000, 50_000, 50_000)
            one = bench.solve(path, "--time-limit", 60, "--gap", 0.0005)
            met = one["gap"] is not None and one["gap"] < 0.001 and one.megabytes < 1024
            bench.target("a gap under 0.1% in 60 s and 1 GB", met, one["gap"])


def stopping(bench: Bench) -> None:
    """How late the time limit and SIGTERM end a run."""
    with tempfile.TemporaryDirectory() as folder:
        dense, wide = Path(folder, "dense.gcc"), Path(folder, "wide.gcc")
        _generate(bench, dense, "t1", 500, 10_000, 1_500_000)
        _generate(bench, wide, "t1", 10_000, 50_000, 150_000)
        overruns, delays = [], []
        for engine in ("native", "scip"):
            for path in (dense, wide, bench.path("z100-500-6237")):
                one = bench.solve(path, "--engine", engine, "--time-limit", 2)
                overruns.append(one.seconds - 2)
                command = [*AGMCC, "solve", str(path), "--engine", engine, "--quiet"]
                with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                    time.sleep(3)
                    process.send_signal(signal.SIGTERM)
                    sent = time.perf_counter()
                delays.append(time.perf_counter() - sent)
    bench.target("the time limit within 1 s", max(overruns) <= 1, f"{max(overruns):.2f} s")
    bench.target("SIGTERM within 2 s", max(delays) <= 2, f"{max(delays):.2f} s")
