"""The markers that stay the same throughout a run: its zones, its named places and a fitted floor's links."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_recording.nodes.painter import TEXT, new_marker, point_above
from prism_recording.zone_marks import Rule, ZoneMark, arrow_strokes, trapezoids, zone_marks

_LINK, _NARROW_LINK = "#8FBF9F", "#E69F00"
_LAYER = 0.001  # metres between one rule's paint and the next


def floor_markers(floor: Floor) -> Any:
    """The first marker deletes all earlier markers."""
    drawn = [marker for number, mark in enumerate(zone_marks(floor)) for marker in _zone(floor, number, mark)]
    drawn += _links(floor) if floor.is_fitted else ()
    drawn += [
        _text(floor, "places", n, name, floor.grid.point(cell)) for n, (name, cell) in enumerate(floor.places.items())
    ]
    # RViz warns of a list with no points.
    return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *(own for own in drawn if own.points or own.text)])


def _zone(floor: Floor, number: int, mark: ZoneMark) -> Iterator[Any]:
    """Each rule has its own marker namespace. RViz lists the namespaces, and that list serves as a legend."""
    rule = mark.rule
    height = _LAYER * (1 + list(Rule).index(mark.rule))
    face = new_marker(rule.label, 3 * number, Marker.TRIANGLE_LIST, rule.colour, 1.0, alpha=0.35)
    quads = trapezoids(mark.pieces[0]) if mark.is_outlined else (piece[::-1] for piece in mark.pieces)
    face.points = [point_above(floor, quad[corner], height) for quad in quads for corner in (0, 1, 2, 0, 2, 3)]
    yield face
    strokes = [stroke for arrow in mark.arrows for stroke in arrow_strokes(*arrow)]
    strokes += pairwise((*mark.pieces[0], mark.pieces[0][0])) if mark.is_outlined else ()
    yield _lines(floor, rule.label, 3 * number + 1, rule.colour, strokes)
    text = rule.label if rule is Rule.KEEP_OUT else mark.text
    yield _text(floor, rule.label, 3 * number + 2, text, mark.text_at)


def _links(floor: Floor) -> Iterator[Any]:
    grid = floor.grid
    ways: dict[bool, list[tuple[Point, Point]]] = {False: [], True: []}
    for cell, other in grid.all_links():
        ways[cell in grid.widest or other in grid.widest] += pairwise(grid.way(cell, other))
    yield _lines(floor, "roadmap", 0, _LINK, ways[False])
    yield _lines(floor, "roadmap, for smaller robots only", 0, _NARROW_LINK, ways[True])


def _lines(floor: Floor, namespace: str, number: int, colour: str, strokes: Iterable[tuple[Point, Point]]) -> Any:
    marker = new_marker(namespace, number, Marker.LINE_LIST, colour, 0.04 * floor.cell_size)
    marker.points = [point_above(floor, end, 8 * _LAYER) for stroke in strokes for end in stroke]
    return marker


def _text(floor: Floor, namespace: str, number: int, text: str, place: Point) -> Any:
    marker = new_marker(namespace, number, Marker.TEXT_VIEW_FACING, TEXT, 0.3 * floor.cell_size)
    marker.pose.position = point_above(floor, place, 0.05)
    marker.text = text
    return marker
