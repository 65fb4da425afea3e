"""Runs benchmark suites and checks their targets. docs/benchmarks.md has the method."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import comparisons
import families
import farms
import first_trees
import long_runs
import networks
import planning
import proofs
import public
import publish
import searches
import tooling
from measure import Bench

SUITES = {
    "optimal": public.optimal,
    "hard": public.hard,
    "infeasible": public.infeasible,
    "open": public.open_ccpr,
    "undecided": public.undecided,
    "scaling": networks.scaling,
    "gaps": networks.gaps,
    "lazy-rules": networks.lazy_rules,
    "degrees": networks.degrees,
    "farms": farms.farms,
    "open-farms": farms.open_farms,
    "large-farm": farms.large_farm,
    "farm-peer": farms.farm_peer,
    "streets": farms.streets,
    "plan-proofs": farms.plan_proofs,
    "from-sites": planning.from_sites,
    "connect": planning.connect,
    "proofs": proofs.proofs,
    "hard-proofs": proofs.hard_proofs,
    "long-proofs": proofs.long_proofs,
    "network-proofs": proofs.network_proofs,
    "schedule": searches.schedule,
    "hubs": searches.hubs,
    "memory": searches.memory,
    "replay": searches.replay,
    "resumed": long_runs.resumed,
    "two-workers": long_runs.two_workers,
    "many-workers": long_runs.many_workers,
    "lost-worker": long_runs.lost_worker,
    "release": comparisons.release,
    "relabelled": comparisons.relabelled,
    "start-up": comparisons.start_up,
    "peers": comparisons.peers,
    "scip": comparisons.scip,
    "gurobi": comparisons.gurobi,
    "threads": comparisons.threads,
    "ablation": comparisons.ablation,
    "first-trees": first_trees.first_trees,
    "families": families.families,
    "files": tooling.files,
    "study": tooling.study,
    "matrices": tooling.matrices,
    "tiny": tooling.tiny,
    "large": tooling.large,
    "stopping": tooling.stopping,
    "publish": publish.publish,
}


def main() -> int:
    listing = "\n".join(f"  {name:<14} {suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder with zkp/ and ccpr/")
    parser.add_argument("suites", nargs="+", choices=SUITES, metavar="suite")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    parser.add_argument("--earlier", type=Path, help="the program agmcc of an earlier release")
    arguments = parser.parse_args()
    if not (arguments.data / "zkp").is_dir():
        parser.error(f"{arguments.data} has no folder zkp: see docs/benchmarks.md")
    arguments.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(arguments.data, arguments.out, arguments.earlier)
    for bench.suite in arguments.suites:
        print(f"== {bench.suite}", flush=True)
        (bench.out / f"{bench.suite}.jsonl").unlink(missing_ok=True)
        SUITES[bench.suite](bench)
    return int(bench.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
