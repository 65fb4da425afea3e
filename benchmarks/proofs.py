"""Writes and checks a proof for every public instance that we decide."""

from __future__ import annotations

from pathlib import Path
from statistics import median

from measure import AGMCC, Bench, Measurement, table
from networks import PROVED, made
from public import HARD, LONG


def prove(
    bench: Bench, name: str, limit: int, *options: object
) -> tuple[Measurement, Measurement, float]:
    """The run, the check, and the proof's size in MB."""
    path = bench.out / f"{name}.proof"
    run = bench.solve(name, "--time-limit", limit, "--proof", path, *options)
    check = bench.run(
        name, [*AGMCC, "verify", bench.path(name), "--proof", path, "--json"], ["checked"]
    )
    same = check["valid"] and all(check[key] == run[key] for key in ("status", "cost"))
    if not (same and run.solved):
        bench.target(f"{name} has a checked proof", False, check["problems"] or check["status"])
    path.unlink()
    return run, check, run["proof"]["bytes"] / 1e6


def proofs(bench: Bench) -> None:
    """A checked proof for each instance that bounds.csv calls decided, but the slow ones."""
    names = [n for n, row in table().items() if row["status"] != "open"]
    for name in names:
        if name not in HARD and name not in LONG:
            prove(bench, name, 600)


def hard_proofs(bench: Bench) -> None:
    """What a proof costs on the three hard instances, each beside a run without one."""
    for name in HARD:
        plain = bench.solve(name, "--time-limit", 600)
        run, check, size = prove(bench, name, 600)
        print(f"writing the proof took {run.seconds / plain.seconds:.2f} times as long")
        share = check.processor_seconds / run.processor_seconds
        met = share <= 1 and check.megabytes < 500
        bench.target(
            "checking takes no longer, in 500 MB", met, f"{share:.2f}, {check.megabytes:.0f} MB"
        )
        bench.target("the proof is under 1 GB", size < 1000, f"{size:.0f} MB")


def long_proofs(bench: Bench) -> None:
    """The instances that take minutes, with their proofs."""
    for name, limit in LONG.items():
        prove(bench, name, limit)


def network_proofs(bench: Bench) -> None:
    """Networks that are proved optimal within 60 s, with a proof and without, on three seeds."""
    ratios = []
    for network in PROVED:
        path, limits = made(bench, network)
        name = path.stem
        plain, proving = [], []
        for seed in range(3):
            plain.append(bench.solve(path, *limits, "--seed", seed, "--time-limit", 60).seconds)
            if bench.earlier:
                old = bench.solve_earlier(path, *limits, "--seed", seed, "--time-limit", 60)
                ratios.append(plain[-1] / old.seconds)
            run, check = _strictly(bench, path, limits, "--seed", seed, "--time-limit", 60)
            proving.append(run.seconds)
            bench.target(f"{name} has a checked proof", check["status"] == "optimal", check["cost"])
        ratio = median(proving) / median(plain)
        bench.target("writing takes at most twice the time", ratio <= 2, f"{ratio:.2f}")
        print(f"{name}: {median(plain):.1f} s, and {median(proving):.1f} s with a proof")
    bench.no_loss(ratios, "time")


def _strictly(
    bench: Bench, path: Path, limits: list[object], *options: object
) -> tuple[Measurement, Measurement]:
    proof = bench.out / "network.proof"
    run = bench.solve(path, *limits, *options, "--proof", proof)
    command = [*AGMCC, "verify", path, *limits, "--proof", proof, "--strict", "--json"]
    check = bench.run(run.name, command, ["checked"])
    proof.unlink()
    share, size = check.processor_seconds / run.processor_seconds, run["proof"]["bytes"] / 1e6
    met = share < 1 and size <= 200
    bench.target("checking takes less time, of at most 200 MB", met, f"{share:.2f}, {size:.1f} MB")
    return run, check
