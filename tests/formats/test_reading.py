"""The .gcc and .cms readers, and solution files."""

import gzip
import random
import re
import tracemalloc
from pathlib import Path

import pytest

import agmcc
from agmcc import InputError
from helpers import SQUARE, run, run_json

BODY = SQUARE.partition("square\n")[2]
TREE = "# cost: 8\n0 1\n2 3\n3 0\n"
EDGES = "id,from,to,cost\na,A,B,1\nb,B,C,2.5\nc,A,C,4\n"
CONFLICTS = "edge1,edge2\na,b\n"

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: f"# instância\n{text}".encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n ").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "comment lines": lambda text: text.replace("\n", "\n# 1 2 3\n").encode(),
    "a comment like a CSV header": lambda text: f"#u,v,cost\n{text}".encode(),
    "comments after data": lambda text: text.replace("\n", " # note\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


def put(content, name="file.dat"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(square, way):
    assert agmcc.read(put(SAVED[way](SQUARE))) == square
    assert agmcc.verify(square, agmcc.read_solution(put(SAVED[way](TREE)))).valid


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "2018\n" + BODY,
        "4 5 2\n" + BODY,
        "my 2nd graph\n" + BODY,
        BODY.replace("4\n5\n2\n", "4 5 2\n"),
        "2018\n" + BODY.replace("4\n5\n2\n", "4 5 2\n"),
        "name\n" + BODY.replace("4\n5\n2\n", "4 5 2\n"),
        BODY + "1 2 0 1\n2 0 3 2",
        BODY.replace("\n2\n", "\n3\n") + "0 1 1 2\n",
        BODY.replace("0 3 4", "3 0 4.0").replace("3 0", "0 3").replace("0 2 6", "0 2 +6e0"),
    ],
)
def test_other_spellings_of_the_same_instance(square, text):
    assert agmcc.read(put(text, "any.csv")) == square


def test_standard_input(folder):
    assert run_json("solve", "-", input=SQUARE)["instance"] == "square"
    assert run_json("verify", "square.gcc", "-", input=TREE)["cost"] == 8


def test_numbering_from_one_is_kept(folder):
    put("3 3 1\n1 2 1\n2 3 1\n1 3 5\n1 2 2 3\n")
    assert [1, 3] in run_json("solve", "file.dat", "-o", "tree.sol")["tree"]
    assert "\n1 3\n" in Path("tree.sol").read_text()
    assert run_json("verify", "file.dat", "tree.sol")["cost"] == 6


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (SQUARE.replace("0 2 6\n", ""), 10, "expected edge 5 of the 5"),
        (SQUARE.replace("0 2 6\n", "0 2 6\n1 3 1\n"), 11, "more edges than the 5"),
        (SQUARE.partition("2 3 3")[0], 7, "promises 5 edges, but the file ends after 2"),
        (SQUARE.replace("2 3 0 2\n", ""), 11, "promises 2 conflicts"),
        (SQUARE + "0 1 0 2\n", 13, "there are 3 lines"),
        (SQUARE + "0 1 0 2\n0 1 0 3\n", 13, "but there are 4"),
        (SQUARE.replace("2 3 0 2", "2 3 1 3"), 12, r"\(1, 3\), which does not exist"),
        (SQUARE.replace("2 3 0 2", "2 3 0 9"), 12, "vertex 9 is out of range"),
        (SQUARE.replace("2 3 0 2", "2 3 0"), 12, "expected a conflict"),
        (SQUARE.replace("2 3 3", "2 4 3"), 8, "vertex 4 is out of range"),
        (SQUARE.replace("2 3 3", "2 -1 3"), 8, "vertex -1 is out of range"),
        (SQUARE.replace("2 3 3", "2 x 3"), 8, "not a whole number"),
        (SQUARE.replace("0 2 6", "1 0 6"), 10, "already on line 6"),
        (SQUARE.replace("2 3 3", "2 3 nan"), 8, "not a finite number"),
        (SQUARE.replace("2 3 3", "2 3 inf"), 8, "not a finite number"),
        (SQUARE.replace("2 3 3", "2 3 1,5"), 8, "with a point"),
        (SQUARE.replace("2 3 3", "2 3 1e400"), 8, "would overflow"),
        (SQUARE.replace("2 3 3", "2 3 " + "9" * 5000), 8, "would overflow"),
        ("", 1, "empty"),
        ("name\n4\n", 2, "ends before the number of edges"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 2, "binary"),
        (b"PK\x03\x04", 1, "save it as CSV"),
        (TREE, 2, "looks like a solution"),
        ("99 99 600 0 a.gcc\n0 1\n1 2\n708\n", 1, "looks like a solution"),
        ('{"schema": 1}', 1, "looks like a solution"),
        ("name\n99999999999\n1\n0\n", 2, "limits are 1 to 10,000,000"),
        ("5 4 999999999999\n", 1, "limits are 0 to 200,000,000"),
    ],
)
def test_bad_files_are_refused_with_file_line_and_cause(folder, content, line, cause):
    with pytest.raises(InputError, match=rf"^file\.dat, line {line}: .*{cause}"):
        agmcc.read(put(content))


