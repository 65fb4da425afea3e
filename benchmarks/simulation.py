"""Simulates large clusters from the units of a real run on a small one.

Each unit passes through this process, the scheduler and the network link that they share, one at
a time at each, and is then searched for as long as it really was. The search is taken to be so
long that open nodes never run short.
"""

from __future__ import annotations

import heapq
import itertools
import json
import random
import time
from statistics import fmean
from typing import Any
from unittest import mock

import attrs

import agmcc
from agmcc.cluster import crew, lender
from agmcc.cluster.messages import Reply, Unit
from long_runs import SPLIT
from loopback import loopback
from measure import Bench

_SECONDS = 60  # of the real run
_LINKS = {"1 Gbit/s": 1.25e8, "10 Gbit/s": 1.25e9}  # bytes a second


@attrs.frozen
class Passage:
    """One unit: bytes both ways, and seconds of the search and of each station."""

    size: int
    searching: float
    away: float  # from sending to the reply, less the searching
    command: float
    scheduler: float = 0.0


def _observe(bench: Bench, workers: int) -> list[Passage]:
    """Two workers get the units that so many would, an hour into their run."""
    import distributed

    passages: list[Passage] = []
    search, seconds = crew.Crew.search, lender.budget(3600, workers)
    clocks: dict[crew.Seat, float] = {}
    loop: list[float] = []

    def watched(self: crew.Crew, seat: crew.Seat, unit: Unit, wanted: Any) -> Reply:
        began = time.monotonic()
        reply = search(self, seat, unit, wanted)
        away = time.monotonic() - began - reply.seconds
        # This thread lends, sends and settles for one seat. Dask's loop has a thread of its own.
        before, clocks[seat] = clocks.get(seat), time.thread_time()
        loop.append(self._connection.client.sync(_thread_time))
        if before and unit.seconds == seconds:
            size = len(unit.order) + len(reply.state)
            passages.append(Passage(size, reply.seconds, away, clocks[seat] - before))
        return reply

    with (
        loopback(2) as cluster,
        distributed.Client(cluster.address) as client,
        mock.patch.object(crew.Crew, "search", watched),
        mock.patch.object(lender, "budget", return_value=seconds),
    ):
        instance, before = agmcc.read(bench.path(SPLIT)), client.run_on_scheduler(time.process_time)
        agmcc.solve(instance, cluster=cluster.address, split=True, time_limit=_SECONDS)
        scheduler = client.run_on_scheduler(time.process_time) - before
    # Both include their idle work, which overstates what a unit costs.
    shares = scheduler / len(loop), (max(loop) - min(loop)) / len(loop)
    return [attrs.evolve(p, scheduler=shares[0], command=p.command + shares[1]) for p in passages]


async def _thread_time() -> float:
    return time.thread_time()


def replay(passages: list[Passage], workers: int, link: float) -> tuple[float, dict[str, float]]:
    """The share of the workers' time that goes to searching, and how busy each station is."""
    rng, horizon = random.Random(0), 200 * fmean(p.searching for p in passages)
    free = dict.fromkeys(("command", "scheduler", "link"), 0.0)
    busy, searched = dict(free), 0.0
    idle = [0.0] * workers
    while (now := heapq.heappop(idle)) < horizon:
        unit = rng.choice(passages)
        for station, cost in zip(
            free, (unit.command, unit.scheduler, unit.size / link), strict=True
        ):
            now = free[station] = max(now, free[station]) + cost
            busy[station] += cost
        searched += max(0, min(unit.searching, horizon - now))
        heapq.heappush(idle, now + unit.searching + unit.away)
    return searched / workers / horizon, {s: min(1, t / horizon) for s, t in busy.items()}


def simulation(bench: Bench) -> None:
    """64 and 1,000 workers, simulated."""
    observed = {lender.budget(3600, workers): workers for workers in (64, 1000)}
    units = {seconds: _observe(bench, workers) for seconds, workers in observed.items()}
    plain = {seconds: list(map(attrs.asdict, passages)) for seconds, passages in units.items()}
    (bench.out / "units.json").write_text(json.dumps(plain))
    for workers, link in itertools.product((64, 1000), _LINKS):
        passages = units[lender.budget(3600, workers)]
        means = {
            f: round(fmean(getattr(p, f) for p in passages), 3) for f in attrs.fields_dict(Passage)
        }
        efficiency, busy = replay(passages, workers, _LINKS[link])
        loads = ", ".join(f"{station} {share:.0%}" for station, share in busy.items())
        print(f"{workers} workers, {link}: efficiency {efficiency:.0%}; busy: {loads}")
        print(f"    from {len(passages)} units, with the means {means}")
