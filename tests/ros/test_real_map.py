"""Missions on maps in metres, from a file and from a topic, on real nodes."""

import math

import numpy as np
import pytest

from map_support import FLOOR, WALL, least_clearance, saved_map, slam_room, two_rooms
from prism_common.formats.mission_file import read_mission
from prism_common.model.robot_models import MODELS
from ros_support import checked_run, running, wait_until
from support import PRISM, prism

ORIGIN = (-4.0, 2.5, 2.2)
ROBOTS = "robots: [{name: a, start: [1, 1]}, {name: b, start: [6, 2]}]\n"


def clearance_of(run, is_blocked, origin):
    points = [sample[1:3] for robot in run["robots"] for sample in robot["track"]]
    return least_clearance(points, is_blocked, 0.05, origin)


def latched(watcher, topic):
    from nav_msgs.msg import OccupancyGrid

    from prism_common.ros import topics

    message = watcher.node.latest(OccupancyGrid, topic, topics.LATCHED, 120)
    place, turn = message.info.origin.position, message.info.origin.orientation
    return np.reshape(message.data, (-1, message.info.width))[::-1], (place.x, place.y, 2 * math.atan2(turn.z, turn.w))


@pytest.mark.deep
def test_a_first_mission_on_a_slam_map_touches_no_wall(ros, tmp_path):
    pixels, mission = slam_room(), tmp_path / "m.yaml"
    assert prism("init", saved_map(tmp_path, pixels, origin=ORIGIN), "--tasks", 3, "--out", mission).returncode == 0
    result = prism("up", mission, "--speed", 20, "--out", tmp_path, env=ros)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "own check" not in result.stderr
    assert "dropped a message" not in result.stdout + result.stderr
    assert "not checked" not in result.stderr
    assert clearance_of(checked_run(tmp_path, mission, "done"), pixels != FLOOR, ORIGIN) > MODELS["burger"].radius


@pytest.mark.deep
def test_a_turned_map_from_a_topic_reaches_robots_through_the_station(ros, watcher, tmp_path):
    from nav_msgs.msg import OccupancyGrid

    from prism_common.formats.map_server import read_map_server
    from prism_common.ros import topics
    from prism_common.ros.map_topic import map_message

    pixels, mission = two_rooms(), tmp_path / "m.yaml"
    message = map_message(read_map_server(saved_map(tmp_path, pixels, origin=ORIGIN)))
    message.header.frame_id = "hall"
    server = watcher.node.create_publisher(OccupancyGrid, "/map", topics.LATCHED)
    server.publish(message)
    mission.write_text("version: 1\nmap: lab.yaml\n" + ROBOTS)
    floor = read_mission(mission).floor
    mission.write_text("version: 1\nmap: {topic: /map}\nplaces: {Dock: [2, 2]}\n" + ROBOTS)
    up, log = [*PRISM, "up", mission, "--out", tmp_path], tmp_path / "station.log"
    with running([*up, "--station", "--speed", 20, "--keep-running"], ros, log):
        values, origin = latched(watcher, "/prism/grid")
        message.data = [100] * len(message.data)  # The mapper changes its mind before the robots start.
        server.publish(message)
        with running([*up, "--robot", "a", "--robot", "b"], ros, tmp_path / "robots.log"):
            x, y = floor.in_metres((5, 1))
            added = prism("task", "add", f"{x:.2f}m,{y:.2f}m", "dock", "--name", "tea", "--wait", 60, env=ros)
            assert (added.stdout, x < 0) == ("0\n", True), added.stderr
            watcher.until(lambda: watcher.state and [t for t in watcher.state.tasks if t.finished >= 0], "the task")
            assert len(watcher.node.get_publishers_info_by_topic("/map")) == 1
    assert (origin, (values == 0).tobytes()) == (pytest.approx(floor.origin), floor.grid.free)
    run = checked_run(tmp_path, None, "done", "interrupted")  # as the robots were stopped or at rest
    assert [(task["start"], task["goal"], task["name"]) for task in run["tasks"]] == [([5, 1], [2, 2], "tea")]
    assert clearance_of(run, pixels != FLOOR, ORIGIN) > MODELS["burger"].radius
    assert log.read_text().count("in the frame 'hall'") == 1


@pytest.mark.deep
def test_the_station_publishes_the_original_and_a_robot_with_another_grid_refuses(ros, watcher, tmp_path):
    from nav_msgs.msg import OccupancyGrid

    from prism_common.ros import topics

    pixels, mission, log = two_rooms(), tmp_path / "m.yaml", tmp_path / "robot.log"
    mission.write_text("version: 1\nmap: lab.yaml\n" + ROBOTS)
    saved_map(tmp_path, pixels, origin=ORIGIN)
    up = [*PRISM, "up", mission, "--backend", "hardware", "--no-relay", "--out", tmp_path]
    with running([*up, "--station"], ros, tmp_path / "station.log"):
        values, origin = latched(watcher, "/map")
        watcher.node.create_publisher(OccupancyGrid, "/map", topics.LATCHED)  # A localizer's map server starts.
        wait_until(lambda: "/map is left to" in (tmp_path / "station.log").read_text(), "the station to give way")
        saved_map(tmp_path, pixels, origin=[0, 0, 0])
        with running([*up, "--robot", "a"], ros, log) as robot:
            assert robot.wait(120) == 2
    assert np.array_equal(values, np.select([pixels == WALL, pixels == FLOOR], [100, 0], -1))
    assert origin == pytest.approx(ORIGIN)
    assert "the station has another grid" in log.read_text()


def test_a_map_that_is_not_latched_is_saved_and_a_silent_topic_is_named(ros, watcher, tmp_path):
    from nav_msgs.msg import OccupancyGrid

    silent = prism("map", "--topic", "/map", "--wait", 0.2, env=ros, cwd=tmp_path)
    assert (silent.returncode, "/map: no OccupancyGrid came in 0.2 s" in silent.stderr) == (2, True)
    message = OccupancyGrid(data=[0, 24, 25, -1, 0, 100])  # probabilities, as some mappers give
    message.info.width, message.info.height, message.info.resolution = 3, 2, 0.5
    message.info.origin.orientation.w = 0.0
    mapper = watcher.node.create_publisher(OccupancyGrid, "/lab/map", 1)
    command = [*PRISM, "map", "--topic", "lab/map", "--wait", 120, "--out", tmp_path / "a.map"]
    with running(command, ros, tmp_path / "map.log") as saver:
        wait_until(lambda: mapper.publish(message) or saver.poll() is not None, "the map to be saved")
    assert (tmp_path / "a.map").read_text().split()[-2:] == ["@.@", "..@"]
