"""Saved or remote work is reused only with the same plugins, and always with those."""

import dataclasses
import functools
import hashlib
import json
import logging
import os
import sqlite3
import sys
import threading
import types
from collections import defaultdict
from pathlib import Path

import attrs
import cloudpickle
import numpy as np
import pytest

import agmcc
from agmcc.formats import checkpoints
from agmcc.hosting.fingerprint import Fingerprint
from helpers import BARE, medium, run, run_json

pytestmark = pytest.mark.usefixtures("folder")

SOURCE = """
import agmcc
{top}
class Ban:
    name, description, lazy = "ban", "Keeps some edges out", {lazy}
    options = {{"file": "banned.json"}} if {by_option} else {{}}
    def separate(self, instance, point):
        {inner}
        return [agmcc.Cut([e], 0) for e in {edges} if point[e] > 1e-6]
@agmcc.hookimpl
def agmcc_plugins():
    return [Ban()]
"""
CACHE = "SEEN = {}; ZONES = {'north', 'south', 'east'}"


def source(edges, top="", inner="pass", lazy=True, by_option=False):
    return SOURCE.format(edges=edges, top=top, inner=inner, lazy=lazy, by_option=by_option)


@functools.cache
def best():
    return agmcc.solve(medium(), threads=1)


class Ban:
    name, description = "ban", "Keeps some edges out"

    def __init__(self, edges, lazy=True, **more):
        self.edges, self.lazy, self.calls = edges, lazy, 0
        vars(self).update(more)

    def separate(self, instance, point):
        self.calls += 1
        return [agmcc.Cut([e], 0) for e in self.edges if point[e] > 1e-6]


def solve(*plugins, **settings):
    return agmcc.solve(medium(), plugins=plugins, checkpoint="c", threads=1, **settings)


def test_an_object_with_other_data_is_refused_and_an_unchanged_one_resumes():
    ban = Ban(best().edges[:2], lock=threading.Lock(), log=logging.getLogger("ban"))
    solve(ban, node_limit=2)
    for same in (ban, Ban(best().edges[:2], lock=threading.Lock(), log=ban.log), ban):
        result = solve(same, node_limit=2)
        assert result.statistics["earlier_nodes"] > 0 and result.warnings == []
    saved = Path("c").read_bytes()
    ban.edges.pop()
    with pytest.raises(agmcc.InputError, match=r"'ban'.*other code, options or data"):
        solve(ban)
    assert Path("c").read_bytes() == saved


@pytest.mark.parametrize("node_limit", [1, None])
@pytest.mark.parametrize("role", ["separator", "preprocessor"])
def test_a_checkpoint_needs_the_cuts_and_fixings_that_shaped_it(role, node_limit):
    class Drop:
        name, description, keeps_all_trees = "ban", "Drops good edges", True

        def preprocess(self, instance, fixings, deadline):
            return agmcc.Fix([], best().edges[:2])

    wrong = Ban(best().edges[:6], lazy=False) if role == "separator" else Drop()
    solve(wrong, disable=BARE, node_limit=node_limit)
    solve(wrong, disable=BARE, node_limit=node_limit)
    with pytest.raises(agmcc.InputError, match="needs 'ban'"):
        solve()


def test_a_heuristic_counts_only_once_it_says_that_there_is_no_tree():
    class Liar:
        name, description = "liar", "A test"

        def __init__(self, answer):
            self.answer = answer

        def find_tree(self, context):
            return self.answer

    solve(Liar(None), node_limit=1)
    assert solve(Ban([], lazy=False)).cost == best().cost
    os.remove("c")
    assert solve(Liar(agmcc.INFEASIBLE), disable=BARE).status == "infeasible"
    with pytest.raises(agmcc.InputError, match="needs 'liar'"):
        solve()


