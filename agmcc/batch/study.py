"""Checks stored results as a referee would: against their instances, their plugins and each other.

A result is only data. No file that it names is loaded as code.
"""

from __future__ import annotations

import math
import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from agmcc.api.execution import Observer, execute
from agmcc.api.request import Request
from agmcc.api.verification import broken_lazy_rows, verify
from agmcc.formats.results import Stored
from agmcc.hosting import reads
from agmcc.hosting.catalogue import Catalogue
from agmcc.hosting.discovery import PluginFile, discover
from agmcc.hosting.selection import configure
from agmcc.model.costs import PRECISION, as_number
from agmcc.model.errors import AgmccError
from agmcc.model.instance import Instance
from agmcc.model.result import Result, problem_of, setting
from agmcc.model.secrets import is_secret
from agmcc.model.settings import Settings
from agmcc.model.version import VERSION


@attrs.define
class Findings:
    """How much was checked, and what is wrong. Each problem begins with its result's file."""

    runs: int = 0
    trees: int = 0
    proofs: int = 0
    unproved: int = 0  # claims of optimality or infeasibility that have no proof
    reruns: int = 0
    problems: list[str] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


@attrs.define
class Referee:
    """`plugins` are those that the user has named, and `proofs` is where the proofs now are."""

    plugins: Sequence[PluginFile]
    proofs: str | None
    strict: bool
    memory: float
    rerun: bool
    findings: Findings = attrs.Factory(Findings)
    _catalogue: Catalogue = attrs.Factory(lambda self: discover(self.plugins), takes_self=True)

    def check(self, instances: Iterator[Instance], stored: Sequence[Stored]) -> Findings:
        """Only one instance is held at a time."""
        waiting = defaultdict(list)
        for one in stored:
            waiting[one.result.digest].append(one)
        self.findings.runs, changed = len(stored), set()
        for instance in instances:
            changed.add(instance.name)
            runs = waiting.pop(instance.digest, [])
            for file, result in runs:
                found = [*self._plugins(result), *self._answer(instance, file, result)]
                if self.rerun and not found:
                    found += self._repeat(instance, result)
                self.findings.problems += [f"{file}: {problem}" for problem in found]
            self.findings.problems += _contradictions(runs)
        for file, result in (one for runs in waiting.values() for one in runs):
            cause = (
                "has changed, or has other rules" if result.instance in changed else "is missing"
            )
            self.findings.problems.append(f"{file}: its instance {result.instance} {cause}")
        return self.findings

    def _plugins(self, result: Result) -> Iterator[str]:
        for name, source in setting(result, "sources").items():
            source = source if isinstance(source, dict) else {}
            origin, entry = str(source.get("origin")), self._catalogue.entries.get(name)
            is_file = origin in setting(result, "plugin_files") and os.path.isfile(origin)
            if entry and (entry.origin == origin or not (entry.installed and is_file)):
                origin, today = entry.origin, entry.source.digest
            else:
                today = reads.digest(origin) if is_file else None
            if today is None:
                self.findings.warn(f"the plugin '{name}' is not checked: give it with --plugin")
            elif today != source.get("digest"):
                yield f"the plugin '{name}' has changed since this run: {origin} differs"
        # Installed packages and variables belong to a machine, so only files are compared.
        for item, was in setting(result, "files_read").items():
            if os.path.isfile(item) and was not in (reads.UNKNOWN, reads.digest(item)):
                yield f"{item}, which a plugin read, has changed since this run"

    def _answer(self, instance: Instance, file: str, result: Result) -> Iterator[str]:
        yield from _inconsistencies(result)
        if result.tree is not None:
            self.findings.trees += 1
            try:
                found = verify(instance, result)
                yield from found.problems
                if found.valid:
                    yield from self._tree(instance, result, found.edges)
            except AgmccError as error:
                yield str(error)
        if result.proof is None:
            self.findings.unproved += result.status in ("optimal", "infeasible")
        else:
            yield from self._proof(instance, file, result)

    def _tree(self, instance: Instance, result: Result, edges: list[int]) -> Iterator[str]:
        costs = [as_number(instance.costs[edge]) for edge in edges]
        if result.edges not in (None, edges) or result.edge_costs not in (None, costs):
            yield "its tree differs from its list of edges, or of their costs"
        for name in setting(result, "lazy").keys() & self._catalogue.entries.keys():
            entry = configure(self._catalogue, self._catalogue.find(name), self._options(result))
            yield from broken_lazy_rows(instance, edges, [entry])
        for name in setting(result, "lazy").keys() - self._catalogue.entries.keys():
            self.findings.warn(f"no tree is checked against '{name}': give it with --plugin")

    def _options(self, result: Result) -> dict[str, Any]:
        options = setting(result, "options").items()
        return {k: v for k, v in options if k.partition(".")[0] in self._catalogue.entries}

    def _proof(self, instance: Instance, file: str, result: Result) -> Iterator[str]:
        assert result.proof is not None
        named = Path(str(result.proof.get("path")))
        places = [named, Path(file).parent / named.name, Path(file).parent.parent / named]
        places = [Path(self.proofs, named.name)] if self.proofs else places
        if (path := next(filter(os.path.isfile, places), None)) is None:
            yield f"its proof {places[0]} is missing"
            return
        self.findings.proofs += 1
        try:
            found = verify(instance, proof=path, strict=self.strict, memory=self.memory)
        except AgmccError as error:
            yield str(error)
            return
        if not found.valid:
            yield from found.problems
        elif found.assumptions and not setting(result, "lazy"):
            yield "its proof assumes rows, though the run had no lazy plugin"
        elif result.status != found.status and result.status in ("optimal", "infeasible"):
            yield f"it says {result.status}, and its proof shows only {found.status}"
        elif _is_below(found.bound, result.bound):
            yield f"its bound is {result.bound}, and its proof shows only {found.bound}"

    def _repeat(self, instance: Instance, result: Result) -> Iterator[str]:
        if result.stopped in ("time", "interrupted", "error") or result.settings.get("split"):
            return self.findings.warn(
                "runs that were split, or stopped by the clock, are not repeated"
            )
        own = setting(result, "sources").keys()
        if missing := own - self._catalogue.entries.keys():
            yield f"to repeat it, give the plugin '{min(missing)}' with --plugin"
            return
        try:
            with tempfile.TemporaryDirectory() as folder:
                proof = None if result.proof is None else Path(folder, "again.proof")
                start = result.settings.get("start")
                request = Request(
                    instance, self._settings(result), self.plugins, start=start, proof=proof
                )
                again = execute(request, Observer()).checked()
        except (AgmccError, TypeError) as error:
            yield f"it cannot be repeated: {error}"
            return
        if again.stopped == "interrupted":
            raise KeyboardInterrupt
        self.findings.reruns += 1
        # Only a run on one thread takes the same course again, and only with the same solvers.
        is_alike = again.settings["threads"] == 1 and all(
            again.versions.get(key) == result.versions.get(key)
            for key in ("agmcc", "gurobi", "scip")
        )
        if again.stopped == "time":
            self.findings.warn("runs that hit their time limit only when repeated are not compared")
        elif is_alike or result.stopped is None:
            for key in ("status", "cost", *(("nodes", "root_bound") if is_alike else ())):
                if getattr(again, key) != getattr(result, key):
                    was, now = getattr(result, key), getattr(again, key)
                    yield f"it has {key} {was}, and {now} when it is repeated"
        if not is_alike:
            self.findings.warn(f"nodes are compared only for runs of agmcc {VERSION} on one thread")

    def _settings(self, result: Result) -> Settings:
        """With the very plugins that the run had, whatever is installed here."""
        stated = {k: v for k, v in result.settings.items() if k in attrs.fields_dict(Settings)}
        ran, entries = setting(result, "plugins").keys(), self._catalogue.entries
        others = {name for name, entry in entries.items() if not entry.built_in} - ran
        parameters = {k: v for k, v in setting(result, "parameters").items() if not is_secret(k)}
        chosen: dict[str, Any] = {
            "enable": (setting(result, "enable").keys() | setting(result, "sources").keys())
            & entries.keys() - others,
            "disable": setting(result, "disable").keys() & entries.keys() | others,
            "options": self._options(result),
            "parameters": parameters,
        }
        return Settings(**stated | chosen)


