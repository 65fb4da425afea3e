"""What a run found, and its JSON form."""

from __future__ import annotations

import json
import numbers
from collections.abc import Hashable, Mapping
from typing import Any, Literal

import attrs

from agmcc.model.costs import Number
from agmcc.model.errors import InputError

SCHEMA = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@attrs.frozen(kw_only=True)
class Result:
    """The answer of `solve`. What is not known is None. docs/formats.md describes each field."""

    instance: str
    engine: str
    status: Status
    cost: Number | None = None
    bound: Number | None = None
    gap: float | None = None
    tree: list[tuple[Hashable, Hashable]] | None = attrs.field(default=None, repr=False)
    edges: list[int] | None = attrs.field(default=None, repr=False)
    edge_ids: list[str] | None = attrs.field(default=None, repr=False)
    edge_costs: list[Number] | None = attrs.field(default=None, repr=False)
    plain_cost: Number | None = attrs.field(default=None, repr=False)
    tables: list[dict[str, Any]] = attrs.field(factory=list, repr=False)
    seconds: float = 0.0
    nodes: int = 0
    incumbent_node: int | None = attrs.field(default=None, repr=False)
    found_by: str | None = attrs.field(default=None, repr=False)
    first_bound: Number | None = attrs.field(default=None, repr=False)
    root_bound: Number | None = attrs.field(default=None, repr=False)
    fixed: int = attrs.field(default=0, repr=False)
    cuts: dict[str, int] = attrs.field(factory=dict, repr=False)
    stopped: str | None = None
    reason: str | None = attrs.field(default=None, repr=False)
    warnings: list[str] = attrs.field(factory=list, repr=False)
    plugins: dict[str, dict[str, Any]] = attrs.field(factory=dict, repr=False)
    statistics: dict[str, Number] = attrs.field(factory=dict, repr=False)
    settings: dict[str, Any] = attrs.field(factory=dict, repr=False)
    versions: dict[str, str] = attrs.field(factory=dict, repr=False)
    machine: dict[str, Any] = attrs.field(factory=dict, repr=False)
    digest: str | None = attrs.field(default=None, repr=False)
    proof: dict[str, Any] | None = attrs.field(default=None, repr=False)
    trace: list[dict[str, Number | None]] = attrs.field(factory=list, repr=False)
    point: list[float] | None = attrs.field(default=None, repr=False)
    processor_seconds: float | None = attrs.field(default=None, repr=False, eq=False)
    flows: list[dict[str, Any]] | None = attrs.field(default=None, repr=False)
    left_out: list[Hashable] | None = attrs.field(default=None, repr=False)
    proved_by: str | None = attrs.field(default=None, repr=False)
    size: dict[str, int] | None = attrs.field(default=None, repr=False)
    family: str | None = attrs.field(default=None, repr=False)

    def to_json(self) -> str:
        """One line of JSON."""
        data = {"schema": SCHEMA, **attrs.asdict(self, recurse=False)}
        if self.tree is not None:
            data["tree"] = [[as_label(u), as_label(v)] for u, v in self.tree]
        if self.flows is None:
            del data["flows"], data["left_out"]
        return json.dumps(data, default=as_label)

    @classmethod
    def from_json(cls, text: str) -> Result:
        """The inverse of `to_json`. Keys that this release does not know are passed over."""
        data = parse_json(text)
        if not isinstance(data, dict) or "schema" not in data:
            raise InputError("this is not a result of agmcc solve")
        if data["schema"] != SCHEMA:
            raise InputError(f"its schema is {data['schema']!r}, and this release reads {SCHEMA}")
        for key, check in _CHECKS.items():
            if (key in data or key in ("instance", "engine", "status")) and not check(
                data.get(key)
            ):
                raise InputError(f"the key '{key}' is missing or malformed")
        fields = {key: data[key] for key in attrs.fields_dict(cls) if key in data}
        if fields.get("tree") is not None:
            fields["tree"] = [tuple(pair) for pair in fields["tree"]]
        return cls(**fields)


def setting(result: Result, key: str) -> dict[str, Any]:
    """A dictionary or a list of names in `settings`. A file may hold anything there."""
    value = result.settings.get(key)
    if isinstance(value, list):
        return dict.fromkeys(map(str, value))
    return value if isinstance(value, dict) else {}


def problem_of(result: Result) -> str:
    """Runs with other lazy plugins or options solve another problem."""
    options = setting(result, "plugins")
    lazy = {name: options.get(name) for name in setting(result, "lazy")}
    return json.dumps([result.instance, lazy], sort_keys=True)


def is_proved_for_engine(result: Result) -> bool:
    """Whether a part of agmcc closed a run that bears the name of an LP solver."""
    return result.engine != "native" and result.proved_by not in (None, result.engine)


def relative_gap(cost: Number | None, bound: Number | None) -> float | None:
    if cost is None or bound is None:
        return None
    return 0.0 if bound >= cost else (cost - bound) / max(abs(cost), abs(bound))


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from None


def as_label(value: object) -> int | str:
    return int(value) if isinstance(value, numbers.Integral) else str(value)


def _number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def _maybe_number(value: object) -> bool:
    return value is None or _number(value)


def _list_of(check: Any) -> Any:
    return lambda value: isinstance(value, list) and all(map(check, value))


def _dict_of(check: Any) -> Any:
    return lambda value: isinstance(value, dict) and all(map(check, value.values()))


def _label(value: object) -> bool:
    return isinstance(value, int | str)


def _moment(value: object) -> bool:
    return (
        isinstance(value, Mapping)
        and _number(value.get("seconds"))
        and all(_maybe_number(value.get(key, "")) for key in ("cost", "bound"))
    )


_CHECKS: dict[str, Any] = {
    **dict.fromkeys(("instance", "engine"), lambda value: isinstance(value, str)),
    **dict.fromkeys(
        ("digest", "stopped", "proved_by", "family"), lambda value: isinstance(value, str | None)
    ),
    **dict.fromkeys(("cost", "bound", "gap", "first_bound", "root_bound"), _maybe_number),
    **dict.fromkeys(("seconds", "nodes", "fixed"), lambda value: _number(value) and value >= 0),
    **dict.fromkeys(("incumbent_node", "plain_cost", "processor_seconds"), _maybe_number),
    "status": lambda value: value in ("optimal", "feasible", "infeasible", "unknown"),
    "tree": lambda value: (
        value is None or _list_of(lambda pair: _list_of(_label)(pair) and len(pair) == 2)(value)
    ),
    "edge_ids": lambda value: value is None or _list_of(_label)(value),
    "edge_costs": lambda value: value is None or _list_of(_number)(value),
    "point": lambda value: value is None or _list_of(_number)(value),
    "flows": lambda value: value is None or _list_of(lambda flow: isinstance(flow, dict))(value),
    "left_out": lambda value: value is None or _list_of(_label)(value),
    "edges": lambda value: value is None or _list_of(lambda edge: type(edge) is int)(value),
    "size": lambda value: value is None or _dict_of(_number)(value),
    "proof": lambda value: isinstance(value, dict | None),
    "cuts": _dict_of(_number),
    "plugins": _dict_of(_dict_of(lambda value: _number(value) or isinstance(value, str))),
    **dict.fromkeys(
        ("settings", "versions", "machine", "statistics"), lambda value: isinstance(value, dict)
    ),
    "trace": _list_of(_moment),
}
