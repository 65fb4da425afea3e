"""When a separator is called, what it is told, and what is counted."""

import functools
import json
import random
import time

import numpy as np
import pytest

import agmcc
from agmcc.testing import check_separator
from helpers import ENGINES, medium


@functools.cache
def branching():
    return agmcc.generate("ccpr", vertices=40, edges=160, conflicts=900, seed=1).instance


class Watcher:
    name, description, lazy = "watcher", "Returns a cut that no point violates", False

    def __init__(self, pause=0, **declared):
        self.contexts, self.pause = [], pause
        vars(self).update(declared)

    def separate(self, instance, point, context):
        self.contexts.append(context)
        time.sleep(self.pause)
        return [agmcc.Cut([0], 1)]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("when", ["auto", "root", "node"])
def test_when_decides_where_it_is_called(engine, when):
    watcher = Watcher(when=when)
    result = agmcc.solve(branching(), engine=engine, plugins=[watcher], threads=1, node_limit=20)
    below = [context for context in watcher.contexts if not context.at_root]
    assert watcher.contexts[0].at_root and watcher.contexts[0].node == 0
    assert bool(below) == (when != "root") and all(context.node > 0 for context in below)
    assert when != "node" or len(below) >= result.nodes / 3
    assert watcher.contexts[-1].bound <= result.bound
    assert len({context.seed for context in watcher.contexts}) == len(watcher.contexts)
    counts = result.plugins["watcher"]
    assert (counts["returned"], counts["cuts"]) == (counts["calls"], 0)


def test_on_several_threads_a_slow_cut_is_called_less_often_under_auto():
    quick, slow = Watcher(), Watcher(pause=0.2)
    for watcher in (quick, slow):
        agmcc.solve(branching(), plugins=[watcher], threads=2, node_limit=0)
    assert len(slow.contexts) < len(quick.contexts) / 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_node_limit_of_0_has_the_whole_root(engine):
    result = agmcc.solve(branching(), engine=engine, plugins=[Watcher()], node_limit=0)
    assert result.plugins["watcher"]["calls"] > 1 and result.root_bound > result.first_bound


class Sleepy:
    name, description, lazy = "sleepy", "Cuts triangles, and sleeps at random", False

    def separate(self, instance, point):
        time.sleep(random.SystemRandom().choice((0, 0, 0, 0.001, 0.02)))
        for e, f in instance.conflicts[point[instance.conflicts].sum(axis=1) > 2 / 3]:
            for g in set(instance.rivals(e)) & set(instance.rivals(f)):
                if point[e] + point[f] + point[g] > 1.01:
                    yield agmcc.Cut([e, f, g], 1)


@pytest.mark.parametrize("engine", ENGINES)
def test_one_thread_repeats_however_long_a_separator_takes(engine):
    vertices, density = (30, 0.12) if engine == "native" else (25, 0.11)
    made = agmcc.generate("ccpr", vertices=vertices, edges=4 * vertices, density=density, seed=1)
    instance, seen = made.instance, []
    for _ in range(4):
        settings = {"threads": 1, "plugins": [Sleepy()], "disable": ["clique", "oddcycle"]}
        if engine != "native":  # Clique rows would leave the separator nothing to find.
            settings |= {"conflict_rows": "pairs", "disable": ["clique", "oddcycle", "optfix"]}
        result = agmcc.solve(instance, engine=engine, **settings)
        seen.append((result.nodes, result.cuts, {k: v["calls"] for k, v in result.plugins.items()}))
    assert seen.count(seen[0]) == 4 and result.nodes > 1 and result.cuts["sleepy"] > 0


@pytest.mark.parametrize(
    "settings",
    [{}, {"parameters": {"lagrangian": False}}, {"engine": "scip"}, {"engine": "gurobi"}],
    ids=str,
)
def test_the_context_has_the_fixings_of_its_node(settings):
    class Looker:
        name, description, lazy, when = "looker", "Counts the fixed edges", False, "node"

        def separate(self, instance, point, context):
            fixed = context.fixings != agmcc.FREE
            assert np.allclose(point[fixed], context.fixings[fixed], atol=0.01)
            counts[context.at_root].append(fixed.sum())

    counts = {True: [], False: []}
    agmcc.solve(branching(), plugins=[Looker()], threads=1, node_limit=6, **settings)
    is_shown = settings.get("engine") != "gurobi"
    assert (max(counts[False]) > counts[True][0]) == is_shown


def test_a_third_parameter_of_another_name_is_left_alone():
    class Tolerant:
        name, description, lazy = "tolerant", "Has a default of its own", False

        def separate(self, instance, point, tolerance=0.5):
            assert tolerance == 0.5

    assert agmcc.solve(medium(), plugins=[Tolerant()]).plugins["tolerant"]["calls"] > 0


class Failing:
    name, description, lazy = "failing", "Fails inside a library", False

    def separate(self, instance, point):
        json.loads("{")


def test_an_error_inside_a_library_names_the_line_of_the_plugin():
    line = Failing.separate.__code__.co_firstlineno + 1
    with pytest.raises(agmcc.PluginError, match=f"test_separation.py, line {line}") as caught:
        agmcc.solve(medium(), plugins=[Failing()])
    assert isinstance(caught.value.__cause__, json.JSONDecodeError)
    with pytest.raises(AssertionError, match=f"line {line}") as caught:
        check_separator(Failing())
    assert isinstance(caught.value.__cause__.__cause__, json.JSONDecodeError)


def test_a_built_in_plugin_can_be_had_by_name():
    instance = agmcc.Instance(4, [(0, 1), (1, 2), (0, 2), (2, 3)], [1, 1, 1, 1])
    [cut] = agmcc.builtin("subtour").separate(instance, np.array([1.0, 1, 1, 0]))
    assert (cut.edges, cut.rhs) == ((0, 1, 2), 2)
    assert agmcc.builtin("bridgefix", effort=0.5).options["effort"] == 0.5
    with pytest.raises(agmcc.InputError, match="subtour"):
        agmcc.builtin("subtours")