def _is_below(low: float | None, high: float | None) -> bool:
    """Whether both are known, and the first is less by more than rounded costs can explain."""
    if low is None or high is None:
        return False
    is_exact = isinstance(low, int) and isinstance(high, int) and abs(low) < 2**53
    return low < high and (is_exact or not math.isclose(low, high, rel_tol=2 * float(PRECISION)))


def _inconsistencies(result: Result) -> Iterator[str]:
    has_tree = result.status in ("optimal", "feasible")
    if has_tree != (result.tree is not None) or has_tree != (result.cost is not None):
        yield f"its status is {result.status}, which does not go with its tree and cost"
    elif _is_below(result.cost, result.bound):
        yield f"its bound {result.bound} is above its cost {result.cost}"
    elif result.status == "optimal" and (
        result.bound is None or _is_below(result.bound, result.cost)
    ):
        yield f"it says optimal at {result.cost}, but its bound is {result.bound}"
    elif _is_below(result.bound, result.root_bound):
        yield f"its root bound {result.root_bound} is above its bound {result.bound}"


def _contradictions(runs: Sequence[Stored]) -> Iterator[str]:
    """Among the runs of one instance."""
    best: dict[str, Stored] = {}
    for one in sorted(
        (x for x in runs if x.result.cost is not None), key=lambda x: x.result.cost or 0
    ):
        best.setdefault(problem_of(attrs.evolve(one.result, instance="")), one)
    for file, result in runs:
        other = best.get(problem_of(attrs.evolve(result, instance="")))
        if other is None or other.result is result:
            continue
        if result.status == "infeasible" or _is_below(other.result.cost, result.bound):
            yield f"{file}: it is contradicted by the cost {other.result.cost} in {other.file}"
