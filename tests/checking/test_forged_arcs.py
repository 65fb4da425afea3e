"""The steps of format 2, and the matching of rows with limits, accept nothing false."""

import random

import attrs
import pytest

import agmcc
from agmcc.checking.proofs import verify_proof
from agmcc.formats.proofs import _decode, _encode, _header, _signed
from helpers import BARE

pytestmark = pytest.mark.usefixtures("folder")

END, LOAD, SAVE, BRANCH, CLOSE, PRICE, FIX, DROP, FORK = range(9)
DIRECT, ARBORESCENCE, DIVIDE = 11, 12, 13
DICUT, SUBTOUR, CLIQUE, TAKEN, ASSUMED, DERIVED = range(6)

# Each of five sites has a free link to the root, and one that costs 1. The free links conflict in
# a cycle, so at most two are used and the optimum is 3. The arc 2e + 1 enters the site.
WHEEL = agmcc.Instance(
    6,
    [(0, 1 + e % 5) for e in range(10)],
    [0] * 5 + [1] * 5,
    [(e, (e + 1) % 5) for e in range(5)],
    edge_ids="abcdefghij",
)
PAIRS = [[CLIQUE, 2, 2 * e + 1, 2] for e in range(4)] + [[CLIQUE, 2, 1, 8]]


def check(instance, numbers, version=b"2"):
    chunks = iter([_header(instance).replace(b"1", version, 1) + _encode(numbers)])
    return verify_proof(instance, "forged", lambda: next(chunks, b""), 64)


def directed(*steps, instance=WHEEL):
    return check(instance, [LOAD, 0, DIRECT, 0, *(number for step in steps for number in step)])


def bounded(rows=(), picks=(), sets=(), cutoff=0):
    def listed(items):
        return [len(items), *(number for item in items for number in item)]

    return [ARBORESCENCE, *listed(rows), 0, *listed(picks), *listed(sets), cutoff]


def summed(weights=(1,) * 5, divisor=2, first_gap=1):
    gaps = [first_gap] + [1] * (len(weights) - 1)
    pairs = [number for pair in zip(gaps, weights, strict=True) for number in pair]
    return [DERIVED, 0, len(weights), *pairs, divisor]


def claiming(level):
    return [CLOSE, level + 1, END, level + 1, 0]


def test_a_zero_half_cut_proves_what_the_pairs_cannot():
    assert directed(bounded([*PAIRS, summed()], [(5, 1)]), claiming(3)).bound == 3


def test_no_weights_divisor_or_multiplier_prove_more_than_the_optimum():
    rng, proved = random.Random(0), 0
    for _ in range(1200):
        row = summed([rng.choice((1, 1, 2, 3, 0)) for _ in range(5)], rng.randint(1, 7))
        step = bounded([*PAIRS, row], [(5, rng.randint(1, 3))])
        assert not directed(step, claiming(4)).valid
        proved += directed(step, claiming(3)).valid
    assert proved > 0


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([bounded([*PAIRS, summed(divisor=3)], [(5, 1)]), claiming(3)], "falls short"),
        ([bounded([*PAIRS, summed(divisor=0)])], "divisor is 0"),
        ([bounded([*PAIRS, summed(first_gap=0)])], "no earlier row"),
        ([bounded([*PAIRS, summed(first_gap=2)])], "no earlier row"),
        ([bounded([summed([1])])], "out of range"),
        # The format has no sign for a weight, so -1 in two's complement is merely huge.
        ([bounded([*PAIRS, summed([2**64 - 1] * 5)])], "overflows"),
        ([bounded([*PAIRS, summed([2**118] * 5)])], "overflows"),
        ([bounded(PAIRS, [(0, 2**118)] * 5)], "overflows"),
        ([bounded(PAIRS, [(5, 1)])], "out of range"),
        ([bounded([[CLIQUE, 2, 1, 4]])], "do not clash"),
        ([bounded([[CLIQUE, 2, 1, 0]])], "repeats a member"),
        ([bounded([[DICUT, 2, 0, 1]])], "has the root"),
        ([bounded([[SUBTOUR, 0]])], "is empty"),
        ([bounded([[DICUT, 0]])], "is empty"),
        ([bounded([[TAKEN, 1, 0]])], "not taken"),
        ([bounded(sets=[(9, 0, 1, 0)])], "has the root"),
        ([bounded(sets=[(9, 0, 0)])], "is empty"),
        ([bounded(sets=[(9, 0, 1, 2), (9, 0, 1, 2)])], "listed twice"),
        ([bounded(sets=[(9, 1, 1, 2)])], "out of range"),
        ([bounded(sets=[(9, 0, 2, 1, 1)]), claiming(1)], "falls short"),
        ([bounded(cutoff=2), bounded(), [CLOSE, 0, END, 3, 0]], "do not prove"),
        ([[DIVIDE, 2, 1, 1, 7, 1, 1, 8]], "not free"),
        ([[DIVIDE, 1, 1, 1, 7, LOAD, 7, DIVIDE, 1, 1, 2, 8]], "not free"),
        ([[DIVIDE, 1, 1, 1, 7, LOAD, 7, PRICE, 0, 0, 0, 0, 0]], "is directed"),
        ([[BRANCH, 1, 5, BRANCH, 3, 6, DIVIDE, 1, 1, 1, 7]], "the node is empty"),
        ([[DIVIDE, 1, 1, 1, 7, FORK, 7, 8]], "is directed"),
        ([[DIVIDE, 1, 1, 1, 7, END, 2, 0]], "do not prove"),
        ([[DIRECT, 1]], "is directed"),
        # A row belongs to the node that derived it, and not to the other side of a branching.
        (
            [[BRANCH, 1, 7], bounded([[TAKEN, 1, 0]]), [SAVE, 8, LOAD, 7], bounded([], [(0, 1)])],
            "out of range",
        ),
    ],
)
def test_each_rule_is_enforced(steps, message):
    [problem] = directed(*steps).problems
    assert message in problem


