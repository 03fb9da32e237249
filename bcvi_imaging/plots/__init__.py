"""Matplotlib charts. Each takes an ``ax``, or makes one, and returns it.

They load on first use, so that a run without charts never imports Matplotlib.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
