"""The controller's logic, on a base that never times out, with poses at 40 Hz."""

import math
import random
from collections import deque
from itertools import pairwise

import pytest

from prism_common.model.motion import STOP, Limits, Pose
from prism_common.model.robot_models import MODELS, WHEEL_ACCELERATION
from prism_common.model.signals import (
    Body,
    EmergencyStop,
    FleetState,
    NearBodies,
    OwnPlace,
    Route,
    RunState,
)
from prism_common.model.troubles import Code, Trouble
from prism_controller.driver import PERIOD, Driver
from prism_controller.geometry import Geometry
from prism_controller.params import DriverParams
from prism_sim.wheels.kernel import Base

RUN = RunState(7, True)
TICK = PERIOD / 2


class Rig:
    """A robot on (1, 1) that has just been cleared to drive to `goal`. Poses are `delay` seconds late."""

    def __init__(self, model="burger", goal=(1.5, 1), delay=0.0, noise=0.0005, cell_size=0.5):
        self.limits, self.noise, self.rng = Limits.of(MODELS[model]), noise, random.Random(0)
        self.now, self.base = 0.0, Base(Pose(1, 1, 0), self.limits)
        self.poses = deque([self.base.pose], maxlen=1 + round(delay / TICK))
        self.driver, self.route = Driver(Geometry(self.limits, 0.21, cell_size), DriverParams()), Route(RUN.run)
        self.run(1, run=RUN._replace(is_running=False))
        self.route = Route(RUN.run, 1, 0, ((1, 1), goal), (0, 0))

    def run(
        self,
        seconds,
        see=lambda pose: pose,
        bodies=(),
        run=RUN,
        stop=EmergencyStop.RESUMED,
        has_planner=True,
        has_place=True,
    ):
        """`see` makes the reported pose from the measured one, or False for none. Returns the commands."""
        commands = []
        for tick in range(2 * round(seconds / PERIOD)):
            self.now += TICK
            self.base.advance(TICK)
            self.poses.append(self.base.pose)
            if (seen := see(self.measured(self.poses[0]))) is not False:
                self.driver.see(seen, self.now)
            if tick % 2:
                if bodies is not None:
                    near = tuple(Body(1, place) for place in bodies)
                    self.driver.sense_bodies(NearBodies(self.now, near), self.now)
                if has_place:
                    self.driver.locate(OwnPlace((0, 0), self.now), self.now)
                if run is not None:
                    self.driver.hear_fleet(FleetState(run, stop), self.now)
                if has_planner:
                    self.driver.follow(self.route, self.now)
                commands.append(self.driver.command(self.now))
                self.base.take(commands[-1])
        return commands

    def measured(self, pose):
        return Pose(*(self.rng.gauss(value, self.noise) for value in pose))

    def allow_probes(self):
        self.route = self.route._replace(may_probe=True)

    def has_arrived(self, within=0.03):
        return math.dist(self.base.pose[:2], self.route.points[-1]) < within and self.base.command == STOP


