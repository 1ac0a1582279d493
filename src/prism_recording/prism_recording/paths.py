"""The old home of these names."""

from prism_common.model.paths import SparsePath, arrivals, stays

__all__ = ["SparsePath", "arrivals", "stays"]
