"""Networks with sources and capacities, from DATA/plans, and OptiWindNet's flow model on them."""

from __future__ import annotations

import csv
import math
import sys
from decimal import Decimal
from pathlib import Path
from statistics import median

from measure import AGMCC, Bench, Measurement

# A case is a folder and a capacity. Each of these has its optimum, and the seconds to prove it.
Case = tuple[str, int | None]
_PROVED: dict[Case, tuple[int, int]] = {
    ("ormonde", 5): (21325, 2),
    ("horns3", 5): (81036, 2),
    ("oberrhein", None): (99611, 2),
    ("horns3", 8): (70990, 8),
    ("dantysk", 5): (129132, 8),
    ("dantysk", 8): (97802, 8),
    ("race", 6): (83963, 8),
    ("tc80-1", 5): (1099, 10),
    ("te80-1", 5): (2544, 10),
    ("thanet", 8): (57913, 15),
}
_STEINER: dict[Case, tuple[int, int]] = {
    ("heat-40", None): (6573095, 3),
    ("pace1-99", None): (1500405, 5),
    ("pace2-16", None): (95908, 5),
    ("pace2-34", None): (2306, 5),
    ("fibre-cabinets", None): (16373086, 30),
}
# The widest gap and the dearest plan that will do after 60 s.
_OPEN: dict[Case, tuple[float, float]] = {
    ("anholt", 6): (0.004, math.inf),
    ("thanet", 12): (0.004, math.inf),
    ("dantysk-straight", 8): (0.01, math.inf),
    ("london", 8): (0.02, 157547),
    ("london-feeders", None): (1, 159993),
}
_PEER: list[Case] = [("ormonde", 5), ("horns3", 5), ("dantysk", 8), ("thanet", 8), ("london", 8)]
_PEER_LIMIT = 30


def _arguments(bench: Bench, case: Case, sites: Path | None = None) -> tuple[Path, list[object]]:
    folder, capacity = bench.data / "plans" / case[0], case[1]
    tables: list[object] = ["--sites", sites or folder / "sites.csv"]
    for name in ("conflicts", "limits"):
        if (folder / f"{name}.csv").exists():
            tables += [f"--{name}", folder / f"{name}.csv"]
    if capacity is not None:
        tables += ["--capacity", capacity]
    return folder / "edges.csv", tables


def _solve(bench: Bench, case: Case, *options: object, sites: Path | None = None) -> Measurement:
    path, tables = _arguments(bench, case, sites)
    return bench.solve(path, *tables, *options)


def _seeds(bench: Bench, case: Case, limit: int, sites: Path | None = None) -> list[Measurement]:
    return [_solve(bench, case, "--seed", s, "--time-limit", limit, sites=sites) for s in range(3)]


def _first_plan(one: Measurement) -> float:
    """The seconds from the start of the process."""
    times = (moment["seconds"] for moment in one["trace"] if moment["cost"] is not None)
    return float(next(times, math.inf) + one.seconds - one["seconds"])


def _prove(bench: Bench, cases: dict[Case, tuple[int, int]]) -> None:
    for case, (optimum, most) in cases.items():
        runs = _seeds(bench, case, 2 * most)
        seconds = median(one.seconds if one.solved else math.inf for one in runs)
        is_right = all(one["cost"] == optimum for one in runs if one.solved)
        bench.target(
            f"{case} is proved in {most} s", is_right and seconds <= most, f"{seconds:.1f} s"
        )


def streets(bench: Bench) -> None:
    """Networks with optional junctions, as medians of three seeds."""
    _prove(bench, _STEINER)
    runs = _seeds(bench, ("fibre-all", None), 20)
    seconds = median(one.seconds if one["status"] == "infeasible" else math.inf for one in runs)
    bench.target("fibre-all is infeasible in 10 s", seconds <= 10, f"{seconds:.1f} s")
    for name in ("pace2-88", "fibre-all"):
        folder = bench.data / "plans" / name
        options = "--sites", folder / "sites.csv", "--time-limit", 30
        runs = [bench.solve(folder / "edges.csv", *options, "--seed", seed) for seed in range(3)]
        gap = median(math.inf if one["gap"] is None else one["gap"] for one in runs)
        bench.target(f"{name} with no rules has a gap of 0.5% at 30 s", gap <= 0.005, f"{gap:.2%}")


