"""What is drawn on the floor: cells, zones, the places of the mission and chargers. Nothing collides with it."""

import math
from itertools import pairwise
from xml.etree.ElementTree import Element

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.mission import Charger, Mission
from prism_recording.zone_marks import arrow_strokes, zone_marks
from prism_sim.gazebo.sdf import add_visual, at, box, cylinder

_MOST_LINES = 120  # Lidars take time for each visual, and on a larger floor the lines are too fine to see.
_LINE = (0.56, 0.59, 0.62)
_YELLOW, _DARK, _LAMP = (1.0, 0.82, 0.1), (0.12, 0.13, 0.15), (0.2, 1.0, 0.4)
_TAPE = 0.03  # metres wide
_DOCK_HEIGHT = 0.09  # below every lidar


def paint_floor(link: Element, mission: Mission) -> None:
    if not mission.floor.is_fitted:
        _paint_cells(link, mission.floor)
    _paint_zones(link, mission.floor)
    _paint_places(link, mission)
    for charger in mission.chargers:
        _paint_charger(link, mission.floor, charger)


def _on(floor: Floor, place: Point) -> tuple[float, ...]:
    return at(*floor.in_metres(place), 0, yaw=floor.origin[2])


def _paint_cells(link: Element, floor: Floor) -> None:
    width, height = floor.grid.width, floor.grid.height
    if width + height <= _MOST_LINES:
        for x in range(1, width):
            add_visual(
                link,
                "line",
                box(0.015, height * floor.cell_size, 0.001),
                _on(floor, (x - 0.5, (height - 1) / 2)),
                _LINE,
            )
        for y in range(1, height):
            add_visual(
                link, "line", box(width * floor.cell_size, 0.015, 0.001), _on(floor, ((width - 1) / 2, y - 0.5)), _LINE
            )


def _paint_zones(link: Element, floor: Floor) -> None:
    """Draws each zone's outline and arrows as tape. A zone that would exceed _MOST_LINES is left out."""
    strips = 0
    for mark in zone_marks(floor):
        edges = [edge for piece in mark.pieces for edge in pairwise((*piece, piece[0]))]
        strokes = edges + [stroke for arrow in mark.arrows for stroke in arrow_strokes(*arrow)]
        if strips + len(strokes) > _MOST_LINES:
            continue
        strips += len(strokes)
        red, green, blue = (part / 255 for part in bytes.fromhex(mark.rule.colour[1:]))
        for (x0, y0), (x1, y1) in (map(floor.in_metres, stroke) for stroke in strokes):
            pose = at((x0 + x1) / 2, (y0 + y1) / 2, 0, yaw=math.atan2(y1 - y0, x1 - x0))
            add_visual(link, "zone", box(math.hypot(x1 - x0, y1 - y0) + _TAPE, _TAPE, 0.0015), pose, (red, green, blue))


def _paint_places(link: Element, mission: Mission) -> None:
    """Each kind is smaller and higher than the last, so that all show on a shared cell. The colours are pale."""
    side = mission.floor.cell_size
    kinds = (
        ("parking", set(mission.parking), box(0.9 * side, 0.9 * side, 0.002), (0.55, 0.68, 0.88)),
        ("goal", {task.goal for task in mission.tasks}, box(0.6 * side, 0.6 * side, 0.004), (0.9, 0.72, 0.5)),
        ("start", {task.start for task in mission.tasks}, cylinder(0.25 * side, 0.006), (0.52, 0.74, 0.58)),
    )
    for kind, cells, shape, colour in kinds:
        for cell in sorted(cells):
            add_visual(link, kind, shape, _on(mission.floor, mission.grid.point(cell)), colour)


def _paint_charger(link: Element, floor: Floor, charger: Charger) -> None:
    """A dark pad with a bolt, and a dock on the side that a robot faces."""
    side = floor.cell_size
    frame = *floor.centre(charger.cell), floor.origin[2] if charger.heading is None else charger.heading

    def pose(x: float, y: float, z: float = 0, yaw: float = 0) -> tuple[float, ...]:
        return at(*out_of_frame(frame, (x * side, y * side)), z, yaw=frame[2] + yaw)

    add_visual(link, "charger", box(0.9 * side, 0.9 * side, 0.007), pose(0, 0), _YELLOW)
    add_visual(link, "pad", box(0.8 * side, 0.8 * side, 0.008), pose(0, 0), _DARK)
    for x, y, length, yaw in ((0.13, 0.02, 0.32, -0.4), (0, 0, 0.22, math.pi / 2), (-0.13, -0.02, 0.32, -0.4)):
        add_visual(link, "bolt", box(length * side, 0.07 * side, 0.009), pose(x, y, yaw=yaw), _YELLOW)
    if charger.heading is not None:
        add_visual(link, "dock", box(0.08 * side, 0.5 * side, _DOCK_HEIGHT), pose(0.46, 0, _DOCK_HEIGHT / 2), _DARK)
        add_visual(link, "lamp", box(0.05 * side, 0.15 * side, 0.004), pose(0.46, 0, _DOCK_HEIGHT), _LAMP)
