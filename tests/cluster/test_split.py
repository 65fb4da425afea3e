"""A search in units gives the answer of one that is whole, whatever befalls the workers."""

import itertools
import json
import os
import pickle
import random
import signal
import time
from collections import Counter
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc.cluster import coordinator, pool, split, worker
from agmcc.cluster.connection import Workers
from agmcc.formats import checkpoints
from agmcc.hosting.identity import Identity
from agmcc.model.settings import Settings
from agmcc.testing import feasible_trees
from agmcc.testing.samples import with_limits
from helpers import (
    BARE,
    EXAMPLE,
    Budget,
    assert_answer,
    chain,
    enumerated,
    hard,
    medium,
    random_instance,
    regions,
    run,
    run_json,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("folder")
SPLIT = {"cluster": "nowhere", "split": True, "disable": BARE}
TINY = ((1e-6, 10), (1e-4, 1000), (0.002, 20_000))  # seconds and bytes
# So that tiny instances branch.
WEAK = dict.fromkeys(("fixing", "stars", "odd_cycles", "look_ahead"), False)


@pytest.fixture
def flaky(monkeypatch):
    """Tiny units, for workers in this process that lose some and hold others up."""
    seen, rng = Counter(), random.Random(0)

    class Connection:
        address = "nowhere"

        def __init__(self, *arguments):
            pass

        def workers(self):
            usable = {name: 1 for name in "abc" if name == "a" or rng.random() < 0.8}
            return Workers(usable, set(), set(), {})

        def close(self):
            pass

    class WorkerPool:
        def __init__(self, connection, job):
            self.job, self.name = pickle.dumps(job), str(rng.random())

        def greet(self, slot, wanted):
            worker.greet(self.name + slot.worker, 0, self.job)

        def search(self, slot, unit, wanted):
            answer = worker.serve(self.name + slot.worker, 0, pickle.dumps(unit))
            time.sleep(rng.choice((0, 0, 0.002)))
            if rng.random() < 0.15 or not (answer and wanted()):
                seen["lost"] += 1
                raise pool.Lost
            seen["looking" if unit.looking else "part" if unit.part else "whole"] += 1
            return pickle.loads(answer)

    monkeypatch.setattr(split, "Connection", Connection)
    monkeypatch.setattr(split, "WorkerPool", WorkerPool)
    monkeypatch.setattr(coordinator, "budget", lambda *_: rng.choice(TINY))
    monkeypatch.setattr(coordinator, "SHORTEST", 1e-6)
    monkeypatch.setattr(split, "_POLL", 0.002)
    monkeypatch.setattr(split, "_LOSSES", 1000)
    return seen


def crowded(seed):
    """Small enough to enumerate, with costs and conflicts that make the root's bound fall short."""
    rng = random.Random(seed)
    edges = rng.sample(list(itertools.combinations(range(8), 2)), 20)
    conflicts = [c for c in itertools.combinations(range(20), 2) if rng.random() < 0.25]
    return agmcc.Instance(8, edges, [rng.randint(0, 99) for _ in edges], conflicts)


@pytest.mark.parametrize("proof", [None, "p"])
def test_against_enumeration(flaky, proof):
    for seed in range(60):
        instance = crowded(seed)
        if seed % 3 == 1:
            instance = with_limits(instance, random.Random(seed))
        optimum = min(map(instance.cost_of, feasible_trees(instance)), default=None)
        if seed % 3 == 0:
            instance, optimum = chain((seed, seed + 1)) if seed % 2 else enumerated(seed)
        parameters = WEAK | {"look_ahead": seed % 2 == 0}
        result = agmcc.solve(instance, parameters=parameters, proof=proof, **SPLIT)
        assert_answer(result, instance, optimum, seed)
        assert not proof or agmcc.verify(instance, proof=proof).status == result.status
    assert flaky["whole"] > 30 and flaky["lost"] > 3


@pytest.mark.parametrize(
    "settings",
    [{}, {"memory": 0, "threads": 2}, {"proof": "p"}, {"proof": "p", "memory": 0}],
    ids=str,
)
def test_larger_instances_in_many_runs(flaky, settings):
    for instance in (medium(2), regions()):
        Path("c").unlink(missing_ok=True)
        runs = []
        while not runs or runs[-1].stopped:
            runs.append(agmcc.solve(instance, checkpoint="c", node_limit=25, **SPLIT, **settings))
        assert_answer(runs[-1], instance, agmcc.solve(instance).cost)
        assert {result.nodes for result in runs[:-1]} <= {25} and runs[-1].nodes <= 25
        assert "proof" not in settings or agmcc.verify(instance, proof="p").status == "optimal"
    assert flaky["whole"] and flaky["part"]


def test_with_lazy_rows(flaky):
    for seed in range(30):
        instance = crowded(seed) if seed % 2 else random_instance(seed)
        budget, trees = Budget(instance, seed), feasible_trees(instance)
        allowed = [t for t in trees if budget.weights[list(t)].sum() <= budget.most + 1e-6]
        proof = "p" if seed % 3 else None
        result = agmcc.solve(instance, plugins=[budget], proof=proof, **SPLIT)
        assert_answer(result, instance, min(map(instance.cost_of, allowed), default=None), seed)
        assert not proof or agmcc.verify(instance, proof=proof).status == result.status
    assert flaky["whole"] > 10


def test_the_look_ahead_search_in_units_and_many_runs(flaky):
    instance = agmcc.generate("t1", vertices=150, edges=560, density=0.032, seed=1).instance
    runs = []
    while not runs or runs[-1].stopped:
        limit = 0.1 * 1.5 ** len(runs)
        runs.append(agmcc.solve(instance, checkpoint="c", proof="p", time_limit=limit, **SPLIT))
    assert runs[-1].reason.startswith("the look-ahead") and flaky["looking"] > 10
    assert agmcc.verify(instance, proof="p").status == "infeasible"


def test_a_reply_without_the_tree_that_it_pruned_with_is_an_error(flaky, monkeypatch):
    search = worker.Worker.search
    monkeypatch.setattr(worker.Worker, "search", lambda *a: attrs.evolve(search(*a), trees=()))
    with pytest.raises(agmcc.EngineError, match="without its best tree") as caught:
        for seed in range(60):
            agmcc.solve(crowded(seed), parameters=WEAK, **SPLIT)
    assert caught.value.result.bound is None


def test_a_worker_that_lacks_a_plugin_is_unfit():
    job = worker.Job(medium(), Settings(), (), None, False, {"mine": Identity("1", "code", {})})
    with pytest.raises(agmcc.EngineError, match="lacks the plugin 'mine'"):
        worker.greet("name", 0, pickle.dumps(job))


def test_a_worker_serves_many_runs_at_once(flaky):
    job = pickle.dumps(worker.Job(medium(), Settings(), (), None, False, {}))
    for name in range(12):
        worker.greet(f"run {name}", 0, job)
    assert {(f"run {name}", 0) for name in range(12)} <= worker._workers.keys()


def test_units_that_always_kill_their_worker_end_the_run_with_its_bound(flaky, monkeypatch):
    monkeypatch.setattr(worker, "serve", lambda *_: b"")
    monkeypatch.setattr(split, "_LOSSES", 2)
    with pytest.raises(agmcc.EngineError, match="die each time") as caught:
        agmcc.solve(hard(), checkpoint="c", **SPLIT)
    assert caught.value.result.stopped == "error" and checkpoints.read("c").search


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--split", "needs --cluster"),
        ("--split --cluster x --seed 1,2", "for one run"),
        ("--split --cluster x --engine scip", "only the native"),
        ("--cluster x --proof p", "add --split"),
    ],
)
def test_flags_that_do_not_fit(flags, message):
    done = run("solve", "square.gcc", *flags.split())
    assert done.returncode == 2 and message in done.stderr


