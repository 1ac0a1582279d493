"""Run files and the check of a run, on floors with zones and on fitted ones."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from map_support import slanted_mission
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.model.errors import InputError
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_planner.prism.knowledge import Knowledge
from prism_recording.check import faults
from prism_recording.run_file import Run
from prism_recording.run_reader import parse_run
from prism_recording.trace import Trace, TraceBuilder, cells_along
from prism_recording.zone_marks import Rule, trapezoids, zone_marks


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return read_mission(slanted_mission(tmp_path_factory.mktemp("fitted"), tasks=[]))


def zoned(**zone):
    robots = [{"name": "a", "start": [0, 0]}]
    return mission_from_data({"version": 1, "grid": ".....\n.....", "robots": robots, "zones": [zone]}, Path())


def stored(mission, **motion):
    """As it is read back from its file."""
    run = Run(mission, Ending(Status.INTERRUPTED), [], [0] * len(mission.robots), Effort(), **motion)
    return parse_run(run.as_json(), "run.json")


def track(points, speed=0.2):
    times = np.cumsum([0, *np.hypot(*np.diff(points, axis=0).T)]) / speed
    ticks = np.arange(0, times[-1] + 0.1, 0.1)
    return np.column_stack(
        [ticks, *(np.interp(ticks, times, part) for part in np.transpose(points)), 0 * ticks]
    ).tolist()


STRIP = [["1.0m", "0.5m"], ["1.01m", "1m"]]


@pytest.mark.parametrize(
    ("zone", "cells", "expected"),
    [
        ({"area": STRIP, "keep_out": True}, [0, 1, 2], "a enters zones[0], a keep-out area"),
        ({"area": STRIP, "keep_out": True}, [0, 5, 6, 7, 8, 3], None),
        ({"area": [[2, 0], [2, 0]], "keep_out": True}, [0, 1, 2], "a enters zones[0], a keep-out area"),
        ({"area": STRIP, "one_way": "180deg"}, [0, 1, 2], "a goes against the one-way rule of zones[0]"),
        ({"area": STRIP, "one_way": "180deg"}, [0, 1, 6, 7, 2, 1], None),
        ({"area": [[2, 0], [3, 0]], "one_way": "0deg"}, [0, 1, 2, 1], "a goes against the one-way rule of zones[0]"),
    ],
)
def test_the_check_finds_a_breach_on_either_clock(zone, cells, expected):
    mission = zoned(**zone)
    for motion in ({"paths": [cells]}, {"tracks": [track(list(map(mission.floor.centre, cells)))]}):
        found = [fault.partition(": ")[2] for fault in faults(stored(mission, **motion))]
        assert found == ([expected] if expected else [])


def test_a_robot_may_back_off_in_a_one_way_zone():
    mission = zoned(area=[[0, 0], [4, 0]], one_way="0deg")
    assert not list(faults(stored(mission, tracks=[track([(0.25, 0.75), (0.55, 0.75), (0.25, 0.75)])])))


@pytest.mark.parametrize(("speed", "y", "count"), [(0.2, 0.75, 1), (0.1, 0.75, 0), (0.2, 0.25, 0)])
def test_the_check_finds_a_robot_that_is_too_fast(speed, y, count):
    run = stored(zoned(area=[[2, 0], [2, 0]], speed=0.1), tracks=[track([(0.25, y), (2.25, y)], speed)])
    assert [fault.partition(": ")[2] for fault in faults(run)] == [
        "a drives faster than the 0.1 m/s of zones[0]"
    ] * count


def test_a_run_file_holds_the_geometry_and_the_rules(fitted):
    floor = stored(fitted, paths=[[robot.start] for robot in fitted.robots]).mission.floor
    assert (floor, floor.zones) == (fitted.floor, fitted.zones)
    assert floor.grid.barred
    assert floor.grid.walls.pixels == fitted.grid.walls.pixels != fitted.floor.bare.grid.walls.pixels


def test_a_trace_holds_moves_between_cells_that_share_no_side(fitted):
    grid = fitted.grid
    path = next(
        (cell, other, other) for cell in grid.links for other in grid.links[cell] if grid.manhattan(cell, other) > 1
    )
    builders = [TraceBuilder(fitted, fitted.names) for _ in fitted.robots]
    builders[0].note(0, Knowledge(frozenset({0}), None, path))
    run = stored(
        fitted, paths=[[robot.start] for robot in fitted.robots], trace=Trace([own.history for own in builders])
    )
    assert cells_along(*run.trace.robots[0].plans[0][1:]) == list(map(grid.xy, path))


def test_the_check_goes_by_the_links_and_by_each_robot_s_size(fitted):
    grid = fitted.floor.bare.grid
    narrow, wide = next((cell, other) for cell in grid.widest for other in grid.links[cell] if other not in grid.widest)
    apart = next(
        pair
        for pair in pairwise(sorted(grid.links))
        if grid.manhattan(*pair) == 1 and pair[1] not in grid.links[pair[0]]
    )

    def found(robot, path):
        mission = replace(fitted, floor=fitted.floor.bare, robots=(replace(fitted.robots[robot], start=path[0]),))
        return "".join(faults(stored(mission, paths=[path])))

    assert found(0, [wide, narrow]) == ""
    assert "is a waffle, for which" in found(1, [wide, narrow])
    assert "cannot go from" in found(0, apart)


def test_a_stored_run_on_a_fitted_floor_is_checked_against_the_image_s_walls(fitted):
    def found(*points):
        return "".join(faults(stored(fitted, tracks=[track(points), []])))

    assert found((-0.8, 0.5), (0.1, 0.95)) == ""  # through the wide door
    assert "touches a wall" in found((-0.5, -0.2), (0.5, 0.2))


@pytest.mark.parametrize(
    ("keys", "value", "place"),
    [
        (("zones", 0, "corners"), [[0, 0], [1, "x"], [2, 2]], "zones"),
        (("zones", 0), {"boxes": [[0, 0, 10**9, 10**9]], "frame": [0, 0, 0], "pixel_size": 1}, "zones"),
        (("zones", 0), {"boxes": [], "frame": [0, 0, 0], "pixel_size": 1}, "zones"),
        (("zones",), 7, "zones"),
        (("map", "roadmap", "walls"), {}, "map.roadmap"),
    ],
)
def test_damaged_geometry_is_refused(fitted, keys, value, place):
    part = document = json.loads(stored(fitted, tracks=[[], []]).as_json())
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = value
    with pytest.raises(InputError, match=f"run.json: {place}: expected"):
        parse_run(json.dumps(document), "run.json")


def test_arrows_point_along_the_heading_in_the_map_frame(fitted):
    [mark] = [mark for mark in zone_marks(fitted.floor) if mark.rule is Rule.ONE_WAY]
    tail, tip = (complex(*fitted.floor.in_metres(end)) for end in mark.arrows[0])
    assert np.angle(tip - tail, deg=True) % 360 == pytest.approx(205)


def test_trapezoids_fill_a_concave_polygon():
    parts = np.array(list(trapezoids(((0, 0), (4, 0), (4, 3), (2, 1), (0, 3)))))
    widths = parts[:, 3, 0] - parts[:, 0, 0] + parts[:, 2, 0] - parts[:, 1, 0]
    assert (widths * (parts[:, 1, 1] - parts[:, 0, 1])).sum() / 2 == 8
