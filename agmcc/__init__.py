"""Minimum spanning trees with conflicts: read, solve, verify, and extend with plugins."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from agmcc.contract import (
        FINISHED,
        FREE,
        INFEASIBLE,
        Blueprint,
        Context,
        Cut,
        Fix,
        Generated,
        Generator,
        Heuristic,
        Preprocessor,
        Separator,
        Verdict,
        hookimpl,
    )
    from agmcc.errors import AgmccError, EngineError, InputError, PluginError
    from agmcc.formats import read, read_solution, write
    from agmcc.generation import generate
    from agmcc.graphs import from_igraph, from_networkx, to_igraph, to_networkx
    from agmcc.instance import Instance
    from agmcc.kernel import Deadline
    from agmcc.result import Result
    from agmcc.solver import preprocess, solve
    from agmcc.verifier import verify

__all__ = [
    "FINISHED",
    "FREE",
    "INFEASIBLE",
    "AgmccError",
    "Blueprint",
    "Context",
    "Cut",
    "Deadline",
    "EngineError",
    "Fix",
    "Generated",
    "Generator",
    "Heuristic",
    "InputError",
    "Instance",
    "PluginError",
    "Preprocessor",
    "Result",
    "Separator",
    "Verdict",
    "from_igraph",
    "from_networkx",
    "generate",
    "hookimpl",
    "preprocess",
    "read",
    "read_solution",
    "solve",
    "to_igraph",
    "to_networkx",
    "verify",
    "write",
]

# Names load on first use, so that `agmcc --help` does not wait for NumPy.
_HOMES = (
    "errors",
    "kernel",
    "instance",
    "contract",
    "result",
    "verifier",
    "formats",
    "graphs",
    "generation",
    "solver",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in __all__:
            for home in _HOMES:
                module = import_module(f"agmcc.{home}")
                if hasattr(module, name):
                    return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'agmcc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
