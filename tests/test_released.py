"""Programs written against a release keep working. `interface.json` is what it offered."""

import inspect
import json
import pkgutil

import pytest

import agmcc
from helpers import ROOT, medium, run, run_json

RELEASES = {
    path.parent: json.loads(path.read_text())
    for path in sorted(ROOT.glob("tests/stored/*/interface.json"))
}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
def test_names_take_the_arguments_that_they_took(release):
    for name, arguments in RELEASES[release]["names"].items():
        thing = pkgutil.resolve_name(name)
        if not arguments:
            continue
        parameters = dict(inspect.signature(thing).parameters)
        order = list(parameters)
        for place, spelled in enumerate(arguments):
            key, optional, default = spelled.lstrip("*").partition("=")
            parameter = parameters.pop(key)
            if not spelled.startswith("*"):
                assert (order[place], parameter.kind) == (key, parameter.POSITIONAL_OR_KEYWORD)
            assert not optional or repr(parameter.default) == default, name
        assert [p for p in parameters.values() if p.default is p.empty] == [], name


@each_release
def test_commands_have_their_flags(release):
    for command, flags in RELEASES[release]["flags"].items():
        assert set(flags) <= set(run(command, "--help").stdout.replace(",", " ").split()), command


@each_release
def test_json_has_its_keys(release, monkeypatch):
    monkeypatch.chdir(release)
    for command, keys in RELEASES[release]["keys"].items():
        assert set(keys) <= set(run_json(*command.split())), command


@each_release
def test_plugins_have_their_names_and_options(release):
    listed = {plugin["name"]: plugin["options"] for plugin in run_json("plugins")["plugins"]}
    for name, options in RELEASES[release]["plugins"].items():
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


def test_retired_names_are_accepted():
    for retired in (
        {"enable": ["mending"]},
        {"disable": ["mending"]},
        {"parameters": {"windows": 0}},
    ):
        assert agmcc.solve(medium(), **retired).status == "optimal"
