"""A moment of a run as markers for RViz and Foxglove, in one namespace for each kind of thing."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point as Place
from prism_common.ros.topics import MAP_FRAME
from prism_recording.run_file import Run
from prism_recording.snapshot import (
    ALONE,
    RobotState,
    blocked_at,
    obstacles_at,
    radio_of,
    remembered_place,
    robots_at,
    tasks_at,
)

TEXT, _PICK_UP, _DELIVERY, _PACKET = "#1B2430", "#009E73", "#E69F00", "#B0369B"
_OBSTACLE, _BLOCKED = "#8A5A2B", "#D55E00"
_OBSTACLE_HEIGHT = 0.3  # metres


class Painter:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._floor = run.mission.floor
        self._radio = radio_of(run)

    def markers(self, time: float) -> MarkerArray:
        """The first marker deletes all earlier markers. Stamps are zero, so that no viewer waits for a clock."""
        robots = robots_at(self._run, time)
        drawn = [*self._bodies(robots), *self._networks(robots), *self._lines(robots, time), *self._tasks(time)]
        # RViz warns of a list with no points.
        drawn = [
            marker for marker in drawn if marker.points or marker.type in (Marker.CYLINDER, Marker.TEXT_VIEW_FACING)
        ]
        return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *drawn, *self._obstacles(time)])

    def _obstacles(self, time: float) -> Iterator[Any]:
        """The real obstacles; and each cell that is known to be blocked, with the names of the robots that know it."""
        size = self._floor.cell_size
        names = self._run.mission.names
        for number, (shape, place) in enumerate(obstacles_at(self._run, time)):
            kind = Marker.CYLINDER if shape.is_round else Marker.CUBE
            yield self._standing(
                new_marker("obstacles", number, kind, _OBSTACLE, shape.size * size), place, _OBSTACLE_HEIGHT
            )
        for number, (cell, robots) in enumerate(blocked_at(self._run, time).items()):
            yield self._standing(new_marker("blocked", 2 * number, Marker.CUBE, _BLOCKED, size, alpha=0.4), cell, 0.01)
            label = new_marker("blocked", 2 * number + 1, Marker.TEXT_VIEW_FACING, TEXT, 0.2 * size)
            label.pose.position = self._point(cell, _OBSTACLE_HEIGHT + 0.1)
            label.text = "\n".join(names[robot] for robot in robots) if len(robots) <= 3 else f"{len(robots)} robots"
            yield label

    def _standing(self, marker: Any, place: Place, height: float) -> Any:
        """Stand the marker on the floor, along the grid's axes."""
        marker.pose.position = self._point(place, height / 2)
        marker.scale.z = height
        yaw = self._floor.origin[2]
        marker.pose.orientation.z, marker.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return marker

    def _bodies(self, robots: dict[int, RobotState]) -> Iterator[Any]:
        size = self._floor.cell_size
        headings = []
        for number, state in robots.items():
            robot = self._run.mission.robots[number]
            body = new_marker("robots", number, Marker.CYLINDER, state.colour, 2 * robot.model.radius)
            body.pose.position = self._point(state.place, 0.075)
            body.scale.z = 0.15
            name = new_marker("names", number, Marker.TEXT_VIEW_FACING, TEXT, 0.3 * size)
            name.pose.position = self._point((state.place[0], state.place[1] - 0.45), 0.25)
            name.text = robot.name
            yield from (body, name)
            if state.heading is not None:
                reach = robot.model.radius / size
                ahead = (
                    state.place[0] + reach * math.cos(state.heading),
                    state.place[1] - reach * math.sin(state.heading),
                )
                headings.append((state.place, ahead, "#FFFFFF"))
        yield self._segments("headings", headings, 0.05, 0.16)

    def _networks(self, robots: dict[int, RobotState]) -> Iterator[Any]:
        """A halo under each robot that is in a network with others, wider under its leader."""
        for number, state in robots.items():
            if state.colour != ALONE:
                width = (1.3 if state.leader == number else 0.95) * self._floor.cell_size
                halo = new_marker("networks", number, Marker.CYLINDER, state.colour, width, alpha=0.25)
                halo.pose.position = self._point(state.place, 0.005)
                halo.scale.z = 0.005
                yield halo

    def _lines(self, robots: dict[int, RobotState], time: float) -> Iterator[Any]:
        states = robots.values()
        speakers = [state for state in robots.values() if state.is_in_service]
        paths = [(a, b, state.colour) for state in states for a, b in pairwise([state.place, *state.path]) if a != b]
        links = [
            (a.place, b.place, TEXT) for a, b in combinations(speakers, 2) if self._radio.in_range(a.place, b.place)
        ]
        packets = [
            (s.place, remembered_place(self._run, packet, time), _PACKET) for s in states for packet in s.packets
        ]
        yield self._segments("paths", paths, 0.07, 0.02)
        yield self._segments("links", links, 0.025, 0.1)
        yield self._segments("packets", packets, 0.02, 0.05)

    def _tasks(self, time: float) -> Iterator[Any]:
        tasks, point = self._run.mission.tasks, self._floor.grid.point
        waiting, carried = tasks_at(self._run, time)
        starts = new_marker("tasks", 0, Marker.SPHERE_LIST, _PICK_UP, 0.35 * self._floor.cell_size)
        goals = new_marker("tasks", 1, Marker.CUBE_LIST, _DELIVERY, 0.35 * self._floor.cell_size)
        starts.points = [self._point(point(tasks[task].start), 0.02) for task in waiting]
        goals.points = [self._point(point(tasks[task].goal), 0.02) for task in carried]
        yield from (starts, goals)

    def _segments(self, kind: str, segments: Iterable[tuple[Place, Place, str]], width: float, z: float) -> Any:
        marker = new_marker(kind, 0, Marker.LINE_LIST, TEXT, width * self._floor.cell_size)
        for start, end, colour in segments:
            marker.points += [self._point(start, z), self._point(end, z)]
            marker.colors += [_colour(colour, 1.0)] * 2
        return marker

    def _point(self, place: Place, z: float) -> Point:
        return point_above(self._floor, place, z)


def point_above(floor: Floor, place: Place, z: float) -> Point:
    x, y = floor.in_metres(place)
    return Point(x=x, y=y, z=z)


def new_marker(namespace: str, number: int, kind: int, colour: str, size: float, alpha: float = 1.0) -> Any:
    marker = Marker(ns=namespace, id=number, type=kind, color=_colour(colour, alpha))
    marker.header.frame_id = MAP_FRAME
    marker.scale.x = 0.0 if kind == Marker.TEXT_VIEW_FACING else size
    if kind != Marker.LINE_LIST:
        marker.scale.y = marker.scale.x
        marker.scale.z = size
    return marker


def _colour(code: str, alpha: float) -> ColorRGBA:
    red, green, blue = (part / 255 for part in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
