"""The two searches beside each other: their shares of time and memory, hubs, and replaying."""

from __future__ import annotations

import random
from pathlib import Path
from statistics import median

import agmcc
from measure import Bench

_ALONE = ("arcs=false", "lagrangian=false")
_LONGEST_ALONE = 30  # seconds


def schedule(bench: Bench) -> None:
    """DATA/structured with both searches and with each alone, as medians of three seeds."""
    for path in sorted((bench.data / "structured").glob("*.gcc.gz")):
        fastest = float(_LONGEST_ALONE)
        for alone in _ALONE:
            seconds = []
            for seed in range(3):
                one = bench.solve(path, "--param", alone, "--seed", seed, "--time-limit", fastest)
                seconds.append(one.seconds if one.solved else _LONGEST_ALONE)
                if seconds == [_LONGEST_ALONE] * 2:
                    break
            fastest = min(fastest, median(seconds))
        if fastest < _LONGEST_ALONE:
            runs = [bench.solve(path, "--seed", seed, "--time-limit", 70) for seed in range(3)]
            both = median(one.seconds for one in runs)
            claim = f"{runs[0].name} takes at most twice the faster search's time, plus a second"
            bench.target(claim, both <= 2 * fastest + 1, f"{both:.1f} s against {fastest:.1f} s")


def _hub(bench: Bench, n: int) -> Path:
    """A path whose vertices are all joined to one more, with conflicts between nearby spokes."""
    rng, path = random.Random(1), bench.out / f"hub-{n}.gcc"
    edges = [(n - 1, i) for i in range(n - 1)] + [(i, i + 1) for i in range(n - 2)]
    costs = [rng.randint(1, 1000) for _ in range(n - 1)]
    costs += [rng.randint(1000, 3000) for _ in range(n - 2)]
    conflicts = [(i, i + j) for i in range(n - 3) for j in (1, 2) if rng.random() < 0.1]
    agmcc.write(agmcc.Instance(n, edges, [1000, *costs[1:]], conflicts), path)
    return path


def hubs(bench: Bench) -> None:
    """Hubs of 12,000 and 120,000 vertices for 10 s, with a checkpoint, on three seeds."""
    saved = bench.out / "hub.checkpoint"
    for n in (12_000, 120_000):
        path, gaps = _hub(bench, n), {}
        for arcs in ("true", "false"):
            runs = []
            for seed in range(3):
                saved.unlink(missing_ok=True)
                options = "--param", f"arcs={arcs}", "--seed", seed, "--checkpoint", saved
                runs.append(one := bench.solve(path, *options, "--time-limit", 10))
                met = one.seconds <= 11 and saved.exists() and not one["warnings"]
                bench.target(
                    "it keeps the limit within 1 s, and saves", met, f"{one.seconds:.1f} s"
                )
            gaps[arcs] = median(one["gap"] for one in runs)
        bench.target("the gap is no wider than with no arcs", gaps["true"] <= gaps["false"], gaps)


def memory(bench: Bench) -> None:
    """Ten minutes in 24 MB, on an instance where both searches branch."""
    budget, path = 24, bench.generated("grid", 900)
    # Under a node limit, which it never reaches, the Lagrangian search keeps its share of time.
    options = "--max-degree", 3, "--memory", budget, "--node-limit", 10**12
    short = bench.solve(path, *options, "--time-limit", 5)
    one = bench.solve(path, *options, "--time-limit", 600)
    held = one["statistics"]["queue_bytes"] / 2**20
    bench.target(f"the open nodes keep within {budget} MB", held <= budget, f"{held:.1f} MB")
    print(f"the process took {one.megabytes:.0f} MB, and {short.megabytes:.0f} MB in a short run")


def replay(bench: Bench) -> None:
    """A checkpoint of a grid of 1,600 vertices, after 30 s under a lazy limit on degrees."""
    saved, path = bench.out / "lazy.checkpoint", bench.generated("grid", 1600)
    saved.unlink(missing_ok=True)
    plugin = Path(__file__).parents[1] / "plugins" / "example" / "agmcc_example.py"
    options = "--plugin", plugin, "--set", "degree.limit=3", "--checkpoint", saved
    own = bench.solve(path, *options, "--time-limit", 30)["plugins"]["degree"]
    size = saved.stat().st_size
    second = bench.solve(path, *options, "--time-limit", 5)
    again = second["statistics"]
    met = again["replay_seconds"] < own["seconds"] and not second["warnings"]
    figures = f"{again['replay_seconds']:.2f} s against {own['seconds']:.2f} s"
    bench.target("replaying is quicker than the plugin's own calls", met, figures)
    print(f"{again['replayed_calls']} of {own['calls']} calls, in a file of {size / 1e6:.2f} MB")
