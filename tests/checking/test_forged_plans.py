"""The steps of format 3 accept nothing false."""

import random
from decimal import Decimal
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc import Site
from agmcc.checking.proofs import verify_proof
from agmcc.formats.proofs import _decode, _encode, _header
from agmcc.model.costs import total
from agmcc.model.spanning import spanning_of
from helpers import BARE
from plans import planned

pytestmark = pytest.mark.usefixtures("folder")

END, LOAD, CLOSE, DIRECT, ARBORESCENCE, LOADS, TRIM = 0, 1, 4, 11, 12, 14, 15
ASSUMED, DERIVED, CAPACITY, STEINER, ONWARD, ROUNDED_SUM, BALANCE = range(4, 11)

# Three customers are joined to each other for nothing, and to the source for 1. A cable carries
# two of them, so the optimum is 2. The helper is vertex 4.
TRIANGLE = agmcc.Instance(
    4,
    [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (3, 1)],
    [1, 1, 1, 0, 0, 0],
    sites=[Site(0, "source")],
    capacity=2,
)
# The customer 3 is reached for 1, from the source directly or through the two junctions.
STREET = agmcc.Instance(
    4,
    [(0, 1), (0, 2), (1, 3), (2, 3), (0, 3), (1, 2)],
    [1, 1, 0, 0, 1, 0],
    sites=[Site(0, "source"), Site(1, "junction"), Site(2, "junction")],
)
CUSTOMERS = [3, 1, 1, 1]  # as a set
WITH_LOADS = [LOADS, 0, 1, 2]
TINY = Decimal("1e-99")


def check(instance, numbers, version=b"3"):
    header = _header(spanning_of(instance)).replace(b"1", version, 1)
    chunks = iter([header + _encode(numbers)])
    return verify_proof(instance, "forged", lambda: next(chunks, b""), 64)


def directed(instance, *steps, root=4, version=b"3"):
    numbers = [LOAD, 0, DIRECT, root, *(number for step in steps for number in step)]
    return check(instance, numbers, version)


def bounded(*rows, multiplier=1):
    """The last row gets the multiplier."""
    picks = [1, len(rows) - 1, multiplier] if rows else [0]
    return [ARBORESCENCE, len(rows), *(number for row in rows for number in row), 0, *picks, 0, 0]


def claiming(level):
    return [CLOSE, level + 1, END, level + 1, 0]


@pytest.mark.parametrize(
    ("instance", "first", "row", "optimum"),
    [
        (TRIANGLE, WITH_LOADS, [CAPACITY, 2, *CUSTOMERS], 2),
        (TRIANGLE, WITH_LOADS, [ROUNDED_SUM, 1, 2, *CUSTOMERS], 2),
        (STREET, [], [STEINER, 3, *CUSTOMERS], 1),
    ],
)
def test_each_row_proves_the_optimum_and_no_forgery_proves_more(instance, first, row, optimum):
    assert not directed(instance, first, bounded(), claiming(optimum)).valid
    assert directed(instance, first, bounded(row), claiming(optimum)).bound == optimum
    rng, accepted = random.Random(0), 0
    for _ in range(1500):
        steps = [list(first), bounded(row, multiplier=rng.randint(1, 4))]
        for step in rng.choices([step for step in steps if step], k=rng.randint(1, 2)):
            step[rng.randrange(1, len(step))] = rng.choice((0, 1, 2, 3, 4, 9, 10))
        assert not directed(instance, *steps, claiming(optimum + 1)).valid
        accepted += directed(instance, *steps, claiming(0)).valid
    assert accepted > 200


@pytest.mark.parametrize(
    ("instance", "steps", "message"),
    [
        (TRIANGLE, [[LOADS, 0, 0, 2]], "divisor is 0"),
        (TRIANGLE, [[LOADS, 0, 1, 1]], "more than the highest load"),
        (TRIANGLE, [[LOADS, 0, 1, 32]], "out of range"),
        (TRIANGLE, [[LOADS, 200, 1, 2]], "overflows"),
        (TRIANGLE, [WITH_LOADS, WITH_LOADS], "loads already"),
        (TRIANGLE, [bounded([CAPACITY, 2, *CUSTOMERS])], "has no loads"),
        (TRIANGLE, [bounded([ROUNDED_SUM, 1, 2, *CUSTOMERS])], "has no loads"),
        (TRIANGLE, [WITH_LOADS, bounded([CAPACITY, 0, *CUSTOMERS])], "divisor is 0"),
        (TRIANGLE, [WITH_LOADS, bounded([CAPACITY, 2, 1, 4])], "has the root"),
        (TRIANGLE, [WITH_LOADS, bounded([ROUNDED_SUM, 1, 0, *CUSTOMERS])], "divisor is 0"),
        (TRIANGLE, [WITH_LOADS, bounded([ROUNDED_SUM, 1, 2, 0])], "is empty"),
        # The source's own supply has no columns, so its balance holds only one way.
        (TRIANGLE, [WITH_LOADS, bounded([BALANCE, 1, 0])], "lacks a load"),
        (TRIANGLE, [WITH_LOADS, bounded([BALANCE, 1, 1], [DERIVED, 0, 1, 1, 1, 1])], "over loads"),
        (STREET, [bounded([STEINER, 3, 2, 1, 1])], "lacks its sink"),
        (STREET, [bounded([STEINER, 1, 2, 1, 1]), claiming(1)], "falls short"),
        (STREET, [bounded([ONWARD, 1, 1])], "not trimmed"),
        (STREET, [[TRIM], bounded([ONWARD, 2, 1, 2])], "one vertex"),
        (STREET, [[TRIM], bounded([ONWARD, 1, 5])], "not trimmable"),
        (STREET, [[TRIM], bounded([ONWARD, 1, 14])], "not trimmable"),
        (STREET, [[TRIM], bounded([ASSUMED, 1, 0, 1, 1]), claiming(0)], "break an assumption"),
    ],
)
def test_each_rule_is_enforced(instance, steps, message):
    [problem] = directed(instance, *steps).problems
    assert message in problem


