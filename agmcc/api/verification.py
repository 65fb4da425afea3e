"""`verify`: the verifier, and the lazy plugins that add to what a tree must obey."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from agmcc.api.inputs import as_instance, check_plot, files_behind, warnings_about
from agmcc.checking.proofs import verify_proof
from agmcc.checking.verifier import Verification, verify_solution
from agmcc.formats import proofs
from agmcc.formats.files.text import PathLike
from agmcc.formats.solutions.resolver import resolve_solution
from agmcc.formats.solutions.values import from_vector
from agmcc.hosting.calls import PluginHandle
from agmcc.hosting.catalogue import Entry
from agmcc.hosting.discovery import discover, with_sources
from agmcc.hosting.rows import Row, incidence
from agmcc.hosting.selection import choose
from agmcc.kernel.graph import greedy_forest
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, announced, names_of
from agmcc.model.settings import CHECKING_MEMORY, Settings
from agmcc.model.spanning import own_edges, spanning_of, whole_tree

_MAX_NAMED = 8  # edges in one message


def verify(
    instance: Instance,
    solution: Any = None,
    *,
    point: Any = None,
    proof: PathLike | None = None,
    strict: bool = False,
    memory: float = CHECKING_MEMORY,
    progress: Callable[[float], None] | None = None,
    plugins: Iterable[object] = (),
    enable: Iterable[str] = (),
    options: Mapping[str, Any] | None = None,
    plot: PathLike | None = None,
) -> Verification:
    """Names everything that keeps `solution` from being a feasible tree.

    It may be a Result, a file or what `read_solution` makes of one, a graph, or a list of edges.
    In its place, `point` takes a value for each edge, which must be within 1e-5 of 0 or 1.
    `plugins`, `enable` and `options` add lazy separators, as in `solve`.

    With `proof`, it checks that file in at most `memory` MB, and the answer has what the proof
    establishes. `progress` is told the share of the file that is done. With `strict`, a proof
    that has assumptions is not valid.
    """
    sources, settings = with_sources(plugins), Settings(enable=enable, options=options)
    check_plot(plot, files_behind(instance, solution, proof, *sources))
    instance = announced(as_instance(instance))
    if point is not None and solution is not None:
        raise InputError("give either a solution or a point")
    if point is not None:
        solution = from_vector(instance, point)
    if proof is None:
        found = verify_solution(instance, resolve_solution(instance, solution))
    else:
        found = _with_proof(instance, solution, proof, memory, progress)
    problems, warnings = list(found.problems), [*warnings_about(instance, plot), *found.warnings]
    if strict and found.assumptions:
        problems.append(f"the proof assumes rows that it does not prove ({len(found.assumptions)})")
    if sources or settings.enable or settings.options:
        lazy = [entry for entry in choose(discover(sources), settings) if entry.lazy]
        warnings += [] if lazy else ["no lazy plugin is on, so no plugin checks the tree"]
        problems += broken_lazy_rows(instance, found.edges, lazy)
    found = attrs.evolve(found, problems=problems, warnings=warnings)
    if plot is not None:
        from agmcc.formats.pictures import picture, scenes

        picture.draw(instance, scenes.of_verification(instance, found), plot)
    return found


def broken_lazy_rows(instance: Instance, edges: list[int], lazy: Iterable[Entry]) -> list[str]:
    whole, tree = spanning_of(instance), whole_tree(instance, edges)
    # A separator is promised nothing about a point that is no spanning tree.
    if not len(greedy_forest(whole, tree)) == len(tree) == whole.n - 1:
        return []
    return [
        f"{entry.name}: {_broken(instance, row, edges)}"
        for entry in lazy
        for row in PluginHandle(entry, whole, None).separate(incidence(tree, whole.m))
    ]


def _with_proof(
    instance: Instance,
    solution: Any,
    proof: PathLike,
    memory: float,
    progress: Callable[[float], None] | None,
) -> Verification:
    memory = Settings(memory=CHECKING_MEMORY if memory is None else memory).memory
    if not isinstance(proof, str | os.PathLike):
        raise InputError(f"a proof is given as the path of its file, not as {proof!r:.60}")
    own = (
        None
        if solution is None
        else verify_solution(instance, resolve_solution(instance, solution))
    )
    with proofs.reading(proof, progress) as read:
        found = verify_proof(instance, os.fspath(proof), read, memory)
    if own is None:
        return found
    warnings = list(own.warnings)
    if own.valid and found.valid and own.cost != found.cost:
        warnings.append(
            f"the solution costs {own.cost}: it is not the tree that the proof is about"
        )
    return attrs.evolve(
        own,
        cost=found.cost,
        problems=own.problems + found.problems,
        warnings=warnings,
        status=found.status,
        bound=found.bound,
        assumptions=found.assumptions,
    )


def _broken(instance: Instance, row: Row, tree: list[int]) -> str:
    spell, used = names_of(instance).spell, sorted(set(row.edges.tolist()) & set(tree))
    if not used:
        return "it needs one of " + ", ".join(
            map(spell, own_edges(instance, row.edges)[:_MAX_NAMED])
        )
    more = f" and {len(used) - _MAX_NAMED} more" if len(used) > _MAX_NAMED else ""
    return f"it forbids the tree, at {', '.join(map(spell, used[:_MAX_NAMED]))}{more}"
