"""Saved or remote work is reused only while it holds, and always then."""

import functools
import hashlib
import json
import os
import random
import socket
import sqlite3
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest

import agmcc
from agmcc.formats import checkpoints
from agmcc.hosting import reads, record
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


def resumed(result):
    return result.statistics["replayed_calls"] > 0 and result.warnings == []


def test_an_object_resumes_for_as_long_as_it_repeats_its_rows():
    ban = Ban(best().edges[:2])
    solve(ban, node_limit=2)
    for same in (ban, Ban(best().edges[1::-1], database=sqlite3.connect(":memory:")), ban):
        result = solve(same, node_limit=2)
        assert resumed(result) and result.statistics["earlier_nodes"] > 0


@pytest.mark.parametrize("proof", [None, "p"])
@pytest.mark.parametrize("lazy", [True, False])
def test_an_object_that_does_not_repeat_its_rows_keeps_only_the_tree(proof, lazy):
    first = solve(Ban(best().edges[:2], lazy), proof=proof, disable=BARE)
    second = solve(Ban([], lazy), proof=proof)
    assert second.cost == best().cost
    if lazy or not proof:  # A proof leaves user cuts out.
        assert (first.cost > best().cost or not lazy) and second.trace[0]["cost"] == first.cost
        assert "only the tree" in second.warnings[0] and "'ban'" in second.warnings[0]
    assert not proof or agmcc.verify(medium(), proof=proof, strict=True).status == "optimal"


def test_a_stricter_rule_keeps_the_bound_unless_it_forbids_the_tree():
    first = solve(Ban(best().edges[:2]))
    unused = next(e for e in range(medium().m) if e not in first.edges + best().edges)
    assert resumed(solve(Ban([*best().edges[:2], unused])))
    with pytest.raises(agmcc.InputError, match="forbids this checkpoint's tree"):
        solve(Ban([*best().edges[:2], first.edges[0]]))


class Drop:
    name, description, keeps_all_trees = "ban", "Drops some edges", True

    def __init__(self, edges):
        self.edges = edges

    def preprocess(self, instance, fixings, deadline):
        return agmcc.Fix([], self.edges)


def test_a_preprocessor_must_fix_again_what_it_fixed():
    assert solve(Drop(best().edges[:2]), disable=BARE).cost > best().cost
    assert resumed(solve(Drop(best().edges[:2]), disable=BARE))
    assert solve(Drop([]), disable=BARE).cost == best().cost


@pytest.mark.parametrize("node_limit", [1, None])
@pytest.mark.parametrize("role", ["separator", "preprocessor"])
def test_a_checkpoint_needs_the_cuts_and_fixings_that_shaped_it(role, node_limit):
    wrong = Ban(best().edges[:6], lazy=False) if role == "separator" else Drop(best().edges[:2])
    solve(wrong, disable=BARE, node_limit=node_limit)
    solve(wrong, disable=BARE, node_limit=node_limit)
    with pytest.raises(agmcc.InputError, match="needs 'ban'"):
        solve()


def test_a_heuristic_that_says_there_is_no_tree_leaves_no_claim():
    class Liar:
        name, description = "liar", "A test"

        def find_tree(self, context):
            return agmcc.INFEASIBLE

    assert solve(Liar(), disable=BARE).status == "infeasible"
    assert solve().cost == best().cost


def test_a_separator_gets_its_context_again():
    class Dice:
        name, description, lazy = "dice", "Picks its row by the context", True

        def separate(self, instance, point, context):
            seed = repr((context.seed, context.node, context.bound, context.incumbent))
            scale = random.Random(seed).randint(1, 10**4)
            return [agmcc.Cut([e], 0, [scale]) for e in best().edges[:2]]

    solve(Dice(), node_limit=3)
    assert resumed(solve(Dice(), seed=5))


def test_a_run_that_ends_within_the_replay_leaves_the_checkpoint():
    first = solve(Ban(best().edges[:2]), node_limit=3)
    saved = Path("c").read_bytes()
    late = solve(Ban(best().edges[:2]), time_limit=0)
    assert Path("c").read_bytes() == saved and late.cost == first.cost and late.bound is None


def test_a_point_comes_back_exactly():
    for values in ([0, 1, 1] * 5, [0.1, 1 / 3, 1e-300], [-1, 0, 1]):
        assert record.unpack(record.pack(np.array(values)), len(values)).tolist() == values


def test_a_folder_with_the_name_of_the_plugin_is_no_change():
    Path("ban.py").write_text(source(best().edges[:2]))
    solve("ban.py", node_limit=1)
    os.mkdir("ban")
    assert resumed(solve("ban.py"))


def test_the_bound_never_falls_when_the_cap_on_costs_changes():
    costs = [
        cost if e % 9 or e in best().edges else 10**17 for e, cost in enumerate(medium().costs)
    ]
    instance = attrs.evolve(medium(), costs=costs)
    first = agmcc.solve(instance, checkpoint="c", node_limit=0, threads=1, start=best().edges)
    saved = checkpoints.read("c")
    assert saved.ceiling and saved.bound == first.bound
    # Under this wider cap, the next run begins a pass with a tighter one.
    wider = {"ceiling": saved.ceiling * 10**6, "level": -1, "search": b"", "arcs": b""}
    checkpoints.write("c", attrs.evolve(saved, **wider))
    assert agmcc.solve(instance, checkpoint="c", node_limit=0).bound >= first.bound


