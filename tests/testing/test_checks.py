"""The helpers for plugin authors pass what is right and catch what is not."""

import attrs
import pytest

import agmcc
from agmcc.kernel.graph import plain_tree
from agmcc.testing import check_heuristic, check_separator, small_instances
from agmcc.testing.samples import larger_instances
from agmcc_builtin import (
    Annealing,
    Cliques,
    Neighbourhoods,
    OddCycles,
    Repair,
    Sat,
    Subtours,
)


class WrongWhenLong:
    """Another separator's cuts, but one too tight from so many terms up."""

    name, description, lazy = "long", "A test", False

    def __init__(self, right, terms):
        self.right, self.terms = right, terms

    def separate(self, instance, point):
        for cut in self.right.separate(instance, point):
            yield attrs.evolve(cut, rhs=cut.rhs - (len(cut.edges) >= self.terms))


@pytest.mark.parametrize(
    ("right", "terms"),
    [(OddCycles, 11), (Cliques, 7), (Subtours, 20)],
)
def test_a_cut_that_is_wrong_only_when_it_is_long(right, terms):
    with pytest.raises(AssertionError, match="cuts off the feasible tree") as caught:
        check_separator(WrongWhenLong(right(), terms), instances=larger_instances(36, 0))
    shown = eval(
        str(caught.value).partition("\non ")[2], {"Instance": agmcc.Instance, "Limit": agmcc.Limit}
    )
    with pytest.raises(AssertionError):
        check_separator(WrongWhenLong(right(), terms), instances=[shown])


@pytest.mark.parametrize("right", [OddCycles, Cliques, Subtours])
def test_right_cuts_pass_on_larger_instances(right):
    assert check_separator(right(), instances=larger_instances(18, 1)) > 30


def test_a_lazy_row_is_held_against_allowed_trees_alone():
    class Hub:
        name, description, lazy, most = "hub", "A test", True, 7

        def separate(self, instance, point):
            return [agmcc.Cut((instance.edges == 0).any(axis=1).nonzero()[0], self.most)]

    def allowed(instance, tree):
        return (instance.edges[list(tree)] == 0).sum() <= 7

    assert check_separator(Hub(), allowed=allowed, instances=larger_instances(9, 0)) > 0
    Hub.most = 6
    with pytest.raises(AssertionError, match="cuts off the"):  # by default, and from 7 terms up
        check_separator(Hub(), allowed=allowed)


@pytest.mark.parametrize("right", [Repair, Annealing, Neighbourhoods, Sat])
def test_the_built_in_heuristics_pass(right):
    assert check_heuristic(right(), instances=[*small_instances(20), *larger_instances(4, 0)]) > 0


@pytest.mark.parametrize(
    ("find_tree", "message"),
    [
        (lambda context: plain_tree(context.instance), "conflict"),
        (lambda context: agmcc.INFEASIBLE if context.instance.n > 9 else None, "there is no tree"),
        (lambda context: context.incumbent[0], "raised TypeError"),
    ],
)
def test_a_wrong_heuristic(find_tree, message):
    plugin = type(
        "Wrong", (), {"name": "wrong", "description": "", "find_tree": staticmethod(find_tree)}
    )
    with pytest.raises(AssertionError, match=message):
        check_heuristic(plugin())