FAULTS = {
    "stale": lambda last: lambda _: False,
    "invalid": lambda last: lambda _: None,
    "the origin": lambda last: lambda _: Pose(0, 0, 0),
    "frozen": lambda last: lambda _: last,
    "another body": lambda last: lambda pose: pose._replace(y=pose.y + 2),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_stops_within_0_3_seconds_and_carries_on_when_tracking_returns(fault):
    rig = Rig()
    assert rig.run(1.2)[-1].forward > 0.15
    see = FAULTS[fault](rig.base.pose)
    rig.run(0.25, see)
    assert set(rig.run(8, see)) == {STOP}
    assert rig.driver.trouble is not None
    rig.allow_probes()
    rig.run(15)
    assert rig.has_arrived()


def test_a_long_freeze_is_probed_by_turning_and_never_by_driving():
    rig = Rig()
    rig.run(1.2)
    frozen = rig.base.pose
    assert frozen.x > 1.1
    rig.run(0.3, lambda _: frozen)
    rig.allow_probes()
    commands = rig.run(25, lambda _: frozen)
    assert all(command.forward == 0 for command in commands)
    assert 0 < sum(command != STOP for command in commands) < len(commands) / 5


@pytest.mark.parametrize("model", MODELS)
def test_a_noisy_pose_that_stays_put_stops_it_within_1_5_seconds_and_0_3_metres(model):
    rig = Rig(model, goal=(4, 1), noise=0.001)
    rig.run(2)
    stuck = rig.base.pose
    assert stuck.x > 1.1
    assert not rig.driver.status.fault
    rig.run(1.5, lambda _: rig.measured(stuck))
    assert set(rig.run(3, lambda _: rig.measured(stuck))) == {STOP}
    assert math.dist(rig.base.pose[:2], stuck[:2]) < 0.3
    assert rig.driver.status.fault


@pytest.mark.parametrize(
    "reason",
    [
        {"bodies": None},
        {"has_place": False},
        {"run": None},
        {"stop": EmergencyStop.STOPPED},
        {"has_planner": False},
        {"run": RunState(8, True)},
    ],
    ids=["blind", "no place", "no fleet state", "stopped", "no planner", "another run"],
)
def test_it_stands_without_word_from_the_station_or_planner_and_when_told(reason):
    rig = Rig(goal=(2, 1))
    rig.run(0.3)
    assert rig.run(2, **reason)[-1] == STOP
    assert rig.driver.trouble is not None
    rig.run(7)
    assert rig.has_arrived()


def test_a_stop_outlasts_a_station_that_has_forgotten_it():
    rig = Rig()
    rig.run(0.1, stop=EmergencyStop.STOPPED)
    assert set(rig.run(1, stop=EmergencyStop.UNSET)) == {STOP}
    assert rig.run(1)[-1].forward > 0


@pytest.mark.parametrize("body", [(1.5, 1), (1.45, 1.15)])
def test_the_guard_brakes_for_a_body_even_on_a_cleared_cell(body):
    rig = Rig()
    assert rig.run(6, bodies=[body])[-1] == STOP
    assert math.dist(rig.base.pose[:2], body) > 0.21
    assert rig.driver.trouble == Trouble(Code.BODY_AHEAD)


def test_the_guard_ignores_neighbours_at_the_least_cell_size():
    rig = Rig(cell_size=0.3)
    rig.run(6, bodies=[(1.8, 1), (1.5, 1.3), (1.2, 0.7), (0.7, 1)])
    assert rig.has_arrived()


@pytest.mark.parametrize("model", MODELS)
def test_commands_keep_to_the_models_limits_on_speed_and_acceleration(model):
    rig = Rig(model, goal=(1, 2))
    commands = rig.run(3)
    rig.route = rig.route._replace(points=((1, 1), (1, 2), (2, 2)), radii=(0, 0.25, 0))
    commands += rig.run(12)
    half = rig.limits.wheel_separation / 2
    for side in (-half, half):
        wheel = [command.forward + side * command.turn for command in commands]
        assert max(map(abs, wheel)) <= rig.limits.max_speed + 1e-6
        # Speeds are rounded to a TurtleBot3's 0.01 m/s.
        assert max(abs(b - a) for a, b in pairwise(wheel)) <= WHEEL_ACCELERATION * PERIOD + 0.01
    assert max(abs(command.turn) for command in commands) <= rig.limits.max_turn_rate + 1e-6
    assert rig.has_arrived()


def test_it_arrives_and_stays_with_poses_half_a_second_late():
    rig = Rig(goal=(1, 2), delay=0.5)
    rig.run(12)
    assert set(rig.run(3)) == {STOP}
    assert rig.has_arrived(within=0.05)


def test_with_poses_a_second_late_it_stops_and_says_why():
    rig = Rig(goal=(1, 3), delay=1)
    rig.allow_probes()
    rig.run(15)
    assert rig.driver.trouble.code is Code.LATE_POSES
    assert math.dist(rig.base.pose[:2], (1, 1)) < 0.3


def test_noisy_poses_do_not_stir_a_robot_at_rest():
    rig = Rig(noise=0.025)
    rig.run(10)
    assert set(rig.run(10)) == {STOP}
    assert rig.has_arrived(within=0.05)
