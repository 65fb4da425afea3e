"""Discovery, options, and what happens when a plugin misbehaves."""

import json
import os
import threading
import time
from pathlib import Path

import pytest

import agmcc
from agmcc import Cut, Fix, InputError, PluginError
from agmcc.testing import check_preprocessor, check_separator
from helpers import ENGINES, EXAMPLE, ROOT, hard, medium, run, run_json


def plugin(method, body, **declared):
    members = {"name": "mine", "description": "A test", "lazy": False, "keeps_all_trees": True}
    return type("Plugin", (), members | {method: staticmethod(body)} | declared)()


def explode(*arguments):
    raise RuntimeError("boom")


def install(folder, name, source):
    """The environment of a process in which this module is an installed plugin."""
    info = folder / "site" / f"{name}-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[agmcc]\n{name} = {name}\n")
    (folder / "site" / f"{name}.py").write_text(source)
    return os.environ | {"PYTHONPATH": str(folder / "site")}


FILE = """
import agmcc
class Mine:
    name, description, lazy = "mine", "A test", False
    def separate(self, instance, point):
        {}
@agmcc.hookimpl
def agmcc_plugins():
    return [Mine()]
"""


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "broken",
    [
        plugin("separate", explode),
        plugin("separate", explode, lazy=True),
        plugin("separate", lambda *_: exit(0)),
        plugin("preprocess", explode),
        plugin("find_tree", explode),
    ],
)
def test_an_exception_never_ends_as_optimal(engine, broken):
    with pytest.raises(PluginError, match="plugin 'mine' raised") as caught:
        agmcc.solve(medium(), engine=engine, plugins=[broken])
    assert caught.value.result.status in ("feasible", "unknown")
    assert caught.value.result.bound is None


@pytest.mark.parametrize("engine", ENGINES)
def test_a_late_exception_in_a_lazy_separator_keeps_the_best_tree(engine):
    seen = []

    def separate(instance, point):
        if set(point) == {0, 1} and agmcc.checking.verifier.verify_edges(
            instance, point.nonzero()[0]
        ):
            seen.append(point)
        return explode() if len(seen) > 1 else []

    broken = plugin("separate", separate, lazy=True)
    with pytest.raises(PluginError) as caught:
        agmcc.solve(hard(), engine=engine, plugins=[broken], threads=1)
    assert caught.value.result.status == "feasible"
    assert agmcc.verify(hard(), caught.value.result).valid


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("separate", 5, "list of cuts"),
        ("separate", [([0], 1)], "agmcc.Cut"),
        ("separate", [Cut([999], 1)], "edge number 999"),
        ("separate", [Cut([0.5], 1)], "edge numbers"),
        ("separate", [Cut([0], float("nan"))], "not finite"),
        ("separate", [Cut([0], 1, [1, 2])], "1 edges and 2 coefficients"),
        ("separate", [Cut([0], 1, sense="<")], "sense"),
        ("preprocess", {0: 1}, "agmcc.Fix"),
        ("preprocess", Fix([-1]), "edge number -1"),
        ("preprocess", Fix([0], [0]), "both 0 and 1"),
        ("find_tree", [(0, 1)], "edge numbers"),
    ],
)
def test_a_malformed_answer_names_the_plugin(method, answer, message):
    with pytest.raises(PluginError, match=f"plugin 'mine' .*{message}"):
        agmcc.solve(medium(), plugins=[plugin(method, lambda *_: answer)])


def test_a_heuristics_invalid_tree_is_passed_over(square):
    result = agmcc.solve(square, plugins=[plugin("find_tree", lambda _: [0, 1, 2])])
    assert (result.cost, result.plugins["mine"]["trees"]) == (8, 0)
    assert result.plugins["mine"]["calls"] > 0


def test_a_false_claim_of_infeasibility_is_caught(square):
    liar = plugin("preprocess", lambda *_: agmcc.INFEASIBLE)
    with pytest.raises(PluginError, match="'mine' claims that there is no tree"):
        agmcc.solve(square, plugins=[liar], start=agmcc.solve(square))


