"""Minimum spanning trees with conflicts: read, solve, verify, and extend with plugins."""

import lazy_loader

from agmcc.model.version import VERSION

__version__ = VERSION

# Names load on first use, so that `agmcc --help` does not wait for NumPy.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("kernel", "testing")]