# It leaves the id of each process that calls it, and fails there once the file `fail` exists.
SPY = """
import os, pathlib, agmcc
class Spy:
    name, description = "spy", "A test"
    def find_tree(self, context):
        pathlib.Path({folder!r}, str(os.getpid())).touch()
        assert not pathlib.Path({folder!r}, "fail").exists(), "as planned"
@agmcc.hookimpl
def agmcc_plugins():
    return [Spy()]
"""


@pytest.fixture
def spy(folder):
    Path("spy.py").write_text(SPY.format(folder=str(folder)))
    return ["--split", "--json", "--plugin", "spy.py"]


def test_on_a_cluster_whose_workers_come_and_go(dask, spy):
    command = ["hard.gcc", *spy, "--checkpoint", "c", "--proof", "p", "-o", "tree.sol"]
    first = dask.add_worker()
    process = dask.solve(*command)
    wait_for(Path(str(first)).exists)
    dask.add_worker(equipped=False)
    assert any("is left out" in line for line in process.stderr)
    os.kill(first, signal.SIGKILL)
    wait_for(Path(str(dask.add_worker(threads=2))).exists)
    time.sleep(0.5)
    process.send_signal(signal.SIGTERM)
    output, errors = process.communicate(timeout=30)
    result = json.loads(output)
    assert process.returncode == 130 and "Traceback" not in errors
    assert result["statistics"]["units"] > 0 and result["plugins"]["spy"]["calls"] > 0
    assert run_json("verify", "hard.gcc", "tree.sol", "--proof", "p")["bound"] >= result["bound"]

    lazy = {"plugins": [EXAMPLE], "options": {"degree.limit": 3}}
    limited = agmcc.solve(medium(), cluster=dask.address, split=True, **lazy)
    assert_answer(limited, medium(), agmcc.solve(medium(), **lazy).cost)

    process = dask.solve(*command)
    assert process.stderr.readline()
    dask.scheduler.kill()
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 3 and "lost the Dask" in errors and "Traceback" not in errors
    assert json.loads(output)["bound"] == checkpoints.read("c").level >= result["bound"]


