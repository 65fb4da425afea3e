"""`agmcc verify` on a whole study."""

from __future__ import annotations

import json
from collections.abc import Iterator

import attrs

from agmcc.batch.plan import instance_files
from agmcc.batch.study import Referee
from agmcc.cli.console import even_if_unread, stdout_reserved, warn
from agmcc.formats import results
from agmcc.formats.instances.description import Description
from agmcc.formats.instances.reader import read_described
from agmcc.model.errors import InputError
from agmcc.model.escape import printable
from agmcc.model.instance import Instance


def check_study(
    referee: Referee, instances: str, runs: str, description: Description, as_json: bool
) -> int:
    """Returns the exit code. A file that cannot be read is a problem, and the rest are checked."""
    found, stored = referee.findings, []
    for file in results.find([runs]):
        try:
            stored += [results.Stored(file, result) for result in results.read(file)]
        except InputError as error:
            found.problems.append(str(error))

    def read() -> Iterator[Instance]:
        for path in instance_files([instances]):
            try:
                yield read_described(path, description)
            except InputError as error:
                found.problems.append(str(error))

    with stdout_reserved():
        referee.check(read(), stored)
    for warning in found.warnings:
        warn(warning)
    counts = f"{found.runs} runs, with {found.trees} trees and {found.proofs} proofs checked"
    if referee.rerun:
        counts += f", and {found.reruns} runs repeated"
    with even_if_unread():
        if as_json:
            print(json.dumps({"valid": not found.problems, **attrs.asdict(found)}))
        else:
            verdict = "invalid" if found.problems else "valid"
            print(f"{verdict}: {counts}", *map(printable, found.problems), sep="\n  ")
            if found.unproved:
                print(f"{found.unproved} claims of optimal or infeasible come with no proof")
    return int(bool(found.problems))