def test_plugins_are_called_by_priority(square):
    order = []
    plugins = [
        plugin("preprocess", lambda *_, p=p: order.append(p), name=f"p{p}", priority=p)
        for p in (1, 3, 2)
    ]
    agmcc.preprocess(square, plugins=plugins)
    assert order[:3] == [3, 2, 1]


def test_a_lazy_separator_turns_optfix_off_and_checks_the_start(square):
    no_first = plugin("separate", lambda *_: [Cut([0], 0)], lazy=True)
    result = agmcc.solve(square, plugins=[no_first], start=agmcc.solve(square))
    assert (result.cost, "optfix" in result.plugins) == (9, False)
    assert "the start is not used" in result.warnings[0]


def test_the_native_engine_dualises_user_cuts():
    bare = {"parameters": {"odd_cycles": False, "stars": False}, "threads": 1, "node_limit": 0}
    plain, cut = (agmcc.solve(hard(), enable=names, **bare) for names in ([], ["oddcycle"]))
    assert cut.cuts["oddcycle"] > 0
    assert cut.root_bound > plain.root_bound


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"enable": ["nope"]}, "no plugin is named 'nope'"),
        ({"options": {"bridgefix.x": 1}}, "no option 'x'"),
        ({"options": {"bridgefix.effort": "much"}}, "takes a number"),
        ({"enable": ["sat"], "disable": ["sat"]}, "both enabled and disabled"),
    ],
)
def test_mistaken_names_are_refused(square, settings, message):
    with pytest.raises(InputError, match=message):
        agmcc.solve(square, **settings)


def test_a_separator_must_say_whether_it_is_lazy(square):
    with pytest.raises(PluginError, match="needs `lazy`"):
        agmcc.solve(square, plugins=[plugin("separate", explode, lazy=None)])


def test_an_installed_lazy_separator_runs_only_when_enabled(folder):
    env = install(folder, "stranger", EXAMPLE.read_text())
    limit = ["--set", "degree.limit=1"]
    assert "degree" not in run_json("solve", "square.gcc", env=env)["plugins"]
    assert "--enable degree" in run("solve", "square.gcc", *limit, env=env).stderr
    answer = run_json("solve", "square.gcc", "--enable", "degree", *limit, env=env)
    assert answer["status"] == "infeasible"
    assert "reach" in run_json("solve", "square.gcc", "--engine", "scip", env=env)["plugins"]
    used = run_json("solve", "square.gcc", "--preset", "oci", env=env)["plugins"]
    assert set(used) == {"optfix", "bridgefix", "mincut", "oddcycle"}


def test_plugins_are_looked_for_afresh_in_each_solve(square, folder, monkeypatch):
    (folder / "site").mkdir()
    monkeypatch.syspath_prepend(folder / "site")
    assert "mine" not in agmcc.solve(square).plugins
    install(folder, "latecomer", FILE.format("pass"))
    os.utime(folder / "site", (0, 0))  # importlib goes by this time, which may be coarse
    assert "mine" in agmcc.solve(square).plugins
    (folder / "site" / "latecomer-1.dist-info" / "entry_points.txt").write_text("")
    assert "mine" not in agmcc.solve(square).plugins


def test_a_plugin_that_fails_to_import_is_reported_and_the_rest_works(folder):
    env = install(folder, "broken", "import not_there")
    for command in (["plugins"], ["solve", "square.gcc"]):
        done = run(*command, env=env)
        assert done.returncode == 0
        assert "plugin 'broken' (broken) failed to load: ModuleNotFoundError" in done.stderr


def test_nothing_is_loaded_for_lying_in_the_folder(folder):
    Path("agmcc_plugin.py").write_text(FILE.format("pass"))
    assert "mine" not in [p["name"] for p in run_json("plugins")["plugins"]]
    assert "mine" in [
        p["name"] for p in run_json("plugins", "--plugin", "agmcc_plugin.py")["plugins"]
    ]


