"""Drives each robot of a mission by itself, in lock step and with no ROS: trials.py ROOT OUT MISSION TRIAL [DELAY]

The last line that it prints is each robot's figures, as JSON.
"""

import collections
import itertools
import json
import math
import subprocess
import sys
from pathlib import Path

from server import Link, server_command

from prism_bringup.gazebo import write_world
from prism_common.formats.mission_file import read_mission
from prism_common.model import signals
from prism_common.model.geometry import distance_to_segment
from prism_common.model.motion import STOP, Limits, Pose, Velocity, wrap, yaw_of
from prism_controller.driver import Driver, DriverParams
from prism_controller.geometry import Geometry
from prism_sim.gazebo.robot import command_topic, pose_topic


class FlatOut:
    """Asks for too much: straight ahead, then a stop, a spin and a stop."""

    seconds = 30
    _SCRIPT = ((1, STOP), (4, Velocity(5, 0)), (6, STOP), (10, Velocity(0, 9)), (30, STOP))

    def __init__(self, robot, start):
        self._track = {}

    def command(self, now, pose):
        self._track[round(now, 2)] = pose
        return next((velocity for until, velocity in self._SCRIPT if now < until), STOP)

    def figures(self):
        def way(start, end):
            return math.dist(self._track[start][:2], self._track[end][:2])

        yaws = [pose.yaw for time, pose in self._track.items() if 7 <= time <= 10]
        return {
            "speed": way(2, 4) / 2,
            "stopping distance": way(4, 6),
            "turn rate": sum(wrap(after - before) for before, after in itertools.pairwise(yaws)) / 3,
            "wander in a spin": way(6, 12),
            "creep in 18 s": way(12, 30),
        }


class Ram:
    """Drives straight on, whatever is there."""

    seconds = 6

    def __init__(self, robot, start):
        self._x = start[0]

    def command(self, now, pose):
        self._x = pose.x
        return Velocity(0.2, 0)

    def figures(self):
        return {"x": self._x}


class Route:
    """The controller, on poses that come late, through turns on the spot at the model's least cell size."""

    seconds = 60
    _CELLS = ((0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 2), (1, 2), (1, 0))

    def __init__(self, robot, start, delay):
        self._side, self._delay = robot.model.least_cell_size, float(delay)
        self._points = [(start[0] + x * self._side, start[1] + y * self._side) for x, y in self._CELLS]
        self._route = signals.Route(1, 1, 0, tuple(self._points), (0.0,) * len(self._points))
        self._driver = Driver(Geometry(Limits.of(robot.model), 2 * robot.model.radius, self._side), DriverParams())
        self._track, self._late, self._moved_at = [], collections.deque(), 0.0

    def command(self, now, pose):
        self._track.append((now, pose))
        self._late.append((now, pose))
        while self._late and self._late[0][0] < now - self._delay + 1e-6:
            self._driver.see(self._late.popleft()[1], now)
        fleet = signals.FleetState(signals.RunState(1, now > 1))
        self._driver.sense(signals.Surroundings(signals.OwnPlace(pose[:2], now), signals.NearBodies(now), fleet), now)
        self._driver.follow(self._route, now)
        velocity = self._driver.command(now)
        self._moved_at = self._moved_at if velocity == STOP else now
        return velocity

    def figures(self):
        legs = list(itertools.pairwise(self._points))
        return {
            "off the line": max(min(distance_to_segment(pose[:2], *leg) for leg in legs) for _, pose in self._track),
            "off the end": math.dist(self._track[-1][1][:2], self._points[-1]),
            "seconds": self._moved_at,
        }


def main(root, out, mission_file, kind, *settings):
    mission, kind = read_mission(Path(mission_file)), {"flat out": FlatOut, "ram": Ram, "route": Route}[kind]
    write_world(mission, Path(mission_file), Path(out, "world.sdf"), speed=100)
    trials = {
        pose_topic(robot): (robot, kind(robot, mission.floor.centre(robot.start), *settings))
        for robot in mission.robots
    }
    command, link, now = server_command(root, out, "LOCK_STEP=1"), Link(), 0.0
    with subprocess.Popen(command, stdout=sys.stderr) as server:
        try:
            while now < kind.seconds:
                (_, seconds, nanoseconds, _), *poses = link.step()
                now = seconds + nanoseconds * 1e-9
                for topic, _, _, (x, y, _, *rotation) in poses:
                    robot, trial = trials[topic]
                    link.send(command_topic(robot), *trial.command(now, Pose(x, y, yaw_of(*rotation))))
                link.send("until", now + 1e-6)
        finally:
            link.send("until", 1e9)
            server.terminate()
    print(json.dumps({robot.name: trial.figures() for robot, trial in trials.values()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
