"""Finds the directions that lie within sectors, by sorting them.

A source has a link to every customer. Those links have large bounding boxes, so a spatial index
would pair each with much of the network. Seen from the source, each is one direction.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from agmcc.connecting.plane import Numbers, Places

_AT_ONCE = 500_000  # pairs
_SLACK = 1e-9  # in radians, for rounding


def direction(offsets: Places) -> Places:
    return np.arctan2(offsets[:, 1], offsets[:, 0])


def within(directions: Places, middle: Places, half: Places) -> Iterator[tuple[Numbers, Numbers]]:
    """Each sector's number with that of each direction in it. All angles are from -pi to pi."""
    order = np.argsort(directions)
    thrice = np.concatenate([directions[order] + turn * 2 * np.pi for turn in (-1, 0, 1)])
    starts, stops = (np.searchsorted(thrice, middle + sign * (half + _SLACK)) for sign in (-1, 1))
    for sector, place in ranges(starts, stops):
        yield sector, order[place % len(order)]


def ranges(starts: Numbers, stops: Numbers) -> Iterator[tuple[Numbers, Numbers]]:
    """Each i with each number from starts[i] to before stops[i], in batches that fit in memory."""
    sizes = stops - starts
    borders = np.flatnonzero(np.diff(np.cumsum(sizes) // _AT_ONCE)) + 1
    for some in np.split(np.arange(len(sizes)), borders):
        before = np.cumsum(sizes[some]) - sizes[some]
        which = np.repeat(some, sizes[some])
        yield which, np.arange(len(which)) + np.repeat(starts[some] - before, sizes[some])