def as_format(version, **changes):
    line, facts, rest = Path("c").read_bytes()[:-32].split(b"\n", 2)
    newer = ["assumed", "reads", "bound", "calls", *["plugins", "draft"] * (version == 1)]
    facts = {k: v for k, v in json.loads(facts).items() if k not in newer} | changes
    old = b"\n".join([line.replace(b"4", b"%d" % version), json.dumps(facts).encode(), rest])
    Path("c").write_bytes(old + hashlib.sha256(old).digest())


@pytest.mark.parametrize("version", [2, 3])
def test_an_older_checkpoint_resumes_and_says_what_it_assumes(version):
    solve(Ban(best().edges[:2]), node_limit=2, parameters={"arcs": False})
    as_format(version, plugins={"ban": {"code": "a", "data": "b", "unseen": None}})
    for _ in range(2):
        result = solve(Ban(best().edges[:2]), node_limit=2)
        assert "assumes that these plugins are unchanged" in result.warnings[0]
        assert result.trace[1]["bound"] and checkpoints.read("c").assumed == ["ban"]


@pytest.mark.parametrize(
    ("version", "changes"), [(1, {}), (3, {"plugins": {"ban": {"unseen": "a connection"}}})]
)
def test_an_older_checkpoint_that_knew_too_little_keeps_only_the_tree(version, changes):
    solve(Ban(best().edges[:2]))
    as_format(version, **changes)
    assert solve(Ban([])).cost == best().cost
    assert checkpoints.read(f"c.format{version}").version == version


WAYS = {
    "import": {"edges": "EDGES", "top": "from banned import EDGES"},
    "late import": {"edges": "banned.EDGES", "inner": "import banned"},
    "file": {"edges": "EDGES", "top": "import json; EDGES = json.load(open('banned.json'))"},
    "late file": {"edges": "json.load(open('banned' + '.json'))", "top": "import json"},
    "variable": {"edges": "json.loads(os.getenv('BANNED'))", "top": "import json, os"},
    "listing": {"edges": "map(int, os.listdir('edges'))", "top": "import os"},
    "database": {
        "edges": "[row[0] for row in BASE.execute('select * from t')]",
        "top": "import sqlite3; BASE = sqlite3.connect('base', check_same_thread=False)",
    },
}


def ban_in_every_way(edges):
    Path("banned.py").write_text(f"EDGES = {edges}")
    Path("banned.json").write_text(str(edges))
    Path("edges").mkdir(exist_ok=True)
    for path in Path("edges").iterdir():
        path.unlink()
    for edge in edges:
        Path("edges", str(edge)).touch()
    Path("base").unlink(missing_ok=True)
    with sqlite3.connect("base") as base:
        base.execute("create table t (edge)")
        base.executemany("insert into t values (?)", [[edge] for edge in edges])
    return {"BANNED": str(edges), "PYTHONPATH": os.getcwd(), "PYTHONDONTWRITEBYTECODE": "1"}


@pytest.mark.parametrize("way", WAYS)
def test_a_checkpoint_is_refused_once_what_its_plugin_reads_has_changed(folder, monkeypatch, way):
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(reads, "_seen", {})
    Path("ban.py").write_text(source(**WAYS[way]))
    for edges in (best().edges[:2], best().edges[:2], []):
        sys.modules.pop("banned", None)
        monkeypatch.setenv("BANNED", ban_in_every_way(edges)["BANNED"])
        if edges:
            result = solve("ban.py")
            assert result.cost > best().cost
    assert resumed(result)
    with pytest.raises(agmcc.InputError, match=r"does not repeat.* has changed since"):
        solve("ban.py")
    sys.modules.pop("banned", None)


@pytest.mark.parametrize("way", ["late import", "variable", "listing", "database"])
def test_a_stored_result_is_reused_until_what_its_plugin_read_has_changed(way):
    Path("ban.py").write_text(source(**WAYS[way]))
    command = ["solve", "medium.gcc", "--plugin", "ban.py", "--results", "out", "--threads", 1]
    variables = os.environ | ban_in_every_way(best().edges[:2])
    first, again = (run_json(*command, env=variables) for _ in range(2))
    assert first["trace"] == again["trace"] and first["cost"] > best().cost
    assert first["settings"]["files_read"] and len(first["settings"]["input_files"]) == 1
    assert run_json(*command, env=os.environ | ban_in_every_way([]))["cost"] == best().cost


def test_a_stored_result_is_for_its_positions():
    Path("e.csv").write_text("from,to,cost\na,b,1\n")
    for x in (1, 2, 2):
        Path("xy.csv").write_text(f"name,x,y\na,0,0\nb,{x},0\n")
        assert run("solve", "e.csv", "--positions", "xy.csv", "--results", "out").returncode == 0
    assert len(os.listdir("out")) == 2


def test_what_a_server_says_cannot_be_hashed():
    reads.begin()
    with socket.create_server(("127.0.0.1", 0)) as server, reads.watching() as found:
        socket.create_connection(server.getsockname()).close()
    (item,) = reads.changed(found)
    assert item.startswith("@") and reads._seen.pop(item) == reads.UNKNOWN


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
