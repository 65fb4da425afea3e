"""Programs written against a release keep working. `interface.json` is what it offered."""

import inspect
import json
import pkgutil

import pytest

import agmcc
from helpers import ROOT, medium, run, run_json

FIRST = ROOT / "tests" / "stored" / "0.1.0"
RELEASED = json.loads((FIRST / "interface.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_takes_the_arguments_that_it_took(name):
    thing = pkgutil.resolve_name(name)
    if not RELEASED["names"][name]:
        assert thing is not None
        return
    parameters = dict(inspect.signature(thing).parameters)
    order = list(parameters)
    for place, spelled in enumerate(RELEASED["names"][name]):
        key, optional, default = spelled.lstrip("*").partition("=")
        parameter = parameters.pop(key)
        if not spelled.startswith("*"):
            assert (order[place], parameter.kind) == (key, parameter.POSITIONAL_OR_KEYWORD)
        assert not optional or repr(parameter.default) == default
    assert [p for p in parameters.values() if p.default is p.empty] == []


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_has_its_flags(command):
    words = run(command, "--help").stdout.replace(",", " ").split()
    assert set(RELEASED["flags"][command]) <= set(words)


@pytest.mark.parametrize("command", RELEASED["keys"])
def test_json_has_its_keys(command, monkeypatch):
    monkeypatch.chdir(FIRST)
    assert set(RELEASED["keys"][command]) <= set(run_json(*command.split()))


def test_plugins_have_their_names_and_options():
    listed = {plugin["name"]: plugin["options"] for plugin in run_json("plugins")["plugins"]}
    for name, options in RELEASED["plugins"].items():
        assert set(options) <= set(listed[name])


def test_answers_have_their_fields(square):
    reduction, check = agmcc.preprocess(square), agmcc.verify(square, [(0, 1)])
    assert reduction.fixed == reduction.fixed_one + reduction.fixed_zero
    assert (len(reduction.fixings), reduction.instance.n) == (5, 4)
    assert reduction.status in ("optimal", "unknown")
    assert (check.valid, bool(check), check.cost, len(check.problems)) == (False, False, 1, 1)


def test_the_native_engine_has_its_parameters():
    off = dict.fromkeys(("fixing", "odd_cycles", "stars", "strong_branching", "plunging"), False)
    assert agmcc.solve(medium(), parameters=off).status == "optimal"