def test_the_new_steps_need_format_2_and_a_directed_node():
    assert "out of range" in check(WHEEL, [LOAD, 0, DIRECT, 0], b"1").problems[0]
    assert "not directed" in check(WHEEL, [LOAD, 0, *bounded()]).problems[0]


def test_a_part_counts_only_the_arcs_into_its_own_vertices():
    """Site 1 must take its dear link, and the other part tries to count that too."""
    instance = attrs.evolve(WHEEL, forbidden=[0])
    start = [[DIVIDE, 2, 1, 1, 7, 1, 2, 8, LOAD, 7], bounded(), [CLOSE, 2, LOAD, 8], bounded()]
    assert directed(*start, [CLOSE, 1, END, 2, 0], instance=instance).bound == 1
    assert not directed(*start, [CLOSE, 2, END, 3, 0], instance=instance).valid


@pytest.mark.parametrize(
    ("terms", "rhs", "matches"),
    [
        ([(5, 1), (6, 1), (7, 1)], 2, True),
        ([(7, 1), (5, 1), (6, 1)], 3, True),
        ([(5, 3), (6, 3), (7, 3)], 6, True),
        ([(5, 1), (6, 2), (5, 1), (7, 2), (8, 0)], 4, True),
        ([(5, -1), (6, -1), (7, -1)], -1, True),
        ([(5, 1), (6, 1), (7, 1)], 1, False),
        ([(5, 3), (6, 3), (7, 3)], 5, False),
        ([(5, 1), (6, 1), (7, 1), (5, 1)], 2, False),
        ([(5, 1), (6, 1), (7, 1), (8, 1)], 2, False),
        ([(5, -1), (6, -1)], -1, False),
        ([(5, -1), (6, -1), (7, -1)], -2, False),
    ],
)
def test_which_rows_match_a_limit(terms, rhs, matches):
    instance = attrs.evolve(WHEEL, limits=[agmcc.Limit([5, 6, 7], at_least=1, at_most=2)])
    row = [ASSUMED, len(terms), *(x for e, a in terms for x in (e, _signed(a))), _signed(rhs)]
    found = directed(bounded([row, row]), claiming(0), instance=instance)
    assert found.valid and len(found.assumptions) == (not matches)


def test_the_tree_must_obey_a_limit_that_the_proof_never_used():
    numbers = [END, 1, 1, 5, 6, 7, 8, 9]
    assert check(WHEEL, numbers).cost == 5
    limited = attrs.evolve(WHEEL, limits=[agmcc.Limit([5, 6], at_most=1)])
    assert "breaks a limit" in check(limited, numbers).problems[0]


def test_altered_numbers_and_fewer_conflicts_never_show_too_much():
    accepted = false = 0
    for seed in range(12):
        made = agmcc.generate("ccpr", vertices=14, edges=36, conflicts=80, seed=seed).instance
        settings = {
            "disable": BARE,
            "parameters": {"look_ahead": False, "lagrangian": False},
            "threads": 1,
        }
        best = agmcc.solve(made, proof="p", **settings).cost
        with open("p", "rb") as file:
            honest = [*_decode(file.read()[len(_header(made)) :])[: -made.n], 0]
        assert check(made, honest).bound == best
        rng = random.Random(seed)
        for attempt in range(150):
            numbers, at = list(honest), rng.randrange(len(honest))
            numbers[at] = rng.choice((numbers[at] + 1, numbers[at] ^ 1, 2 * numbers[at], 0))
            numbers[-2] += attempt % 2
            found = check(made, numbers)
            assert not found.valid or found.assumptions or found.bound <= best
            accepted += found.valid
        easier = attrs.evolve(made, conflicts=made.conflicts[1::2])
        if agmcc.solve(easier, **settings).cost < best:
            false += 1
            assert not check(easier, honest).valid
    assert accepted > 0 and false > 5
