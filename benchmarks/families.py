"""The generated families beside the ZKP files that they are meant to resemble."""

from __future__ import annotations

from statistics import median

import numpy as np

import agmcc
from measure import Bench

_TYPE_1 = ("z50-200-995", "z100-300-448", "z100-500-2495")
_SEEDS = range(3)


def _is_type_2(name: str) -> bool:
    """Of the feasible files, only these have over 15 conflicts for each edge."""
    _, edges, *_, conflicts = name.split("-")
    return int(conflicts) > 15 * int(edges)


def _figures(instance: agmcc.Instance, is_solved: bool) -> dict[str, float]:
    rivals = np.bincount(instance.conflicts.ravel(), minlength=instance.m)
    figures = {
        "spread of rivals": float(rivals.std()),
        "most rivals": int(rivals.max()),
        "no rival": int((rivals == 0).sum()),
        "highest degree": int(np.bincount(instance.edges.ravel()).max()),
    }
    if is_solved:
        result = agmcc.solve(instance, threads=1)
        other = agmcc.Limit(result.edges or (), at_most=instance.n - 2)
        without = agmcc.Instance(
            instance.n, instance.edges, instance.costs, instance.conflicts, limits=[other]
        )
        figures["fixed %"] = 100 * result.fixed / instance.m
        figures["seconds"] = result.seconds
        figures["another tree"] = agmcc.solve(without, gap=1, threads=1).cost is not None
    return figures


def families(bench: Bench) -> None:
    """Statistics of the real files, and their medians over three seeds of each family."""
    second = [name for name in bench.names("z", "optimal") if _is_type_2(name)]
    for name in (*_TYPE_1, *second):
        real, kind = agmcc.read(bench.path(name)), 1 + (name in second)
        rows = {"real": [_figures(real, kind == 2)]}
        for family in (f"zkp{kind}", f"t{kind}"):
            made = (
                agmcc.generate(family, vertices=real.n, edges=real.m, conflicts=real.p, seed=seed)
                for seed in _SEEDS
            )
            rows[family] = [_figures(one.instance, kind == 2) for one in made]
        for label, own in rows.items():
            medians = (f"{key} {median(one[key] for one in own):.3g}" for key in own[0])
            print(f"{name:<22}{label:<6}", ", ".join(medians), flush=True)
        if kind == 2:
            spread = rows["real"][0]["spread of rivals"]
            ratios = [one["spread of rivals"] / spread for one in rows["zkp2"]]
            met = all(0.75 <= ratio <= 1.25 for ratio in ratios)
            met &= all(one["another tree"] for one in rows["zkp2"])
            bench.target("the spread within a quarter, and a second tree", met, np.round(ratios, 2))