def test_with_no_workers_and_then_a_plugin_that_fails_on_one(dask, spy):
    process = dask.solve("hard.gcc", "--quiet", *spy, "--param", "look_ahead=false")
    assert "searching here" in process.stderr.readline()
    wait_for(Path(str(dask.add_worker())).exists)
    Path("fail").touch()
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 3 and "plugin 'spy' raised AssertionError: as planned" in errors


def test_the_command_itself_works_over_arcs(flaky):
    instance = agmcc.generate("turns", vertices=400, seed=3).instance
    result = agmcc.solve(instance, cluster="nowhere", split=True, proof="p")
    assert result.statistics["gained.arcs"] > 0
    assert result.cost == agmcc.verify(instance, proof="p").bound == agmcc.solve(instance).cost


def test_with_capacities(flaky):
    farm = agmcc.generate("farm", vertices=14, options={"farm.capacity": 3}).instance
    off = {"arcs": False, "load_annealing": False}
    result = agmcc.solve(farm, parameters=WEAK | off, **SPLIT)
    assert (result.status, result.cost) == ("optimal", agmcc.solve(farm).cost) and flaky["whole"]


class Homesick:
    """It is sent to the workers as a copy, which bans more than the original does."""

    name, description, lazy = "homesick", "Differs on a worker", True

    def __init__(self, edges):
        self.edges, self.home = edges, id(self)

    def separate(self, instance, point):
        return [] if id(self) == self.home else [agmcc.Cut([e], 0) for e in self.edges]


def test_a_row_from_a_worker_that_does_not_come_back_here_is_no_secret(flaky):
    plugin = Homesick(agmcc.solve(medium()).edges[:1])
    result = agmcc.solve(medium(), plugins=[plugin], parameters=WEAK | {"arcs": False}, **SPLIT)
    assert any("assumes that the workers have the same plugins" in w for w in result.warnings)
