"""Seeded damage gives an instance or an InputError, and what is saved reads back."""

import contextlib
import io
import random
import zipfile
from pathlib import Path

import networkx
import pytest

import agmcc
from agmcc import InputError
from agmcc.api.execution import Observer, execute
from agmcc.api.request import Request
from agmcc.formats.instances import formats
from agmcc.model.settings import Settings

pytestmark = pytest.mark.usefixtures("folder")

PIECES = [
    *"aB7 ,;|\t\n\r\"'#=-@\\{}()\x0b\x00\x1b\ufeff\uffff\xa0é北😀",
    "_x000D_",
    "#N/A",
    "1.0",
    "e\u0301",
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice(
            [b"", b"9" * 12, b"-1", b"inf", data[at // 2 : at], rng.choice(PIECES).encode()]
        )
        data = data[:at] + new + data[at + rng.choice((0, 1, 1, 9)) :]
    return data


def samples():
    graph = networkx.Graph([("P", "Q", {"weight": 1}), ("Q", "R", {"weight": 2, "required": 1})])
    for write in (networkx.write_graphml, networkx.write_gml, networkx.write_edgelist):
        write(graph, file := io.BytesIO())
        yield file.getvalue()
    yield b",P,Q,R\nP,0,1,7\nQ,1,0,2\nR,7,2,0\n"
    yield b"0 1 7 8\n1 0 2 9\n7 2 0 3\n8 9 3 0\n"
    yield b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 2\n"
    yield b"1\n7,2\n8,,3\n"
    yield b"4\n1 7 8\n2 9\n3\n"
    yield b"P,,1,7\nQ,1,,2\nR,7,2,\n"
    yield b"3 2\n1 2 5\n2 3 6\n1 1\n2 2\n3 1\n"
    yield b"%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n"
    ruled = agmcc.Instance(3, [(0, 1), (1, 2), (0, 2)], [1, 2, 4], [(0, 1)], max_degree=2)
    for write in (networkx.write_graphml, networkx.write_gml):
        write(agmcc.to_networkx(ruled), file := io.BytesIO())
        yield file.getvalue()
    yield b"u,v,key,length,conflicts\n,,,m\n1,2,0,5,2-3\n2,1,0,5,\n2,3,0,1,\n"


def test_damaged_text():
    rng, outcomes = random.Random(0), set()
    for sample in samples():
        for _ in range(150):
            named = rng.choice(formats.READ).name if rng.random() < 0.3 else None
            try:
                outcomes.add(agmcc.read(io.BytesIO(damaged(sample, rng)), format=named).n > 0)
            except InputError:
                outcomes.add(False)
    assert outcomes == {True, False}


def test_damaged_workbooks(square):
    agmcc.write(square, "square.xlsx")
    rng, read = random.Random(1), 0
    with zipfile.ZipFile("square.xlsx") as whole:
        parts = {name: whole.read(name) for name in whole.namelist()}
    for _ in range(300):
        victim = rng.choice([name for name in parts if "theme" not in name])
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name, data in parts.items():
                copy.writestr(name, damaged(data, rng) if name == victim else data)
        with contextlib.suppress(InputError):
            read += agmcc.read(io.BytesIO(file.getvalue())).n > 0
    assert 0 < read < 300


@pytest.mark.parametrize("kind", ["sol", "json", "csv", "tsv", "xlsx"])
def test_hostile_names_read_back_or_are_refused(kind):
    rng, saved = random.Random(2), 0
    for _ in range(60):
        names = list({"".join(rng.choices(PIECES, k=rng.randint(1, 3))): 0 for _ in range(2)})
        names += ["plain", "other"][: 3 - len(names)]
        ids = rng.choice((None, names))
        instance = agmcc.Instance(
            3, [(0, 1), (1, 2), (0, 2)], [1, 2, 4], [(0, 1)], vertex_names=names, edge_ids=ids
        )
        Path(f"tree.{kind}").unlink(missing_ok=True)
        try:
            execute(Request(instance, Settings(), output=f"tree.{kind}"), Observer())
        except InputError as error:
            assert "would not read back" in str(error) and not Path(f"tree.{kind}").exists()
            continue
        found = agmcc.verify(instance, f"tree.{kind}")
        assert (found.problems, found.cost) == ([], 5), names
        saved += 1
        if kind not in ("sol", "json"):
            agmcc.write(instance, f"net.{kind}")
            assert (
                agmcc.read(f"net.{kind}", None if kind == "xlsx" else f"net-conflicts.{kind}")
                == instance
            ), names
    assert saved > 10
