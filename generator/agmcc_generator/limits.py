"""Refuses sizes that a family cannot have."""

from agmcc import InputError
from agmcc_generator.sampling import pair_count


def require(count: int, least: int, most: int, what: str) -> None:
    if not least <= count <= most:
        raise InputError(f"there can be {least} to {most} {what}, not {count}")


def edge_count(n: int, m: int) -> None:
    if n < 1:
        raise InputError(f"a graph has at least 1 vertex, not {n}")
    require(m, n - 1, pair_count(n), f"edges in a connected graph of {n} vertices")


def cost_range(costs: tuple[int, int]) -> tuple[int, int]:
    low, high = costs
    if not -(10**17) <= low <= high <= 10**17:
        raise InputError(f"costs of {low} to {high} are no range within -1e17 to 1e17")
    return low, high
