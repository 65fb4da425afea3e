"""The engines. Each is imported only when a run reaches it."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from agmcc.engines.native import engine as native
from agmcc.hosting.catalogue import Entry
from agmcc.hosting.contract import FREE
from agmcc.model.errors import EngineError, InputError, missing_extra
from agmcc.model.settings import Settings
from agmcc.running.run import Run

_PACKAGES = {
    "gurobi": ("gurobipy", "the engine gurobi needs gurobipy: run pip install gurobipy"),
    "lp": ("highspy", "the engine lp needs highspy: run pip install highspy"),
    "scip": ("pyscipopt", missing_extra("the engine scip", "scip")),
}
_unwanted: list[str] = []


def check(settings: Settings) -> None:
    """Raises at once if the engine is plainly unusable."""
    if settings.engine == "native":
        native.switches(settings.parameters)
    elif find_spec(_PACKAGES[settings.engine][0]) is None:
        raise EngineError(_PACKAGES[settings.engine][1])
    elif settings.engine == "lp" and settings.parameters:
        raise InputError("the engine lp has no parameters")
    else:
        native.switches(settings.own_parameters)


def files_written(settings: Settings) -> list[str]:
    """The files that the LP solver's own parameters tell it to write."""
    named = re.compile(r"(log|result)_?file|visual/.*filename", re.IGNORECASE)
    return [str(v) for name, v in settings.parameters.items() if v and named.fullmatch(str(name))]


def spare_matplotlib() -> None:
    """Keeps igraph from importing Matplotlib, which takes longer than many a run.

    Call it only in a process of our own, since igraph then cannot draw.
    """
    _unwanted[:] = ["matplotlib"]


def load(engine: str, entries: Sequence[Entry] = ()) -> None:
    """Imports a run's large libraries ahead of the search, so that no timing includes them."""
    if engine != "native" or any(e.role == "separator" and not e.lazy for e in entries):
        hidden = dict.fromkeys(name for name in _unwanted if name not in sys.modules)
        sys.modules.update(hidden)  # type: ignore[arg-type]
        try:
            import_module("igraph")
        finally:
            for name in hidden:
                del sys.modules[name]
    if engine != "native":
        with contextlib.suppress(ImportError):  # a run that reaches the engine says what is missing
            import_module("agmcc.engines.lp.engine")
            import_module(f"agmcc.engines.lp.{engine}")


def search(run: Run) -> None:
    if run.settings.engine == "native":
        return native.search(run, run.settings.parameters)
    if run.proof and FREE not in run.search_pass.fixings:
        return native.search(run, run.settings.own_parameters)
    from agmcc.engines.lp import engine as lp

    try:
        adapter = import_module(f"agmcc.engines.lp.{run.settings.engine}")
    except ImportError as error:
        package, cause = _PACKAGES[run.settings.engine]
        if package == "highspy" and "ortools" in sys.modules:
            cause = "highspy clashes with OR-Tools, which has its own HiGHS: use separate processes"
        raise EngineError(f"{cause} ({error})") from error
    if run.settings.engine == "lp":
        adapter.relax(run)
    else:
        lp.search(run, adapter.optimise)
