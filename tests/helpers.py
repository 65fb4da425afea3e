"""Instances, an oracle and a way to run the program, for all the tests."""

import functools
import io
import itertools
import json
import math
import os
import random
import signal
import subprocess
import sys
import time
from decimal import Decimal
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import agmcc
from agmcc import InputError, cli
from agmcc.testing import feasible_trees
from agmcc.testing.samples import with_limits

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
EXAMPLE = ROOT / "plugins" / "example" / "agmcc_example.py"
PROGRAM = [sys.executable, "-P", "-m", "agmcc"]
ENGINES = ("native", "gurobi", "scip")
BARE = ["optfix", "bridgefix", "annealing", "neighbourhoods", "repair", "sat", "beliefs"]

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


@functools.cache
def limited(seed):
    """The same with limits."""
    instance = with_limits(random_instance(seed), random.Random(seed))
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


def regions():
    """Three parts that each take a search."""
    edges, costs, conflicts = [], [], []
    for i, part in enumerate(map(medium, (1, 2, 3))):
        conflicts += (part.conflicts + len(edges)).tolist()
        edges += (part.edges + 23 * i).tolist()
        costs += part.costs
    return agmcc.Instance(70, edges, costs, conflicts)


def assert_answer(result, instance, optimum, note=None):
    if optimum is None:
        assert (result.status, result.tree) == ("infeasible", None), note
        return
    assert result.status == "optimal", note
    assert instance.cost_of(result.edges) == optimum, note
    assert result.gap == 0 and Decimal(repr(result.bound)) <= optimum, note
    assert math.isclose(result.bound, result.cost, rel_tol=1e-9), note
    assert agmcc.verify(instance, result).valid, note


@functools.cache
def medium(seed=1):
    """It takes a search of some nodes, and a fraction of a second."""
    return agmcc.generate("ccpr", vertices=24, edges=70, conflicts=290, seed=seed).instance


@functools.cache
def hard():
    """Trees are easy to find, a proof is far off, and the model fits Gurobi's free licence."""
    return agmcc.generate("t1", vertices=200, edges=600, conflicts=1780, seed=2).instance


def outcome(given, *conflicts, **options):
    """The cost, and the warnings or the refusal."""
    try:
        if isinstance(given, str):
            given = io.StringIO(given)
        if not hasattr(given, "is_directed"):
            given = agmcc.read(given, [io.StringIO(text) for text in conflicts], **options)
        result = agmcc.solve(given)
    except InputError as error:
        return None, str(error)
    return result.cost, " | ".join(result.warnings)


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


def default_signals():
    """For `preexec_fn`: the tests may themselves run under nohup, or in the background."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def wait_for(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "waited too long"
        time.sleep(0.02)


class Dask:
    """Processes on loopback, in a folder where the instances are not. The scheduler lacks agmcc."""

    def __init__(self, home):
        self.home, self.processes = home, []
        self.scheduler = self._start(["scheduler", "--port", "0"], equipped=False)
        file = home / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, command, equipped, prelude=""):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        local += ["--scheduler-file", str(self.home / "scheduler.json")]
        quiet = {"cwd": self.home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        strict = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
        code = "import sys; sys.modules['agmcc'] = None; " * (not equipped)
        code += prelude + "from dask.__main__ import main; main()"
        command = [sys.executable, "-c", code, *command, *local]
        self.processes.append(subprocess.Popen(command, env=strict, **quiet))
        return self.processes[-1]

    def add_worker(self, equipped=True, threads=1, prelude=""):
        command = [
            "worker",
            f"--nthreads={threads}",
            "--no-nanny",
            f"--local-directory={self.home}",
        ]
        return self._start(command, equipped, prelude).pid

    def solve(self, *arguments):
        command = [*PROGRAM, "solve", *arguments, "--cluster", self.home / "scheduler.json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen(command, **pipes))
        return self.processes[-1]
