"""Points and frames in the plane."""

import math

Point = tuple[float, float]
_COVERS = 0.8  # cells. Two robots of any model this far apart clear each other at their least cell size.


def out_of_frame(frame: tuple[float, float, float], point: Point) -> Point:
    """From coordinates along the axes of a frame, which is given as x, y and yaw, to those around it."""
    along, up = point
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    return frame[0] + along * cos - up * sin, frame[1] + along * sin + up * cos


def into_frame(frame: tuple[float, float, float], point: Point) -> Point:
    dx, dy, yaw = point[0] - frame[0], point[1] - frame[1], frame[2]
    if not yaw:  # as on most maps
        return dx, dy
    cos, sin = math.cos(yaw), math.sin(yaw)
    return dx * cos + dy * sin, dy * cos - dx * sin


def nearest_cell(place: Point) -> tuple[int, int]:
    """The column and row of the cell that holds a place given in cells."""
    return math.floor(place[0] + 0.5), math.floor(place[1] + 0.5)


def covers(place: Point, centre: Point) -> bool:
    """Whether a body at this place may be in the way of one on that cell. Both are given in cells."""
    return abs(place[0] - centre[0]) < _COVERS and abs(place[1] - centre[1]) < _COVERS


def distance_to_segment(point: Point, start: Point, end: Point) -> float:
    dx, dy = end[0] - start[0], end[1] - start[1]
    along = ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / (dx * dx + dy * dy or 1)
    along = 1.0 if along > 1 else along if along > 0 else 0.0
    return math.hypot(start[0] + along * dx - point[0], start[1] + along * dy - point[1])
