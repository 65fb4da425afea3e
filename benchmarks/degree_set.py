"""Solves the degree-constrained set through the API, and prints each row's seconds as JSON.

Usage: degree_set.py FOLDER
"""

from __future__ import annotations

import csv
import json
import sys
import time
from pathlib import Path
from typing import Any

import agmcc

EXAMPLES = Path(__file__).parents[1] / "plugins" / "example"


def read_graph(path: Path, **rules: Any) -> agmcc.Instance:
    """A `crd` file lists points. The others list the cost matrix below its diagonal."""
    name = "points" if path.name.startswith("crd") else "lower-triangle"
    return agmcc.read(path, format=name, **rules)


def main(folder: Path) -> None:
    seconds, wrong = {}, []
    with open(folder / "values.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            path, degree = folder / row["instance"], int(row["max_degree"])
            instance = read_graph(path, max_degree=degree)
            start = time.perf_counter()
            result = agmcc.solve(instance)
            seconds[key := f"{path.name} {degree}"] = time.perf_counter() - start
            if (result.status, result.cost) != ("optimal", int(row["optimum"])):
                wrong.append(key)
    print(json.dumps({"rows": seconds, "wrong": wrong}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
