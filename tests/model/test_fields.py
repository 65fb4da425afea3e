"""Every field of an instance counts in its digest and survives each copy, or is listed here."""

import pickle

import attrs
import numpy as np
import pytest

import agmcc
from agmcc.model.instance import restricted

BASE = agmcc.Instance(3, [(0, 1), (1, 2), (0, 2)], [1, 2, 3])
# A new field needs a line here. These are the arguments that change it.
CHANGES = {
    "n": {"n": 4, "vertex_names": None},
    "edges": {"edges": [(0, 1), (0, 2), (1, 2)]},
    "costs": {"costs": [1, 2, 4]},
    "conflicts": {"conflicts": [(0, 1)]},
    "name": {"name": "other"},
    "vertex_names": {"vertex_names": ["a", "b", "c"]},
    "edge_ids": {"edge_ids": ["x", "y", "z"]},
    "required": {"required": [2]},
    "forbidden": {"forbidden": [0]},
    "positions": {"positions": [(0, 0), (1, 0), (0, 1)]},
    "geographic": {"positions": [(0, 0), (1, 0), (0, 1)], "geographic": True},
    "limits": {"limits": [agmcc.Limit([0, 1], at_most=1, name="one")]},
    "sites": {"sites": [agmcc.Site(1, "source", supply=7), agmcc.Site(2, demand=0.5, prize=4)]},
    "capacity": {"sites": [agmcc.Site(0, "source")], "capacity": [1, None, 2.5]},
}
DECORATIVE = {"name", "positions", "geographic"}
FIELDS = [field.name for field in attrs.fields(agmcc.Instance)]


def changed(field):
    return attrs.evolve(BASE, **CHANGES[field])


def rules(instance):
    """All that decides the answer, whatever the names and ids are."""
    named = {"edge_ids", "vertex_names"} | DECORATIVE
    return [
        repr(np.asarray(getattr(instance, f), object).tolist()) for f in FIELDS if f not in named
    ]


@pytest.mark.parametrize("field", FIELDS)
def test_it_counts_in_the_digest_and_survives_a_copy(field):
    instance = changed(field)
    assert (instance.digest == BASE.digest) == (field in DECORATIVE)
    assert field != "capacity" or instance.digest != attrs.evolve(instance, capacity=1).digest
    for copy in (pickle.loads(pickle.dumps(instance)), restricted(instance, np.ones(3, bool))):
        assert repr(getattr(copy, field)) == repr(getattr(instance, field)) and copy == instance


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_it_survives_a_graph(field, library):
    instance = changed(field)
    if instance.sites:
        with pytest.raises(agmcc.InputError, match="cannot hold sources"):
            getattr(agmcc, f"to_{library}")(instance)
        return
    copy = getattr(agmcc, f"from_{library}")(getattr(agmcc, f"to_{library}")(instance))
    assert agmcc.solve(copy).cost == agmcc.solve(instance).cost
    assert (copy.n, copy.p, len(copy.limits)) == (instance.n, instance.p, len(instance.limits))


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("suffix", ["gcc", "xlsx"])
def test_a_writer_keeps_it_or_refuses(tmp_path, field, suffix):
    instance, path = changed(field), tmp_path / f"x.{suffix}"
    try:
        agmcc.write(instance, path)
    except agmcc.InputError:
        assert not path.exists()
        return
    assert rules(agmcc.read(path)) == rules(instance)
