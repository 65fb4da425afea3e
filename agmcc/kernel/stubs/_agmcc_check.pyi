from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

class Unreadable(Exception): ...
class Rejected(Exception): ...

class Instance:
    def __init__(
        self,
        n: int,
        edges: NDArray[np.int32],
        conflicts: NDArray[np.int32],
        costs: Sequence[str],
        required: Sequence[int],
        forbidden: Sequence[int],
        /,
    ) -> None: ...
    def add_limit(self, edges: Sequence[int], least: int, most: int, /) -> None: ...
    def digest(self, exponent: int, /) -> int: ...
    def check(
        self, read: Callable[[], bytes], memory: int, /
    ) -> tuple[str | None, list[int] | None, list[tuple[list[tuple[int, int]], str]]]: ...
