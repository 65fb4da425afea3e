"""The engine lp gives the value of a linear programme that lists every subtour row."""

import itertools

import highspy
import numpy as np
import pytest

import agmcc
from helpers import SHARED, limited, medium, needs_shared, run


def listed(instance):
    """The relaxation's value, or None if it has no solution."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # An edge that conflicts with itself is forbidden.
    barred = {*instance.forbidden, *(e for e, f in instance.conflicts.tolist() if e == f)}
    for e, cost in enumerate(instance.costs):
        highs.addCol(float(cost), int(e in instance.required), int(e not in barred), 0, [], [])

    def row(edges, least, most):
        highs.addRow(least, most, len(edges), list(edges), np.ones(len(edges)))

    row(range(instance.m), instance.n - 1, instance.n - 1)
    for size in range(1, instance.n):
        for vertices in itertools.combinations(range(instance.n), size):
            row(np.flatnonzero(np.isin(instance.edges, vertices).all(axis=1)), 0, size - 1)
    for pair in instance.conflicts.tolist():
        row(set(pair), 0, 1)
    for limit in instance.limits:
        row(
            limit.edges, limit.at_least or 0, instance.m if limit.at_most is None else limit.at_most
        )
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def test_it_agrees_with_listing_every_row():
    kinds = set()
    for seed in range(250):
        instance, optimum = limited(seed)
        result = agmcc.solve(instance, engine="lp")
        assert optimum is None or (result.status != "infeasible" and result.bound <= float(optimum))
        if instance.n == 1 or max(map(abs, instance.costs), default=0) > 1000:
            continue
        value = listed(instance)
        assert (result.status == "infeasible") == (value is None), seed
        assert value is None or result.root_bound == pytest.approx(value, abs=1e-4), seed
        kinds.add((result.status, result.stopped))
    assert kinds == {("optimal", None), ("infeasible", None), ("unknown", "root")}


def test_its_result_and_its_plugins():
    result = agmcc.solve(medium(), engine="lp")
    assert list(result.plugins) == ["subtour"] and result.statistics["converged"] is True
    assert np.dot(result.point, medium().costs) == pytest.approx(result.root_bound)
    assert agmcc.Result.from_json(result.to_json()).point == result.point
    for settings in ({"conflict_rows": "cliques"}, {"enable": ["clique", "oddcycle"]}):
        stronger = agmcc.solve(medium(), engine="lp", **settings).root_bound
        assert result.root_bound < stronger <= agmcc.solve(medium()).cost


def test_a_report_marks_a_root_that_a_limit_cut_short(folder):
    class Stalling:
        name, description, lazy = "stalling", "Uses up the time", False

        def separate(self, instance, point, context):
            context.deadline.cancel()

    cut_short = agmcc.solve(medium(), engine="lp", plugins=[Stalling()])
    assert cut_short.statistics["converged"] is False
    (folder / "short.json").write_text(cut_short.to_json())
    run("solve", "medium.gcc", "--engine", "lp", "-o", "whole.json")
    for file, is_marked in (("short.json", True), ("whole.json", False)):
        text = run("report", file, "--measure", "root-bound").stdout
        assert ("had not converged" in text) == is_marked


@needs_shared
@pytest.mark.parametrize(
    ("name", "value"),
    [("z100-300-448", 4037.25), ("z50-200-995", 964), ("z100-500-2495", 5247.667)],
)
def test_the_values_of_public_instances(name, value):
    result = agmcc.solve(SHARED / "instances" / "zkp" / f"{name}.gcc", engine="lp")
    assert result.statistics["converged"] and result.root_bound == pytest.approx(value, abs=1e-3)


class Rows:
    name, description, lazy = "rows", "A test", True

    def __init__(self, make):
        self.separate = lambda instance, point: [make()]


FREE = agmcc.Instance(4, [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)], [1, 2, 3, 4, 6])


@pytest.mark.parametrize("huge", [1e3, 1e7])
def test_a_row_with_one_huge_coefficient_is_met_at_convergence(huge):
    rows = Rows(lambda: agmcc.Cut([0, 1, 4], 1, [1, 1, huge]))
    result = agmcc.solve(FREE, engine="lp", plugins=[rows])
    assert result.statistics["converged"] and result.bound == 8


def test_a_row_that_stays_violated_is_not_called_converged():
    rows = Rows(lambda: agmcc.Cut([0, 1, 4], 1, [1, 1, 1e15]))
    result = agmcc.solve(FREE, engine="lp", plugins=[rows])
    assert not result.statistics["converged"] and "too fine" in result.warnings[0]


def test_the_weights_of_a_dict_are_never_dropped():
    weights = {0: 2, 1: 2}
    with pytest.raises(agmcc.PluginError, match="dict of weights"):
        agmcc.solve(FREE, plugins=[Rows(lambda: agmcc.Cut(weights, 2))])
    for same in (agmcc.Cut(weights, 2, weights.values()), agmcc.Cut(dict.fromkeys(weights), 1)):
        assert agmcc.solve(FREE, plugins=[Rows(lambda same=same: same)]).cost == 8
