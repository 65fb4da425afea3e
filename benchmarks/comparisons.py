"""The default solver beside its peers, and beside itself with less."""

from __future__ import annotations

import itertools
import math
import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import agmcc
from measure import Bench, Measurement
from public import HARD

PEER_LIMIT = 60
ABLATION_LIMIT = 15
_PEERS = [Path(__file__).with_name(name) for name in ("scip_arcs.py", "cpsat.py")]
_PEER_INSTANCES: list[str | tuple[str, int]] = [
    "z100-300-897",
    "z100-500-2495",
    ("turns", 300),
    ("grid", 225),
    ("grid", 400),
]
_PEER_DEGREE = "z100-500-2495", 3
_MIDDLING = (
    "CMST_50_367_4702_421",
    "CMST_50_367_4702_433",
    "CMST_50_490_8387_511",
    "CMST_75_555_6150_577",
    "CMST_75_832_13828_661",
    "CMST_75_832_13828_673",
)
_SEARCH_BOUND = ("z100-500-2495", "CMST_50_245_2093_331", "CMST_50_490_8387_517")
_ABLATIONS = {
    "--param fixing=false": _SEARCH_BOUND,
    "--param odd_cycles=false": _SEARCH_BOUND,
    "--param stars=false": _SEARCH_BOUND,
    "--param strong_branching=false": _SEARCH_BOUND,
    "--disable annealing": _SEARCH_BOUND,
    "--disable optfix,bridgefix": ("z300-1000-144090",),
}


def _charged(one: Measurement, limit: float) -> float:
    return one.seconds if one.solved else limit


def peers(bench: Bench) -> None:
    """Against SCIP over edges and over arcs, and CP-SAT."""
    ratios = []
    paths = [bench.path(x) if isinstance(x, str) else bench.generated(*x) for x in _PEER_INSTANCES]
    name, degree = _PEER_DEGREE
    limited = bench.out / f"{name}-degree-{degree}.xlsx"
    agmcc.write(agmcc.read(bench.path(name), max_degree=degree), limited)
    for path in (*paths, limited):
        ours = bench.solve(path)
        runs = [bench.solve(path, "--engine", "scip", "--time-limit", PEER_LIMIT)]
        best = _charged(runs[0], PEER_LIMIT)
        # Only the best peer counts, so none need outlast an earlier one.
        for script in _PEERS:
            limit = math.ceil(best)
            runs.append(bench.run(ours.name, [sys.executable, script, path, limit], [script.stem]))
            best = min(best, _charged(runs[-1], limit))
        if any(one.solved and one["cost"] != ours["cost"] for one in runs):
            bench.target("the peers agree", False, ours.name)
        ratios.append(best / ours.seconds)
    mean = geometric_mean(ratios)
    bench.target("five times as fast as the best peer", mean >= 5, f"{mean:.1f} over {len(ratios)}")


def release(bench: Bench) -> None:
    """Hard public instances, side by side with the release whose program `--earlier` names."""
    ratios = []
    for seed, name in itertools.product((0, 1, 2), (*_MIDDLING, *HARD)):
        old = bench.solve_earlier(bench.path(name), "--seed", seed)
        new = bench.solve(name, "--seed", seed)
        if (old["status"], old["cost"]) != (new["status"], new["cost"]):
            bench.target("the same answer", False, name)
        ratios.append(new.seconds / old.seconds)
    bench.no_loss(ratios, "time")


def relabelled(bench: Bench) -> None:
    """Two short searches under twelve random numberings each, side by side with `--earlier`."""
    for name in ("z100-300-897", "z100-500-2495"):
        given, path, ratios = agmcc.read(bench.path(name)), bench.out / "relabelled.gcc", []
        for seed in range(12):
            random = np.random.default_rng(seed)
            vertex, order = random.permutation(given.n), random.permutation(given.m)
            costs, pairs = [given.costs[e] for e in order], np.argsort(order)[given.conflicts]
            agmcc.write(agmcc.Instance(given.n, vertex[given.edges[order]], costs, pairs), path)
            ratios.append(bench.solve(path).seconds / bench.solve_earlier(path).seconds)
        bench.no_loss(ratios, f"time on {name}")


def start_up(bench: Bench) -> None:
    """An easy instance, and the 35 ZKP optima, side by side with `--earlier`."""
    for claim, names in (
        ("no loss on an easy instance, within 5% for noise", ["z50-200-199"] * 15),
        ("no loss on the ZKP optima, within 5% for noise", bench.names("z", "optimal")),
    ):
        pairs = [(bench.solve_earlier(bench.path(name)), bench.solve(name)) for name in names]
        ratio = sum(new.seconds for _, new in pairs) / sum(old.seconds for old, _ in pairs)
        right = all(bench.proves_known_optimum(new) for _, new in pairs)
        bench.target(claim, right and ratio <= 1.05, f"{ratio:.2f}")


def _clique_preset(bench: Bench, engine: str) -> None:
    too_hard = ("z100-300-897", "z100-500-2495")
    runs = [
        bench.solve(name, "--engine", engine, "--preset", "clique", "--time-limit", 60)
        for name in bench.names("z", "optimal")
        if name not in too_hard
    ]
    fitting = [one for one in runs if "free licence" not in (one["reason"] or "")]
    proved = sum(map(bench.proves_known_optimum, fitting))
    bench.target(
        f"{engine} reaches the 2018 paper's optima in 60 s each", proved == len(fitting), proved
    )


def scip(bench: Bench) -> None:
    """The preset clique on SCIP."""
    _clique_preset(bench, "scip")


def gurobi(bench: Bench) -> None:
    """The same on Gurobi. Its free licence bars publishing these times."""
    _clique_preset(bench, "gurobi")


def threads(bench: Bench) -> None:
    """Two threads against one."""
    ratios = []
    for seed, name in itertools.product((0, 1), ("z200-800-3196", "z200-600-1797")):
        one, two = (bench.solve(name, "--threads", count, "--seed", seed) for count in (1, 2))
        ratios.append(one.seconds / two.seconds)
    mean = geometric_mean(ratios)
    bench.target("two threads 1.4 times as fast as one", mean >= 1.4, f"{mean:.2f}")


def ablation(bench: Bench) -> None:
    """What each technique buys: the time without it, over the time with it."""
    limit = ("--time-limit", ABLATION_LIMIT)
    names = dict.fromkeys(name for names in _ABLATIONS.values() for name in names)
    usual = {name: bench.solve(name, *limit).seconds for name in names}
    for flags, chosen in _ABLATIONS.items():
        runs = [bench.solve(name, *limit, *flags.split()) for name in chosen]
        ratio = geometric_mean(_charged(one, ABLATION_LIMIT) / usual[one.name] for one in runs)
        print(f"{flags}: {'' if all(one.solved for one in runs) else 'over '}{ratio:.2f} times")
    for flags in ("", "--disable neighbourhoods", "--param arcs=false"):
        for family in ("grid", "turns"):
            one = bench.solve(bench.generated(family, 3000), "--time-limit", 10, *flags.split())
            print(f"{flags or 'default'}: a gap of {one['gap']:.3%} on {family}")
