"""Segment scans and pictures, and choose the number of clusters by BCVI.

The public interface is listed in ``__init__.pyi``, and in the ``__all__`` of the submodules there.
Names load on first use, so that importing the package, or ``bcvi --help``, costs next to nothing.
"""

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "estimators"]  # which needs scikit-learn
