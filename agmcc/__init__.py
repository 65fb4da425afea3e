"""Minimum spanning trees with conflicts: read, solve, verify, and extend with plugins."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from agmcc.model.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from agmcc.api.explaining import explain
    from agmcc.api.generation import generate
    from agmcc.api.plugins import builtin
    from agmcc.api.solver import preprocess, solve
    from agmcc.api.verification import verify
    from agmcc.formats.instances.graphs import from_igraph, from_networkx, to_igraph, to_networkx
    from agmcc.formats.instances.reader import read
    from agmcc.formats.instances.writer import write
    from agmcc.formats.solutions.reader import read_solution
    from agmcc.hosting.contract import (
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
        SeparatorContext,
        Verdict,
        hookimpl,
    )
    from agmcc.kernel import Deadline
    from agmcc.model.errors import AgmccError, EngineError, InputError, PluginError
    from agmcc.model.instance import Instance
    from agmcc.model.limits import Limit
    from agmcc.model.result import Result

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
    "Limit",
    "PluginError",
    "Preprocessor",
    "Result",
    "Separator",
    "SeparatorContext",
    "Verdict",
    "builtin",
    "explain",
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
    "model.errors",
    "model.instance",
    "hosting.contract",
    "model.result",
    "api.solver",
    "formats.instances.graphs",
    "formats.instances.reader",
    "formats.solutions.reader",
    "formats.instances.writer",
    "api.generation",
    "api.verification",
    "api.explaining",
    "api.plugins",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("kernel", "testing"):
            return import_module(f"agmcc.{name}")
        if name in __all__:
            for home in _HOMES:
                module = import_module(f"agmcc.{home}")
                if hasattr(module, name):
                    return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'agmcc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
