"""A solver's credentials are in no file, output or message. No test here starts Gurobi."""

import json
from pathlib import Path

import pytest

import agmcc
from helpers import medium, run

pytestmark = pytest.mark.usefixtures("folder")

NAMES = ["WLSSecret", "ServerPassword", "wls_token", "CloudSecretKey", "CSAPIAccessID", "LicenseID"]


@pytest.mark.parametrize("name", NAMES)
def test_a_result_hides_a_secret(name):
    path = agmcc.Instance(3, [(0, 1), (1, 2)], [1, 1])  # preprocessing solves it
    result = agmcc.solve(path, engine="gurobi", parameters={name: "dummy-7", "MIPFocus": 1})
    assert result.settings["parameters"] == {name: "(hidden)", "MIPFocus": 1}
    assert "dummy-7" not in result.to_json()


def test_a_report_hides_the_secret_of_an_older_result():
    for name, parameters in (("a", {}), ("b", {"WLSSecret": "dummy-7"})):
        data = json.loads(agmcc.solve(medium()).to_json())
        data["settings"]["parameters"] = parameters
        Path(f"{name}.json").write_text(json.dumps(data))
    text = run("report", "a.json", "b.json").stdout
    assert "WLSSecret" in text and "dummy-7" not in text


def test_messages_hide_a_secret(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def refuse(**_):
        raise gurobipy.GurobiError(10022, "the server rejects dummy-7")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    for given in ("WLSSecret=dummy-7", "WLSSecret:dummy-7"):
        done = run("solve", "medium.gcc", "--engine", "gurobi", "--param", given, "--json")
        assert done.returncode in (2, 3) and "dummy-7" not in done.stdout + done.stderr
    with pytest.raises(agmcc.InputError) as caught:
        agmcc.solve(medium(), parameters=[("WLSSecret", "dummy-7")])
    assert "dummy-7" not in str(caught.value)
