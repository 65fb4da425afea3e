"""The default solver beside its peers, and beside itself with less."""

from __future__ import annotations

import itertools
import operator
import sys
from pathlib import Path
from statistics import geometric_mean

from measure import Bench, Measurement
from public import is_type_2

PEER_LIMIT = 120
ABLATION_LIMIT = 15
_CPSAT = Path(__file__).with_name("cpsat.py")
_SEARCH_BOUND = ("z100-500-2495", "CMST_50_245_2093_331", "CMST_50_490_8387_517")
_ABLATIONS = {
    "--param fixing=false": _SEARCH_BOUND,
    "--param odd_cycles=false": _SEARCH_BOUND,
    "--param stars=false": _SEARCH_BOUND,
    "--param strong_branching=false": _SEARCH_BOUND,
    "--param plunging=false": _SEARCH_BOUND,
    "--disable annealing": _SEARCH_BOUND,
    "--disable optfix,bridgefix": ("z300-1000-144090",),
    "--disable sat": ("z200-800-15980",),
}


def type_1(bench: Bench) -> list[str]:
    return [name for name in bench.names("z", "optimal") if not is_type_2(bench, name)]


def _charged(one: Measurement, limit: float) -> float:
    return one.seconds if one.solved else limit


def peers(bench: Bench) -> None:
    """Against our SCIP engine and CP-SAT (`make bench-setup`), on type 1 with a known optimum."""
    ratios, inside, engine, right = [], [], [], True
    for name in type_1(bench):
        ours = bench.solve(name)
        scip = bench.solve(name, "--engine", "scip", "--time-limit", PEER_LIMIT)
        # Only the better peer counts, so the second need not outlast the first by much.
        limit = min(PEER_LIMIT, round(1.5 * scip.seconds + 5))
        cpsat = bench.run(
            name, [sys.executable, _CPSAT, bench.path(name), limit], ["cp-sat", limit]
        )
        right &= all(bench.proves_known_optimum(r) for r in (ours, scip, cpsat) if r.solved)
        best = min(_charged(scip, PEER_LIMIT), _charged(cpsat, limit))
        if best > 1:
            ratios.append(best / ours.seconds)
        inside.append(scip["statistics"]["callback_seconds"])
        engine.append(scip["statistics"]["engine_seconds"])
        if name == "z100-300-897":
            bench.target("SCIP proves z100-300-897", scip.solved, f"{scip.seconds:.1f} s")
    bench.target("every proof has the known value", right, right)
    share, worst = sum(inside) / sum(engine), max(map(operator.truediv, inside, engine))
    measured = f"{share:.0%} in all, {worst:.0%} on the worst instance"
    bench.target("under a third of SCIP's time in callbacks", share < 1 / 3, measured)
    mean = geometric_mean(ratios)
    bench.target("50 times the better peer", mean >= 50, f"{mean:.1f} over {len(ratios)} instances")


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
    bench.target("two threads 1.7 times as fast as one", mean >= 1.7, f"{mean:.2f}")


def ablation(bench: Bench) -> None:
    """What each technique buys: the time without it, over the time with it."""
    limit = ("--time-limit", ABLATION_LIMIT)
    names = dict.fromkeys(name for names in _ABLATIONS.values() for name in names)
    usual = {name: bench.solve(name, *limit).seconds for name in names}
    for flags, chosen in _ABLATIONS.items():
        runs = [bench.solve(name, *limit, *flags.split()) for name in chosen]
        ratio = geometric_mean(_charged(one, ABLATION_LIMIT) / usual[one.name] for one in runs)
        print(f"{flags}: {'' if all(one.solved for one in runs) else 'over '}{ratio:.2f} times")
    for flags in ("", "--disable beliefs"):
        one = bench.solve("CMST_100_1485_77131_961", *limit, *flags.split())
        first = next((m["seconds"] for m in one["trace"] if m["cost"] is not None), None)
        print(f"{flags or 'default'}: first tree at {first} s")
