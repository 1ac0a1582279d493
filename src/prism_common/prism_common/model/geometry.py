"""Points and frames in the plane."""

from prism_common.model.kernel import distance_between, distance_to_segment, into_frame, nearest_cell, out_of_frame

__all__ = ["Point", "covers", "distance_between", "distance_to_segment", "into_frame", "nearest_cell", "out_of_frame"]

Point = tuple[float, float]
_COVERS = 0.8  # cells. Two robots of any model this far apart clear each other at their least cell size.


def covers(place: Point, centre: Point) -> bool:
    """Whether a body at this place may be in the way of one on that cell. Both are given in cells."""
    return abs(place[0] - centre[0]) < _COVERS and abs(place[1] - centre[1]) < _COVERS