@pytest.mark.parametrize("source", ["def (", "x = 1", FILE.replace("agmcc_plugins", "agmcc_plug")])
def test_a_file_that_is_no_plugin_stops_the_run(folder, source):
    Path("mine.py").write_text(source)
    done = run("solve", "square.gcc", "--plugin", "mine.py")
    assert (done.returncode, "'mine.py' failed to load" in done.stderr) == (3, True)


def test_a_failing_plugin_gives_exit_code_3_and_the_tree_is_saved(folder):
    Path("mine.py").write_text(FILE.format("print('noise'); 1 / 0"))
    done = run(
        "solve", "hard.gcc", "--engine", "scip", "--plugin", "mine.py", "-o", "t.sol", "--json"
    )
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "feasible")
    assert (
        "plugin 'mine' raised ZeroDivisionError: division by zero (mine.py, line 6)" in done.stderr
    )
    assert run_json("verify", "hard.gcc", "t.sol")["valid"]


@pytest.mark.parametrize("engine", ENGINES)
def test_check_cuts_names_the_plugin_that_cuts_off_a_good_tree(folder, engine):
    edge = run_json("solve", "medium.gcc", "-o", "good.sol")["edges"][0]
    check = ["solve", "medium.gcc", "--engine", engine, "--check-cuts", "good.sol"]
    assert run_json(*check, "--enable", "oddcycle")["status"] == "optimal"
    Path("mine.py").write_text(FILE.format(f"return [agmcc.Cut([{edge}], 0)] * any(point % 1)"))
    done = run(*check, "--plugin", "mine.py")
    assert (done.returncode, "'mine' cuts off the known tree" in done.stderr) == (3, True)


def test_the_helper_prints_a_small_counterexample():
    def two_at_a_vertex(instance, point):
        return [Cut((instance.edges == 0).any(axis=1).nonzero()[0], 2)]

    with pytest.raises(AssertionError, match=r"cuts off the feasible tree .*\n.*") as caught:
        check_separator(plugin("separate", two_at_a_vertex))
    assert "Instance(4, edges=[(0, 1), (0, 2), (0, 3)]" in str(caught.value)


def test_the_helper_catches_a_preprocessor_that_claims_too_much():
    from agmcc_builtin.optfix import OptFix

    with pytest.raises(AssertionError, match="'mine' loses the tree"):
        check_preprocessor(plugin("preprocess", OptFix().preprocess))
    with pytest.raises(AssertionError, match="'mine' loses the tree"):
        check_preprocessor(plugin("preprocess", lambda *_: Fix([0]), keeps_all_trees=False))


def test_built_in_plugins_use_only_the_public_api():
    packages = [ROOT / "plugins" / "agmcc_builtin", ROOT / "generator" / "agmcc_generator"]
    for path in (path for package in packages for path in package.glob("*.py")):
        text = path.read_text()
        assert "from agmcc." not in text and "import agmcc." not in text, path
        assert "instance._" not in text, path
    for path in (ROOT / "agmcc").rglob("*.py"):
        assert "agmcc_builtin" not in path.read_text(), path


def test_installed_plugins_are_not_scanned_for_again_while_nothing_changes(square, monkeypatch):
    agmcc.solve(square)
    monkeypatch.setattr("agmcc.hosting.discovery.entry_points", None)
    assert "annealing" in agmcc.solve(square).plugins


@pytest.mark.parametrize("concurrent", [True, False])
def test_only_a_concurrent_heuristic_is_called_from_two_threads_at_once(concurrent):
    class Waiting:
        name, description = "waiting", "Waits for a second call of itself"
        inside = most = calls = 0

        def find_tree(self, context):
            self.inside, self.calls = self.inside + 1, self.calls + 1
            time.sleep(0.02)
            self.most, self.inside = max(self.most, self.inside), self.inside - 1
            if self.most > 1 or (self.calls > 10 and not concurrent):
                stop.set()

    plugin, stop = Waiting(), threading.Event()
    plugin.concurrent = concurrent
    agmcc.solve(hard(), plugins=[plugin], threads=4, stop=stop, time_limit=60)
    assert (plugin.most > 1) == concurrent and stop.is_set()
