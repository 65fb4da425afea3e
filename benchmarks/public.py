"""The default solver on the public instances."""

from __future__ import annotations

import math

from measure import Bench

HARD = {"z200-800-3196": 30, "z200-600-1797": 120, "z100-500-3741": 600}  # target seconds
INFEASIBLE = [
    "z100-300-1344",
    "z100-500-12474",
    "z200-600-3594",
    "z200-600-5391",
    "z200-800-15980",
    "z300-800-3196",
    "z300-1000-9990",
    "z300-1000-14985",
]
LONG = {"CMST_75_1110_24620_763": 600, "CMST_75_1110_24620_769": 600, "z100-500-6237": 1800}
UNDECIDED = ["z200-800-6392", "z300-1000-4995"]
PROOFS = ("proofs", "hard-proofs", "long-proofs")
EVIDENCE = ("hard", "open", "undecided", *PROOFS)  # the suites that may beat the 2022 table


def is_type_2(bench: Bench, name: str) -> bool:
    return bench.known[name]["source"] == "report-2018"


def optimal(bench: Bench) -> None:
    """The instances with a known optimum."""
    zkp = [bench.solve(name, "--time-limit", 60) for name in bench.names("z", "optimal")]
    ccpr = [bench.solve(name, "--time-limit", 60) for name in bench.names("CMST", "optimal")]
    right = sum(map(bench.proves_known_optimum, zkp + ccpr))
    bench.target("all proved, with the known values", right == len(zkp + ccpr), right)
    total = sum(one.seconds for one in zkp)
    bench.target("ZKP in 30 s together", total <= 30, f"{total:.1f} s")
    seconds = {one.name: one.seconds for one in zkp}
    for name, limit in (("z100-300-897", 3), ("z100-500-2495", 10)):
        bench.target(f"{name} in {limit} s", seconds[name] <= limit, f"{seconds[name]:.2f} s")
    slowest = max(value for name, value in seconds.items() if is_type_2(bench, name))
    bench.target("each type 2 in 1 s", slowest <= 1, f"{slowest:.2f} s")
    slowest = max(one.seconds for one in ccpr)
    bench.target("no CCPR over 15 s", slowest <= 15, f"{slowest:.2f} s")
    quick = sum(one.seconds <= 1 for one in ccpr)
    bench.target("80 CCPR within 1 s", quick >= 80, quick)
    peak = max(one.megabytes for one in zkp + ccpr)
    bench.target("peak memory under 300 MB", peak < 300, f"{peak:.0f} MB")


def _decide(bench: Bench, name: str, status: str, seconds: int) -> None:
    one = bench.solve(name, "--time-limit", 2 * seconds)
    met = one["status"] == status and one.seconds <= seconds
    bench.target(f"{name} {status} in {seconds} s", met, f"{one.seconds:.1f} s")


def hard(bench: Bench) -> None:
    """The three instances that the 2018 paper left open."""
    for name, seconds in HARD.items():
        _decide(bench, name, "optimal", seconds)


def infeasible(bench: Bench) -> None:
    """The ZKP instances that are soon shown to be infeasible."""
    runs = [bench.solve(name, "--time-limit", 60) for name in INFEASIBLE]
    total = sum(one.seconds for one in runs)
    met = all(one["status"] == "infeasible" for one in runs) and total <= 10
    bench.target("eight in 10 s together", met, f"{total:.1f} s")
    _decide(bench, "z200-800-9588", "infeasible", 30)


def open_ccpr(bench: Bench) -> None:
    """The 59 CCPR instances that were open in 2022, at 60 s each."""
    runs = [bench.solve(name, "--time-limit", 60) for name in bench.names("CMST", "open")]
    known = bench.known
    weaker = [r.name for r in runs if (r["bound"] or 0) < float(known[r.name]["lower"])]
    bench.target("every bound at least that of 2022", not weaker, weaker or len(runs))
    listed = [r for r in runs if known[r.name]["upper"]]
    worse = [r.name for r in listed if (r["cost"] or math.inf) > int(known[r.name]["upper"])]
    bench.target("every tree at least as good as in 2022", not worse, worse or len(listed))
    first = sum(r["cost"] is not None for r in runs if r not in listed)
    bench.target("18 trees where 2022 has none", first >= 18, first)
    closed = sum(r.solved for r in runs)
    bench.target("12 closed", closed >= 12, closed)


def undecided(bench: Bench) -> None:
    """One longer run on each ZKP instance that is not known to have a tree."""
    for name in UNDECIDED:
        bench.solve(name, "--time-limit", 120)
