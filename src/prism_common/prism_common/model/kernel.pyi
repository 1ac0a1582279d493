from collections.abc import Sequence
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)
_Point = tuple[float, float]

class Walls:
    pixels: bytes
    width: int
    height: int
    frame: tuple[float, float, float]
    pixel_size: float
    def __init__(self, pixels: bytes, width: int, frame: tuple[float, float, float], pixel_size: float) -> None: ...
    def clearance(self, start: _Point, end: _Point, most: float) -> float: ...

class FreeSpace:
    step: float
    width: int
    height: int
    squares: bytearray
    def __init__(self, walls: Walls, points_a_pixel: int, most: float) -> None: ...
    def meetings(self, points: Sequence[_Point], room: float) -> list[tuple[float, int, int]]: ...
    def way(
        self,
        start: _Point,
        end: _Point,
        room: float,
        comfort: float,
        longest: float,
        avoid: Sequence[_Point],
        distance: float,
    ) -> list[_Point]: ...

def out_of_frame(frame: tuple[float, float, float], point: _Point) -> _Point: ...
def into_frame(frame: tuple[float, float, float], point: _Point) -> _Point: ...
def wrap(angle: float) -> float: ...
def nearest_cell(place: _Point) -> tuple[int, int]: ...
def distance_to_segment(point: _Point, start: _Point, end: _Point) -> float: ...
def distance_between(line: tuple[_Point, ...], other: tuple[_Point, ...]) -> float: ...
def quick(cls: _Class) -> _Class: ...
