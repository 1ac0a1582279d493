"""Labels the 4-connected components of an image. It uses only NumPy, so that a robot need not load SciPy.

Idea: join each run of pixels to the runs that it touches in the next row. The joined runs take the lower number.
Guarantee: the components are numbered in reading order, on every machine.
"""

import numpy as np

from prism_common.model.occupancy import Array


def components(mask: Array) -> Array:
    """Each true pixel's component, numbered from 1; 0 for the others."""
    starts = _run_starts(mask)
    ends = mask.copy()
    ends[:, :-1] &= ~mask[:, 1:]
    contacts = _run_starts(mask[:-1] & mask[1:])
    upper, lower = (np.searchsorted(starts, at, "right") - 1 for at in (contacts, contacts + mask.shape[1]))
    root = np.arange(len(starts))
    while upper.size:
        np.minimum.at(root, np.maximum(upper, lower), np.minimum(upper, lower))
        while not np.array_equal(higher := root[root], root):
            root = higher
        upper, lower = root[upper], root[lower]
        upper, lower = upper[upper != lower], lower[upper != lower]
    labels = np.zeros(mask.shape, np.int32)
    numbers = np.cumsum(root == np.arange(len(root)), dtype=np.int32)[root]
    labels[mask] = np.repeat(numbers, np.flatnonzero(ends) - starts + 1)
    return labels


def _run_starts(mask: Array) -> Array:
    starts = mask.copy()
    starts[:, 1:] &= ~mask[:, :-1]
    return np.flatnonzero(starts)