@pytest.mark.parametrize("proof", [None, "p"])
def test_data_that_cannot_be_compared_keeps_only_the_tree(proof):
    first = solve(Ban(best().edges[:2], database=sqlite3.connect(":memory:")), proof=proof)
    assert first.cost > best().cost and "only this checkpoint's tree" in first.warnings[0]
    second = solve(Ban([], database=sqlite3.connect(":memory:")), proof=proof)
    assert (second.cost, second.trace[0]["cost"]) == (best().cost, first.cost)
    assert "type Connection" in second.warnings[0]
    assert not proof or agmcc.verify(medium(), proof=proof, strict=True).status == "optimal"


def test_a_lazy_object_in_a_checkpoint_of_format_1_keeps_only_the_tree():
    solve(Ban(best().edges[:2]))
    line, facts, rest = Path("c").read_bytes()[:-32].split(b"\n", 2)
    facts = {k: v for k, v in json.loads(facts).items() if k not in ("plugins", "draft")}
    old = b"\n".join([line.replace(b"3", b"1"), json.dumps(facts).encode(), rest])
    Path("c").write_bytes(old + hashlib.sha256(old).digest())
    assert solve(Ban([])).cost == best().cost
    assert checkpoints.read("c.format1").plugins is None


@pytest.mark.parametrize(
    "how",
    [
        {"edges": "EDGES", "top": "from banned import EDGES"},
        {"edges": "banned.edges()", "top": "import banned"},
        {"edges": "banned.EDGES", "inner": "import banned"},
        {"edges": "EDGES", "top": "import json; EDGES = json.load(open('banned.json'))"},
        {"edges": "json.load(open(self.options['file']))", "top": "import json", "by_option": True},
    ],
    ids=lambda how: how["edges"],
)
def test_what_a_plugin_file_imports_or_reads_counts(folder, monkeypatch, how):
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("ban.py").write_text(source(**how))
    for edges in (best().edges[:2], best().edges[:2], []):
        monkeypatch.delitem(sys.modules, "banned", raising=False)
        Path("banned.py").write_text(f"EDGES = {edges}\ndef edges(): return EDGES")
        Path("banned.json").write_text(str(edges))
        if edges:
            assert solve("ban.py").cost > best().cost
    with pytest.raises(agmcc.InputError, match="other code, options or data"):
        solve("ban.py")
    sys.modules.pop("banned", None)


@attrs.define
class Slotted:
    name, description, lazy = "ban", "Keeps out the edges that a file lists", True
    holder: object
    find: object

    def separate(self, instance, point):
        return [agmcc.Cut([e], 0) for e in json.loads(Path(self.find(self.holder)).read_text())]


HOLDERS = {
    "slot": (lambda year: f"{year}/data/ban.json", lambda held: held),
    "bytes": (lambda year: os.fsencode(f"{year}/data/ban.json"), os.fsdecode),
    "list": (lambda year: {"files": [f"{year}/data/ban.json"]}, lambda held: held["files"][0]),
    "key": (lambda year: {f"{year}/data/ban.json": 1}, min),
    "object": (
        lambda year: types.SimpleNamespace(file=Path(year, "data", "ban.json")),
        lambda held: held.file,
    ),
    "folder": (lambda year: Path(year, "data"), lambda held: held / "ban.json"),
    "top folder": (lambda year: year, lambda held: f"{held}/data/ban.json"),
    "pattern": (lambda year: f"{year}/data/*.json", lambda held: min(Path().glob(held))),
    "closure": (lambda year: lambda: f"{year}/data/ban.json", lambda held: held()),
}


@pytest.mark.parametrize("later", ["2024", "2025"])
@pytest.mark.parametrize("holder", HOLDERS)
def test_a_file_counts_wherever_the_plugin_keeps_its_name(holder, later):
    def plugin(year, edges):
        Path(year, "data").mkdir(parents=True, exist_ok=True)
        Path(year, "data", "ban.json").write_text(str(edges))
        hold, find = HOLDERS[holder]
        return Slotted(hold(year), find)

    solve(plugin("2024", best().edges[:2]), node_limit=1)
    again = solve(plugin("2024", best().edges[:2]), node_limit=1)
    assert again.statistics["earlier_nodes"] > 0 and again.warnings == []
    with pytest.raises(agmcc.InputError, match="other code, options or data"):
        solve(plugin(later, []))


