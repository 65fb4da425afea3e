"""Calls the proof checker, `check_proof.cpp`, and puts its verdict in the user's terms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from agmcc.checking.loads import costs_of_plan
from agmcc.checking.verifier import Verification
from agmcc.model.costs import PRECISION, Cost, as_bound, as_number, total
from agmcc.model.errors import EngineError, located
from agmcc.model.instance import Instance, scale_of
from agmcc.model.result import Status
from agmcc.model.spanning import spanning_of

if TYPE_CHECKING:
    import _agmcc_check


def require_checker() -> None:
    try:
        import _agmcc_check  # noqa: F401
    except ImportError:
        raise EngineError("proofs need agmcc to be built with GCC or Clang, for 64 bits") from None


def as_checked(instance: Instance) -> _agmcc_check.Instance:
    """What a proof's digest covers: the graph and its conflicts, without limits or sites."""
    require_checker()
    import _agmcc_check

    costs = list(map(str, instance.costs))
    rules = instance.required, instance.forbidden
    return _agmcc_check.Instance(instance.n, instance.edges, instance.conflicts, costs, *rules)


def verify_proof(
    instance: Instance, name: str, read: Callable[[], bytes], memory: float
) -> Verification:
    """`read` gives the next bytes of the proof. `memory` is in MB."""
    checked = as_checked(instance)
    from _agmcc_check import Rejected, Unreadable

    # A count is cut down to what its edges can show, so that it fits in 64 bits.
    for limit in instance.limits:
        size = len(limit.edges)
        most = size if limit.at_most is None else min(limit.at_most, size)
        checked.add_limit(limit.edges, min(limit.at_least or 0, size + 1), most)
    for site in instance.sites:
        prize = 0 if site.kind == "junction" else site.prize
        checked.add_site(site.kind == "source", *map(_text, (site.demand, site.supply, prize)))
    if instance.sites:
        checked.capacities = list(map(_text, instance.capacity or [None] * instance.m))
    try:
        proved, tree, rows = checked.check(read, int(memory * 2**20))
    except Rejected as failure:
        return Verification(None, [f"the proof fails at {failure}"])
    except Unreadable as error:
        raise located(name, None, str(error)) from None
    bound = None if proved is None else Fraction(proved)
    cost = None if tree is None else Fraction(total(costs_of_plan(instance, tree)))
    status: Status = "infeasible" if bound is None else "unknown"
    if cost is not None and bound is not None:
        # Only costs that have too many digits to be compared exactly get a tolerance.
        slack = 0 if scale_of(spanning_of(instance)).unit is None else PRECISION * abs(cost)
        status = "optimal" if cost - bound <= slack else "feasible"
    names = instance.vertex_names
    return Verification(
        None if cost is None else as_number(cost),
        [],
        tree or [],
        status=status,
        bound=None if bound is None else as_bound(bound),
        assumptions=[
            {
                "edges": [e for e, _ in terms],
                "ends": instance.named(e for e, _ in terms),
                "coefficients": [coefficient for _, coefficient in terms],
                "rhs": int(rhs),
                **({"left_out": [[names[v], a] for v, a in sites]} if sites else {}),
            }
            for terms, sites, rhs in rows
        ],
    )


def _text(amount: Cost | None) -> str:
    return "" if amount is None else str(amount)