def _heavier_sites(bench: Bench) -> Path:
    """Those of oberrhein, with every demand times 1.25."""
    heavier = bench.out / "heavier-sites.csv"
    with open(bench.data / "plans/oberrhein/sites.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with open(heavier, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(r | {"demand": Decimal(r["demand"] or 0) * Decimal("1.25")} for r in rows)
    return heavier


def farms(bench: Bench) -> None:
    """Farms and grids that are proved optimal or infeasible, as medians of three seeds."""
    _prove(bench, _PROVED)
    runs = _seeds(bench, ("oberrhein", None), 20, _heavier_sites(bench))
    seconds = median(one.seconds if one["status"] == "infeasible" else math.inf for one in runs)
    bench.target(
        "oberrhein with more demand is infeasible in 10 s", seconds <= 10, f"{seconds:.1f} s"
    )


def plan_proofs(bench: Bench) -> None:
    """What `farms` and `streets` must prove, with a proof and without, on three seeds."""
    cases = [(case, _arguments(bench, case)) for case in (*_PROVED, *_STEINER, ("fibre-all", None))]
    heavier = _arguments(bench, ("oberrhein", None), _heavier_sites(bench))
    proof = bench.out / "plan.proof"
    for case, (path, tables) in (*cases, (("oberrhein, heavier", None), heavier)):
        plain, proving, checks = [], [], []
        for seed in range(3):
            options = *tables, "--seed", seed, "--time-limit", 60
            plain.append(bench.solve(path, *options))
            proving.append(bench.solve(path, *options, "--proof", proof))
            command = [*AGMCC, "verify", path, *tables, "--proof", proof, "--strict", "--json"]
            checks.append(bench.run(case[0], command, ["checked"]))
        agree = all(
            check["valid"] and all(check[key] == run[key] for key in ("status", "cost"))
            for run, check in zip(proving, checks, strict=True)
        )
        before, after, check = (median(x.seconds for x in xs) for xs in (plain, proving, checks))
        size = median(one["proof"]["bytes"] for one in proving) / 1e3
        figures = (
            f"{before:.1f} s, {after:.1f} s with a proof of {size:.0f} kB, checked in {check:.1f} s"
        )
        bench.target(f"{case} takes at most twice as long", agree and after <= 2 * before, figures)


def open_farms(bench: Bench) -> None:
    """The gaps of harder farms at 60 s, as medians of three seeds."""
    for case, (widest, dearest) in _OPEN.items():
        runs = _seeds(bench, case, 60)
        gap, cost = (
            median(math.inf if one[key] is None else one[key] for one in runs)
            for key in ("gap", "cost")
        )
        bench.target(
            f"{case} is good enough", gap <= widest and cost <= dearest, f"{cost}, {gap:.2%}"
        )
        first = median(map(_first_plan, runs))
        bench.target("and has a plan within 3 s", first <= 3, f"{first:.1f} s")


def large_farm(bench: Bench) -> None:
    """A generated farm of 1,000 turbines at capacity 10, for 60 s."""
    path = bench.generated("farm", 1010, "--set", "farm.capacity=10", suffix="xlsx")
    one = bench.solve(path, "--time-limit", 60)
    met = _first_plan(one) <= 10 and one.megabytes <= 1536 and one.seconds <= 61
    figures = f"{_first_plan(one):.1f} s, {one.megabytes:.0f} MB, and a gap of {one['gap']:.2%}"
    bench.target("a plan in 10 s, in 1.5 GB, within the time limit", met, figures)


def farm_peer(bench: Bench) -> None:
    """Beside OptiWindNet's flow model, on HiGHS with the same edges, for 30 s each."""
    script = Path(__file__).with_name("flow_model.py")
    for name, capacity in _PEER:
        folder = bench.data / "plans" / name
        peer = bench.run(
            name, [sys.executable, script, folder, capacity, _PEER_LIMIT], ["(flow model)"]
        )
        own = _solve(bench, (name, capacity), "--time-limit", _PEER_LIMIT)
        met = own["gap"] <= (peer["gap"] or 0) and (own.seconds <= peer.seconds or not peer.solved)
        figures = ", against ".join(f"{x['gap']:.2%} in {x.seconds:.1f} s" for x in (own, peer))
        bench.target(f"{name} at {capacity} is no worse than the peer", met, figures)
