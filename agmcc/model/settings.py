"""The choices that define a run, checked when they are made."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from agmcc.model.errors import InputError

ENGINES = ("native", "gurobi", "scip", "lp")
CONFLICT_ROWS = ("pairs", "cliques")
DEFAULT_MEMORY = 512  # MB
CHECKING_MEMORY = 2048  # MB, for checking a proof
MAX_THREADS = 1024
_OF_EVERY_ENGINE = ("look_ahead", "trimming")  # parameters that agmcc acts on itself


@attrs.frozen
class Preset:
    """One of the 2018 paper's configurations."""

    conflict_rows: str
    plugins: tuple[str, ...]


_COMMON = ("optfix", "bridgefix", "mincut")
PRESETS = {
    "base": Preset("pairs", _COMMON),
    "oci": Preset("pairs", (*_COMMON, "oddcycle")),
    "clique": Preset("cliques", _COMMON),
    "ociclique": Preset("cliques", (*_COMMON, "oddcycle")),
    "cliqueheur": Preset("cliques", (*_COMMON, "repair")),
}


def _names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not all(isinstance(name, str | None) for name in given):
        raise InputError(f"plugins are enabled and disabled by name, not as {names!r:.60}")
    return tuple(sorted({name for name in given if name is not None}))


def _dict(values: Mapping[str, Any] | None) -> dict[str, Any]:
    values = values or {}
    if not isinstance(values, Mapping) or not all(isinstance(key, str) for key in values):
        kind = "one with other keys" if isinstance(values, Mapping) else type(values).__name__
        raise InputError(f"options and parameters are a dict by name, not {kind}")
    return dict(sorted(values.items()))


def _seed(seed: int | None) -> int:
    """NumPy's integers become Python's. What is no integer is left to be refused."""
    return int(seed) if isinstance(seed, numbers.Integral) else seed or 0


def _gap(gap: float | None) -> float:
    return 0.0 if gap is None else gap


def _memory(megabytes: float | None) -> float:
    return DEFAULT_MEMORY if megabytes is None else megabytes


def _limit(seconds: float | None) -> float | None:
    return None if seconds == math.inf else seconds


@attrs.frozen(kw_only=True)
class Settings:
    """The limits and choices of one run. `solve` describes each."""

    label: str | None = None
    preset: str | None = None
    engine: str = "native"
    conflict_rows: str | None = None
    time_limit: float | None = attrs.field(default=None, converter=_limit)
    gap: float = attrs.field(default=None, converter=_gap)
    node_limit: int | None = None
    threads: int | None = None
    memory: float = attrs.field(default=None, converter=_memory)
    seed: int = attrs.field(default=None, converter=_seed)
    enable: tuple[str, ...] = attrs.field(default=(), converter=_names)
    disable: tuple[str, ...] = attrs.field(default=(), converter=_names)
    isolated: bool = attrs.field(default=False, converter=bool)
    options: dict[str, Any] = attrs.field(default=None, converter=_dict)
    parameters: dict[str, Any] = attrs.field(default=None, converter=_dict, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.label is not None and not (isinstance(self.label, str) and self.label.strip()):
            raise InputError(f"a label must be some text, not {self.label!r}")
        _one_of("engine", self.engine, ENGINES)
        _one_of("preset", self.preset, PRESETS)
        _one_of("kind of conflict rows", self.conflict_rows, CONFLICT_ROWS)
        _within("the time limit", self.time_limit, 0, 1e12)
        _within("the gap", self.gap, 0, 1)
        _within("the memory budget in MB", self.memory, 0, 1e9)
        _within("the node limit", self.node_limit, 0, 2**62, whole=True)
        _within("the number of threads", self.threads, 1, MAX_THREADS, whole=True)
        _within("the seed", self.seed, 0, 2 * 10**9, whole=True)
        if both := set(self.enable) & set(self.disable):
            raise InputError(f"plugin '{min(both)}' is both enabled and disabled")
        if self.engine == "native" and self.conflict_rows:
            raise InputError("conflict rows are a choice for the engines gurobi, scip and lp only")

    def is_on(self, switch: str) -> bool:
        return bool(convert(self.parameters.get(switch, True), True, switch))

    @property
    def own_parameters(self) -> dict[str, Any]:
        """Those that mean the same on every exact engine."""
        return {k: v for k, v in self.parameters.items() if k in _OF_EVERY_ENGINE}

    @property
    def solver_parameters(self) -> dict[str, Any]:
        """Those that are meant for Gurobi or SCIP."""
        return {k: v for k, v in self.parameters.items() if k not in _OF_EVERY_ENGINE}


def engine_for(engine: str | None, preset: str | None) -> str:
    return engine or ("gurobi" if preset else "native")


def convert(value: Any, like: Any, what: str) -> Any:
    """Text from the command line, as the type of the default `like`."""
    if not isinstance(value, str) or not isinstance(like, bool | int | float):
        return value
    try:
        if isinstance(like, bool):
            words = ("false", "true", "0", "1", "no", "yes", "off", "on")
            return bool(words.index(value.lower()) % 2)
        return type(like)(value)
    except ValueError:
        kind = {bool: "true or false", int: "a whole number"}.get(type(like), "a number")
        raise InputError(f"{what} takes {kind}, not '{value}'") from None


def _one_of(what: str, value: str | None, choices: Iterable[str]) -> None:
    if value is not None and value not in list(choices):
        raise InputError(f"unknown {what} '{value}': choose from {', '.join(choices)}")


def _within(what: str, value: Any, low: float, high: float, whole: bool = False) -> None:
    kind = numbers.Integral if whole else numbers.Real
    if value is not None and not (isinstance(value, kind) and low <= float(value) <= high):
        noun = "a whole number" if whole else "a number"
        raise InputError(f"{what} must be {noun} from {low:g} to {high:g}, not {value!r}")
