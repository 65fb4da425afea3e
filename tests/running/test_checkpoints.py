"""A search that is stopped and resumed gives the answer of one that is not."""

import hashlib
import itertools
import os
import random
import signal
import subprocess
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc.formats import checkpoints
from agmcc.testing import feasible_trees
from helpers import (
    BARE,
    PROGRAM,
    ROOT,
    Budget,
    assert_answer,
    default_signals,
    enumerated,
    medium,
    random_instance,
    regions,
    run,
    run_json,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("folder")

# Without these, even a tiny instance takes some nodes.
WEAK = dict.fromkeys(("fixing", "stars", "odd_cycles", "strong_branching", "look_ahead"), False)


def in_steps(instance, nodes, **settings):
    """Returns the last result, and how many runs it took."""
    Path("c").unlink(missing_ok=True)
    bound = None
    for count in itertools.count(1):
        limit = {"node_limit": nodes, "threads": 1 + count % 3}
        result = agmcc.solve(instance, checkpoint="c", **limit, **settings)
        assert bound is None or result.status == "infeasible" or result.bound >= bound
        bound = result.bound
        if result.stopped is None:
            return result, count


def test_against_enumeration():
    resumed = 0
    for seed in range(150):
        instance, optimum = enumerated(seed)
        result, count = in_steps(instance, 1, disable=BARE, parameters=WEAK)
        assert_answer(result, instance, optimum, seed)
        assert_answer(agmcc.solve(instance, checkpoint="c"), instance, optimum, seed)
        resumed += count > 1
    assert resumed > 20


@pytest.mark.parametrize(
    "settings", [{}, {"memory": 0}, {"proof": "p"}, {"proof": "p", "memory": 0}], ids=str
)
def test_a_search_in_many_runs(settings):
    for instance in (medium(2), regions()):
        result, count = in_steps(instance, 4, disable=BARE, **settings)
        assert_answer(result, instance, agmcc.solve(instance).cost)
        assert count > 2 and result.statistics["earlier_nodes"] >= 4
        assert "proof" not in settings or agmcc.verify(instance, proof="p").status == "optimal"


def test_a_search_that_was_saved_without_its_tree_starts_anew():
    optimum = agmcc.solve(medium()).cost
    agmcc.solve(medium(), node_limit=5, checkpoint="c", start=agmcc.solve(medium()))
    checkpoints.write("c", attrs.evolve(checkpoints.read("c"), tree=None, status="unknown"))
    result = agmcc.solve(medium(), checkpoint="c", disable=BARE)
    assert_answer(result, medium(), optimum)
    assert "starts anew" in result.warnings[0]


def test_heuristics_get_new_seeds_in_each_run():
    seeds = []

    class Spy:
        name, description = "spy", "A test"

        def find_tree(self, context):
            seeds.append(context.seed)

    _, count = in_steps(medium(2), 4, disable=BARE, plugins=[Spy()])
    assert len(set(seeds)) == len(seeds) > count > 2


def test_with_lazy_rows():
    replayed = 0
    for seed in range(100):
        instance = random_instance(seed)
        budget, trees = Budget(instance, seed), feasible_trees(instance)
        allowed = [t for t in trees if budget.weights[list(t)].sum() <= budget.most + 1e-6]
        result, _ = in_steps(
            instance, 1, plugins=[budget], proof="p", disable=BARE, parameters=WEAK
        )
        assert_answer(result, instance, min(map(instance.cost_of, allowed), default=None), seed)
        assert agmcc.verify(instance, proof="p").status == result.status
        replayed += "replayed_calls" in result.statistics and not result.warnings
    assert replayed > 10


def test_the_look_ahead_search_goes_on_where_it_stopped():
    instance = agmcc.generate("t1", vertices=150, edges=560, density=0.032, seed=1).instance
    runs = []
    while not runs or runs[-1].stopped:
        limit = 0.02 * 1.3 ** len(runs)
        runs.append(
            agmcc.solve(instance, checkpoint="c", proof="p", time_limit=limit, disable=BARE)
        )
    assert runs[-1].reason.startswith("the look-ahead") and len(runs) > 1
    assert agmcc.verify(instance, proof="p").status == "infeasible"


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_after_a_signal(ending):
    command = ["solve", "hard.gcc", "--checkpoint", "c", "--proof", "p"]
    process = subprocess.Popen(
        [*PROGRAM, *command], stdout=subprocess.DEVNULL, preexec_fn=default_signals
    )
    wait_for(Path("c").exists)
    process.send_signal(ending)
    assert process.wait(30) == (-ending if ending == signal.SIGKILL else 130)
    saved = checkpoints.read("c")
    result = run_json(*command, "--node-limit", 5)
    assert (
        result["bound"] >= saved.level > 0 and result["statistics"]["earlier_nodes"] == saved.nodes
    )
    assert run_json("verify", "hard.gcc", "--proof", "p")["bound"] >= result["bound"]


def test_a_file_that_does_not_fit_is_refused_and_left():
    start = ["solve", "medium.gcc", "--node-limit", 2, "--checkpoint", "c"]
    run(*start)
    whole = Path("c").read_bytes()
    later = whole[:-32].replace(b"checkpoint 4", b"checkpoint 5")
    lazy = ["--plugin", ROOT / "plugins/example/agmcc_example.py", "--enable", "degree"]
    for data, command, message in [
        (whole[:-1], start, "damaged"),
        (whole[:400] + bytes([whole[400] ^ 1]) + whole[401:], start, "damaged"),
        (later + hashlib.sha256(later).digest(), start, "later release"),
        (b"my notes", start, "no agmcc checkpoint"),
        (whole, ["solve", "square.gcc", *start[2:]], "another instance"),
        (whole, [*start, *lazy], "lazy plugins"),
        (whole, [*start, "--proof", "p"], "without a proof"),
        (whole, [*start, "--engine", "scip"], "native"),
        (whole, [*start, "--seed", "1,2"], "batch"),
    ]:
        Path("c").write_bytes(data)
        done = run(*command)
        assert done.returncode == 2 and message in done.stderr
        assert Path("c").read_bytes() == data and not os.path.exists("p")


def test_a_proof_that_has_changed_is_refused_and_left():
    command = ["solve", "medium.gcc", "--node-limit", 2, "--checkpoint", "c", "--proof", "p"]
    run(*command)
    Path("p").write_bytes(changed := Path("p").read_bytes().replace(b"proof", b"PROOF"))
    assert "lacks the steps" in run(*command).stderr
    assert Path("p").read_bytes() == changed


def test_any_contents_under_a_right_checksum_give_an_answer_or_an_error():
    agmcc.solve(medium(), node_limit=5, checkpoint="c")
    saved, rng, refused = checkpoints.read("c"), random.Random(0), 0
    facts = Path("c").read_bytes()[:-32]
    for attempt in range(200):
        data = bytearray(saved.search if attempt % 2 else facts)
        data[rng.randrange(len(data) if attempt % 2 else 400)] = rng.choice(b'019-"[\xff\0')
        if attempt % 2:
            checkpoints.write("c", attrs.evolve(saved, search=bytes(data)))
        else:
            Path("c").write_bytes(data + hashlib.sha256(data).digest())
        try:
            agmcc.solve(medium(), node_limit=5, checkpoint="c")
        except agmcc.AgmccError:
            refused += 1
    assert 50 < refused < 200
