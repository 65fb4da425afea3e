"""The candidate edges of a network, before they are named."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from agmcc.connecting.plane import Numbers, Places, Plane
from agmcc.model.reading import Columns


@attrs.frozen(eq=False)
class Candidates:
    """The vertices are the sites, and then any junctions. `lines` are Shapely's, in `plane`."""

    plane: Plane
    ends: Numbers
    lines: Any
    places: Places  # of the vertices, in the CRS
    crs: str | None
    geographic: bool
    kinds: dict[str, int]  # how many candidates there are of each kind, for the summary
    columns: Columns = attrs.Factory(dict)
    # The source of each edge that is a candidate only because it leaves that source, or -1.
    fans: Numbers = attrs.Factory(lambda self: np.full(len(self.ends), -1), takes_self=True)
