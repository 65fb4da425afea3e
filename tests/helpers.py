"""Instances, an oracle and a way to run the program, for all the tests."""

import functools
import io
import itertools
import json
import random
import subprocess
import sys
import time
from decimal import Decimal
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import agmcc
from agmcc import cli
from agmcc.testing import feasible_trees

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
EXAMPLE = ROOT / "plugins" / "example" / "agmcc_example.py"
PROGRAM = [sys.executable, "-P", "-m", "agmcc"]
ENGINES = ("native", "gurobi", "scip")
BARE = ["optfix", "bridgefix", "annealing", "neighbourhoods", "mending", "repair", "sat", "beliefs"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public instances are not here")

# The two cheapest edges conflict, so the optimum is 8 where the plain tree costs 6.
SQUARE = "# a comment\nsquare\n4\n5\n2\n0 1 1\n1 2 2\n2 3 3\n0 3 4\n0 2 6\n0 1 1 2\n2 3 0 2\n"

COSTS = {
    "ties": lambda rng: rng.randint(0, 2),
    "zero": lambda rng: 0,
    "spread": lambda rng: rng.randint(1, 100),
    "negative": lambda rng: rng.randint(-50, 10),
    "decimal": lambda rng: Decimal(rng.randint(-300, 900)) / 100,
    "large": lambda rng: 10**15 + rng.randint(0, 9),
    "mixed": lambda rng: rng.choice((0, 10**15, -(10**15))) + rng.randint(0, 9),
}


def random_instance(seed):
    """Any size from 1 vertex, perhaps disconnected, with loops, twins and self-conflicts."""
    rng = random.Random(seed)
    n = rng.choice((1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 9, 9))
    pairs = list(itertools.combinations(range(n), 2))
    size = rng.choice((n - 1, n + 2, 2 * n, 2 * n, 2 * n + 2, 2 * n + 2))
    edges = rng.sample(pairs, min(len(pairs), size))
    odd = rng.random() < 0.2
    edges += [(rng.randrange(n), rng.randrange(n)) for _ in range(3 * odd)]
    density = rng.choice((0, 0.08, 0.12, 0.16, 0.2, 0.25, 0.35))
    candidates = itertools.combinations_with_replacement(range(len(edges)), 2)
    conflicts = [(e, f) for e, f in candidates if rng.random() < density and (odd or e != f)]
    draw = COSTS[rng.choice(sorted(COSTS))]
    ids = [f"e{e}" for e in range(len(edges))] if odd else None
    return agmcc.Instance(n, edges, [draw(rng) for _ in edges], conflicts, edge_ids=ids)


@functools.cache
def enumerated(seed):
    """An instance and its optimum, which is None if it is infeasible."""
    instance = random_instance(seed)
    return instance, min(map(instance.cost_of, feasible_trees(instance)), default=None)


def chain(seeds):
    """Enumerated instances that share single vertices, and the sum of their optima."""
    n, edges, costs, conflicts, optima = 1, [], [], [], []
    for instance, optimum in map(enumerated, seeds):
        conflicts += (instance.conflicts + len(edges)).tolist()
        edges += (instance.edges + n - 1).tolist()
        costs += instance.costs
        n += instance.n - 1
        optima.append(optimum)
    ids = [f"e{e}" for e in range(len(edges))]
    whole = agmcc.Instance(n, edges, costs, conflicts, edge_ids=ids)
    return whole, None if None in optima else sum(optima)


class Budget:
    """A lazy row with awkward coefficients of both signs."""

    name, description, lazy = "budget", "A random side constraint", True

    def __init__(self, instance, seed):
        rng = random.Random(seed)
        size = rng.choice((1e-3, 1, 1e7))
        self.weights = np.array([size * rng.uniform(-1, 2) for _ in range(instance.m)])
        self.most = size * 0.3 * (instance.n - 1)

    def separate(self, instance, point):
        return [agmcc.Cut(range(instance.m), -self.most, -self.weights, ">=")]


def assert_answer(result, instance, optimum, note=None):
    if optimum is None:
        assert (result.status, result.tree) == ("infeasible", None), note
        return
    assert result.status == "optimal", note
    assert instance.cost_of(result.edges) == optimum, note
    assert result.bound == result.cost, note
    assert agmcc.verify(instance, result).valid, note


@functools.cache
def medium(seed=1):
    """It takes a search of some nodes, and a fraction of a second."""
    return agmcc.generate("ccpr", vertices=24, edges=70, conflicts=290, seed=seed).instance


@functools.cache
def hard():
    """Trees are easy to find, a proof is far off, and the model fits Gurobi's free licence."""
    return agmcc.generate("t1", vertices=200, edges=600, conflicts=1780, seed=2).instance


def run(*arguments, **keywords):
    """Runs the program in this process, or given any of subprocess's keywords, in its own."""
    if not keywords:
        return run_here(list(map(str, arguments)))
    command = [*PROGRAM, *map(str, arguments)]
    keywords = {"capture_output": True, "text": True, "timeout": 120} | keywords
    done = subprocess.run(command, check=False, **keywords)
    assert "Traceback" not in str(done.stderr), done.stderr
    return done


def run_here(arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with mock.patch.multiple(sys, argv=["agmcc", *arguments], stdout=out, stderr=err):
        code = cli.run()
    texts = (stream.buffer.getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(arguments, code, *texts)


def run_json(*arguments, **keywords):
    done = run(*arguments, "--json", **keywords)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def wait_for(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "waited too long"
        time.sleep(0.02)