@pytest.mark.parametrize("command", ["solve", "preprocess"])
def test_a_bad_file_gives_exit_code_2_and_one_line(folder, command):
    done = run(command, put(SQUARE + "x\n"))
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(r"error: file\.dat, line 13: .*\n", done.stderr)


def test_a_large_header_allocates_nothing(folder):
    put("10000000 50000000 200000000\n0 1 1\n")
    tracemalloc.start()
    with pytest.raises(InputError, match="ends after 1"):
        agmcc.read("file.dat")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_loops_and_self_conflicts_are_in_no_tree(folder):
    instance = agmcc.read(put("3 4 1\n0 0 -9\n0 1 -9\n1 2 1\n0 2 1\n0 1 1 0\n"))
    assert agmcc.solve(instance).tree == [(1, 2), (0, 2)]


def test_a_disconnected_graph_is_infeasible_with_the_reason(folder):
    result = run_json("solve", put("4 2 0\n0 1 1\n2 3 1\n"))
    assert result["status"] == "infeasible"
    assert result["reason"] == "the graph is disconnected: no path joins vertices 0 and 2"


def test_a_deep_graph_needs_no_recursion():
    n = 60_000
    ring = agmcc.Instance(n, [(v, (v + 1) % n) for v in range(n)], range(n), [(0, 1)])
    for disable in (["optfix"], ["optfix", "bridgefix"]):
        assert agmcc.solve(ring, disable=disable).cost == sum(range(n)) - 1


def test_the_reports_solution_format(square):
    lines = "99 99 600 0 some/file.gcc\n0 1\n2 3\n0 3\n"
    assert agmcc.verify(square, agmcc.read_solution(put(lines))).valid
    assert agmcc.verify(square, agmcc.read_solution(put(lines + "8.000000\n"))).valid
    assert "claims 9" in agmcc.verify(square, agmcc.read_solution(put(lines + "9\n"))).problems[0]
    none = agmcc.read_solution(put("99 99 600 0 x\n" + "-1 -1\n" * 3))
    assert "none was found" in agmcc.verify(square, none).problems[0]


def test_an_instance_is_no_solution(folder):
    with pytest.raises(InputError, match="line 2: this looks like an instance"):
        agmcc.read_solution("square.gcc")


def mutate(rng, data):
    data = bytearray(data)
    pieces = [
        b"\n",
        b" ",
        b",",
        b";",
        b'"',
        b"#",
        b"-",
        b"0",
        b"9" * 25,
        b"e99",
        b".",
        b"[",
        b"null",
    ]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice((0, 1, 1, 4, 30))] = rng.choice(
            (b"", rng.choice(pieces), rng.choice(pieces), rng.randbytes(rng.choice((1, 9))))
        )
    return bytes(data)


def test_any_bytes_give_an_answer_or_our_own_error(square):
    rng = random.Random(1)
    result = agmcc.solve(square).to_json()
    put(EDGES, "edges.csv")
    readers = [
        (agmcc.read, [SQUARE, BODY, EDGES, EDGES.replace(",", ";").replace(".", ",")]),
        (lambda path: agmcc.read("edges.csv", path), [CONFLICTS, "A,B,B,C\n"]),
        (lambda path: agmcc.verify(square, agmcc.read_solution(path)), [TREE, result, EDGES]),
    ]
    outcomes = {"read": 0, "refused": 0}
    for _ in range(3000):
        reader, samples = rng.choice(readers)
        way = rng.choice([str.encode] * 30 + list(SAVED.values()))
        try:
            reader(put(mutate(rng, way(rng.choice(samples)))))
            outcomes["read"] += 1
        except InputError as error:
            assert str(error).startswith("file.dat")
            outcomes["refused"] += 1
    assert min(outcomes.values()) > 250
