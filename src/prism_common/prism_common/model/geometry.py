"""Points and frames in the plane."""

from prism_common.model.kernel import (
    covers,
    distance_between,
    distance_to_segment,
    into_frame,
    nearest_cell,
    out_of_frame,
)

__all__ = [
    "Point",
    "covers",
    "distance_between",
    "distance_to_segment",
    "into_frame",
    "nearest_cell",
    "out_of_frame",
]

Point = tuple[float, float]