@pytest.mark.parametrize(
    "change",
    [
        {"required": [0]},
        {"limits": [agmcc.Limit([0, 1], at_least=1)]},
        {"costs": [-1, 1, 0, 0, 1, 0]},
        {"sites": [Site(0, "source"), Site(1, prize=2), Site(2, "junction")]},
    ],
    ids=str,
)
def test_an_edge_that_a_plan_may_want_is_not_trimmable(change):
    steps = [TRIM], bounded([ONWARD, 1, 1]), claiming(0)
    assert directed(STREET, *steps).valid
    assert "not trimmable" in directed(attrs.evolve(STREET, **change), *steps).problems[0]


@pytest.mark.parametrize("step", [WITH_LOADS, [TRIM], bounded([STEINER, 3, *CUSTOMERS])])
def test_the_new_steps_need_format_3_and_the_sources_as_their_root(step):
    assert "out of range" in directed(TRIANGLE, step, version=b"2").problems[0]
    assert "from the sources" in directed(TRIANGLE, step, root=0).problems[0]


@pytest.mark.parametrize("demand", ["1", "0.55", "1e-60", "9" * 50, "0." + "9" * 60])
def test_the_loads_of_the_plan_are_compared_exactly(demand):
    sites = [Site(0, "source"), *(Site(v, demand=demand) for v in (1, 2, 3))]
    two, three = (total([sites[1].demand] * k) for k in (2, 3))
    instance = attrs.evolve(TRIANGLE, sites=sites, capacity=two)
    plan = [END, 1, 1, 0, 3, 2, 6]
    assert check(instance, plan).edges == [0, 3, 2]
    assert "overload" in check(instance, [END, 1, 1, 0, 3, 4, 6]).problems[0]
    more = attrs.evolve(sites[2], demand=total([sites[2].demand, TINY]))
    assert not check(attrs.evolve(instance, sites=[*sites[:2], more, sites[3]]), plan).valid
    for supply in (two, three):
        supplied = attrs.evolve(instance, sites=[Site(0, "source", supply=supply), *sites[1:]])
        assert check(supplied, plan).valid == (supply == three)


def easier(instance):
    """The instance with one capacity, supply, demand or customer relaxed, in each way."""
    for edge, most in enumerate(instance.capacity or ()):
        if most is not None:
            yield attrs.evolve(
                instance, capacity=dict(enumerate(instance.capacity)) | {edge: 2 * most + 1}
            )
    for site in instance.sites:
        others = [other for other in instance.sites if other is not site]
        changed = [attrs.evolve(site, demand=0), attrs.evolve(site, supply=None)]
        changed += [Site(site.vertex, "junction")] * (site.kind == "customer")
        yield from (attrs.evolve(instance, sites=[*others, x]) for x in changed if x != site)


def test_a_proof_proves_nothing_false_of_an_easier_instance():
    changed = 0
    for seed in range(45):
        instance, plans = planned(seed)
        agmcc.solve(instance, proof="p", threads=1, disable=BARE)
        for other in easier(instance):
            if agmcc.solve(other, threads=1).cost != min(plans.values(), default=None):
                changed += 1
                assert not agmcc.verify(other, proof="p").valid, seed
    assert changed > 100


def test_altered_numbers_never_show_too_much():
    accepted = 0
    for seed in range(4):
        farm = agmcc.generate("farm", vertices=14, seed=seed, options={"farm.capacity": 3}).instance
        junctions = [Site(vertex, "junction") for vertex in range(5, 5 + 2 * seed)]
        made = attrs.evolve(farm, sites=[farm.sites[0], *junctions])
        best = agmcc.solve(made, proof="p", threads=1).cost
        steps = Path("p").read_bytes()[len(_header(spanning_of(made))) :]
        honest, rng = [*_decode(steps)[: -made.n - 1], 0], random.Random(seed)
        assert check(made, honest).bound == best
        for attempt in range(400):
            numbers, at = list(honest), rng.randrange(len(honest))
            numbers[at] = rng.choice((numbers[at] + 1, numbers[at] ^ 1, 2 * numbers[at], 0))
            numbers[-2] += attempt % 2
            found = check(made, numbers)
            assert not found.valid or found.assumptions or found.bound <= best
            accepted += found.valid
    assert accepted > 0
