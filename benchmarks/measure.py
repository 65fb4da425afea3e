"""Times whole processes, one at a time, and keeps what they printed."""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import attrs

AGMCC = (str(Path(sys.executable).with_name("agmcc")),)
BOUNDS = Path(__file__).parents[1] / "instances" / "bounds.csv"


def table() -> dict[str, dict[str, str]]:
    with open(BOUNDS, encoding="utf-8") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


@attrs.frozen
class Measurement:
    """One process: its time, its memory and the JSON that it printed."""

    name: str
    seconds: float
    megabytes: float
    answer: dict[str, Any]
    processor_seconds: float = 0.0

    def __getitem__(self, key: str) -> Any:
        return self.answer.get(key)

    @property
    def solved(self) -> bool:
        return self["status"] in ("optimal", "infeasible")


def measure(name: str, command: Sequence[object]) -> Measurement:
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    answer = json.loads(output) if output.startswith("{") else {}
    if process.returncode:
        answer["status"] = f"exit {process.returncode}"
    return Measurement(name, seconds, megabytes, answer, usage.ru_utime + usage.ru_stime)


@attrs.define(slots=False)
class Bench:
    """`data` holds zkp/ and ccpr/. Measurements are saved in `out`."""

    data: Path
    out: Path
    earlier: Path | None = None  # the program agmcc of an earlier release
    suite: str = ""
    missed: int = 0

    @cached_property
    def known(self) -> dict[str, dict[str, str]]:
        """What was published for each instance, without our own results."""
        keys = ("lower", "upper", "status", "source")
        return {name: {k: row[f"published_{k}"] for k in keys} for name, row in table().items()}

    def names(self, prefix: str, status: str) -> list[str]:
        return [
            n for n, row in self.known.items() if n.startswith(prefix) and row["status"] == status
        ]

    def path(self, name: str) -> Path:
        folder, suffix = ("zkp", "gcc") if name.startswith("z") else ("ccpr", "cms")
        return self.data / folder / f"{name}.{suffix}"

    def solve(self, instance: str | Path, *options: object) -> Measurement:
        path = instance if isinstance(instance, Path) else self.path(instance)
        return self.run(
            path.name.partition(".")[0],
            [*AGMCC, "solve", path, "--json", "--quiet", *options],
            options,
        )

    def earlier_program(self) -> Path:
        if self.earlier is None:
            raise SystemExit(f"the suite {self.suite} needs --earlier")
        return self.earlier

    def solve_earlier(self, path: Path, *options: object) -> Measurement:
        command = [self.earlier_program(), "solve", path, "--json", "--quiet", *options]
        return self.run(path.name.partition(".")[0], command, ["(earlier)"])

    def generated(self, family: str, vertices: int, *options: str, suffix: str = "gcc") -> Path:
        path = self.out / f"{family}-{vertices}.{suffix}"
        subprocess.run(
            [*AGMCC, "generate", family, "--vertices", str(vertices), *options, "-o", path],
            check=True,
            capture_output=True,
        )
        return path

    def run(self, name: str, command: Sequence[object], note: Sequence[object] = ()) -> Measurement:
        one = measure(name, command)
        with open(self.out / f"{self.suite}.jsonl", "a", encoding="utf-8") as file:
            print(json.dumps(attrs.asdict(one)), file=file)
        figures = (
            f"{key} {one[key]}" for key in ("cost", "bound", "nodes") if one[key] is not None
        )
        print(
            f"{name:<26} {one.seconds:7.2f} s {one.megabytes:5.0f} MB",
            *filter(None, [one["status"]]),
            *figures,
            *note,
            flush=True,
        )
        return one

    def saved(self, *suites: str) -> list[Measurement]:
        paths = (self.out / f"{suite}.jsonl" for suite in suites)
        lines = (line for path in paths if path.exists() for line in path.read_text().splitlines())
        return [Measurement(**json.loads(line)) for line in lines]

    def target(self, claim: str, met: bool, measured: object) -> None:
        self.missed += not met
        print(f"{'met   ' if met else 'MISSED'} {claim}: {measured}", flush=True)

    def no_loss(self, ratios: Sequence[float], what: str) -> None:
        """Takes this release's figures over the earlier one's, if there is one."""
        if ratios:
            mean = geometric_mean(ratios)
            self.target("no loss, within 5% for noise", mean <= 1.05, f"{mean:.2f} of the {what}")

    def proves_known_optimum(self, one: Measurement) -> bool:
        return bool(
            one["status"] == "optimal" and one["cost"] == int(self.known[one.name]["upper"])
        )
