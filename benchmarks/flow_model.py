"""A single-commodity flow model of a wind farm on HiGHS, after that of OptiWindNet 0.3.2.

flow_model.py FOLDER CAPACITY SECONDS prints one line of JSON. OptiWindNet itself may also start
from a heuristic's plan, and states some crossings in threes.
"""

from __future__ import annotations

import json
import math
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import highspy

import agmcc


def main(folder: Path, capacity: int, seconds: float) -> None:
    farm = agmcc.read(folder / "edges.csv", folder / "conflicts.csv", sites=folder / "sites.csv")
    sources = {site.vertex for site in farm.sites if site.kind == "source"}
    highs = highspy.Highs()
    for option in (("output_flag", False), ("time_limit", seconds), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(*option)
    arcs: dict[int, list[Any]] = defaultdict(list)  # by edge
    entering: dict[int, list[Any]] = defaultdict(list)
    balance: dict[int, list[Any]] = defaultdict(list)
    feeders = []
    for edge, (u, v) in enumerate(farm.edges.tolist()):
        for tail, head in ((u, v), (v, u)):
            if head in sources:
                continue
            most = capacity - (tail not in sources)
            used, flow = highs.addBinary(float(farm.costs[edge])), highs.addIntegral(0, most)
            highs.addConstr(flow <= most * used)
            highs.addConstr(flow >= used)
            arcs[edge].append(used)
            entering[head].append(used)
            balance[head].append(flow)
            balance[tail].append(-flow)
            feeders += [used] * (tail in sources)
        highs.addConstr(highs.qsum(arcs[edge]) <= 1)
    for turbine, own in entering.items():
        highs.addConstr(highs.qsum(own) == 1)
        highs.addConstr(highs.qsum(balance[turbine]) == 1)
    highs.addConstr(highs.qsum(feeders) >= math.ceil(len(entering) / capacity))
    for e, f in farm.conflicts.tolist():
        highs.addConstr(highs.qsum(arcs[e] + arcs[f]) <= 1)
    highs.run()
    info = highs.getInfo()
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    figures = {"cost": info.objective_function_value, "bound": info.mip_dual_bound}
    status = "optimal" if is_optimal else "feasible"
    print(json.dumps({"status": status, "gap": info.mip_gap, **figures}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