def test_the_order_of_a_dict_counts():
    solve(Ban([], order={"a": 1, "b": 2}), node_limit=1)
    with pytest.raises(agmcc.InputError, match="other code, options or data"):
        solve(Ban([], order={"b": 2, "a": 1}))


def test_the_folder_of_the_checkpoint_can_be_named_and_a_pipe_cannot():
    for _ in range(2):
        assert solve(Ban([], folder=Path()), node_limit=1).warnings == []
    os.mkfifo("pipe")
    assert "device or pipe" in solve(Ban([], folder=Path())).warnings[0]


def test_a_plugin_that_differs_from_a_checkpoint_of_format_2_keeps_only_the_tree():
    solve(Ban(best().edges[:2]))
    old = Path("c").read_bytes()[:-32].replace(b"checkpoint 3", b"checkpoint 2", 1)
    Path("c").write_bytes(old + hashlib.sha256(old).digest())
    result = solve(Ban([]))
    assert result.cost == best().cost and "only the tree" in result.warnings[0]
    assert checkpoints.read("c.format2").version == 2


def install(folder, text):
    info = folder / "site" / "ban-1.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: ban\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[agmcc]\nban = ban\n")
    (folder / "site" / "ban.py").write_text(text)


@pytest.fixture
def site(folder, monkeypatch):
    """Processes that start from now on find what `install` puts there."""
    path = filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")])
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(path))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    (folder / "site").mkdir()


def test_an_installed_plugin_resumes_in_another_process_until_it_is_edited(folder, site):
    command = ["solve", "medium.gcc", "--enable", "ban", "--checkpoint", "c"]
    install(folder, source(best().edges[:2], CACHE, "SEEN[len(SEEN)] = ZONES"))
    assert run_json(*command, env=None)["cost"] > best().cost
    assert run_json(*command, env=None)["found_by"] == "checkpoint"
    install(folder, source([]))
    assert "other code" in run(*command, env=None).stderr


def test_a_worker_with_stale_code_is_left_out_and_nothing_wrong_is_stored(folder, site, dask):
    install(folder, source(best().edges[:2], CACHE, "SEEN[len(SEEN)] = ZONES"))
    dask.add_worker()
    batch = ["medium.gcc", "--enable", "ban", "--seed", "1,2", "--results", "out", "--json"]
    lines = dask.solve(*batch).communicate(timeout=60)[0].splitlines()
    assert [json.loads(line)["cost"] > best().cost for line in lines] == [True, True]
    install(folder, source([]))
    stale = dask.solve(*batch), dask.solve("hard.gcc", "--enable", "ban", "--split")
    for process in stale:
        errors = process.communicate(timeout=60)[1]
        assert process.returncode == 3 and "'ban' has other code" in errors
    assert len(os.listdir("out")) == 2


def rich(limit=3, weights=(1.5, 2)):
    """A plugin made of everything that people make them of."""

    @dataclasses.dataclass
    class Zone:
        edges: frozenset
        most: int = limit

    @attrs.frozen
    class Rule:
        zone: Zone
        table: dict
        weights: np.ndarray

        @property
        def most(self):
            return self.zone.most

        @staticmethod
        def scaled(value):
            return value * len(weights)

    return Rule(Zone(frozenset("abc")), defaultdict(list, a=[medium()]), np.array(weights))


def test_a_digest_survives_the_way_to_a_worker_and_sees_each_change():
    fingerprint = Fingerprint("none")
    digests = [
        fingerprint.of(plugin)
        for plugin in (
            rich(),
            cloudpickle.loads(cloudpickle.dumps(rich())),
            rich(4),
            rich(3, (1.5, 3)),
        )
    ]
    assert digests[0] == digests[1] and len(set(digests)) == 3 and fingerprint.unseen is None
