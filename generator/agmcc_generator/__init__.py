"""The families of the public benchmark sets, and networks on a map, as generator plugins."""

import agmcc
from agmcc_generator.families import Family
from agmcc_generator.networks import Cables, Farm, Grid, Turns
from agmcc_generator.zkp import Zkp


@agmcc.hookimpl
def agmcc_plugins() -> list[object]:
    return [
        Family("t1", "Uniform conflicts; may be infeasible", costs=(0, 100), plants=False),
        Family("t2", "Dense conflicts around a planted tree", costs=(0, 100), plants=True),
        Family("ccpr", "Costs of 10 to 30 and a planted tree", costs=(10, 30), plants=True),
        Zkp("zkp1", "Fitted to the ZKP instances of type 1; may be infeasible", plants=False),
        Zkp("zkp2", "Fitted to the ZKP instances of type 2, with a planted tree", plants=True),
        Grid(),
        Turns(),
        Cables(),
        Farm(),
    ]
