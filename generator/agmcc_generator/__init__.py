"""The instance families of the public benchmark sets, as generator plugins."""

import agmcc
from agmcc_generator.families import Family


@agmcc.hookimpl
def agmcc_plugins() -> list[Family]:
    return [
        Family("t1", "Uniform conflicts; may be infeasible", costs=(0, 100), plants=False),
        Family("t2", "Dense conflicts around a planted tree", costs=(0, 100), plants=True),
        Family("ccpr", "Costs of 10 to 30 and a planted tree", costs=(10, 30), plants=True),
    ]
