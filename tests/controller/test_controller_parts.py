import math
import random

import pytest

from prism_common.model.motion import STOP, Limits, Pose, Velocity, wrap
from prism_common.model.robot_models import MODELS
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import Drift, MotionCheck, PoseEstimator, PoseFilter, PoseStatistics
from prism_common.poses.params import PoseFilterParams
from prism_controller.kernel import free_distance
from prism_controller.probe import Phase, Probe
from prism_controller.watchdog import Watchdog, WatchdogParams
from prism_sim.wheels.kernel import Base

LIMITS = Limits.of(MODELS["burger"])
PERIOD = 0.05


def stop_and_go(now):
    return (Velocity(0.2, 0), STOP, Velocity(0, 1), Velocity(0.1, -0.5))[int(now) % 4]


def observe(seconds, delay=0.0, noise=0.001, grip=1.0, alter=lambda pose, now: pose, command=stop_and_go):
    """Drive with no feedback. Returns the estimator, its last error, and the first fault with its time."""
    base, statistics, rng = Base(Pose(1, 1, 0), LIMITS), PoseStatistics(), random.Random(0)
    estimator, poses, faults = PoseEstimator(LIMITS, statistics), [], []
    check = MotionCheck(statistics, Drift(), frozen=0.2)
    base.grip = grip, grip
    for tick in range(-20, round(seconds / PERIOD)):
        now = tick * PERIOD
        base.advance(PERIOD)
        poses.append(base.pose)
        late = alter(poses[max(0, len(poses) - 1 - round(delay / PERIOD))], now)
        seen = Pose(*(rng.gauss(value, noise) for value in late))
        statistics.add(seen, now)
        step = estimator.see(seen, now)
        if now >= 0:
            if fault := check.see(seen, now, estimator.odometry, estimator.delays.delay, step):
                faults.append((fault, now))
            base.take(command(now))
            estimator.odometry.command(command(now))
    return estimator, math.dist(estimator.predict(now)[:2], base.pose[:2]), faults[0] if faults else None


@pytest.mark.parametrize(("noise", "rate"), [(0.001, 20), (0.025, 5)])
def test_noise_and_rate_are_measured_while_the_robot_drives_and_jumps(noise, rate):
    statistics, rng = PoseStatistics(), random.Random(0)
    assert not statistics.is_known
    for tick in range(200):
        true = 0.2 * tick / rate, 3 * (tick > 150), 0
        statistics.add(Pose(*(rng.gauss(value, noise) for value in true)), tick / rate)
    assert statistics.is_known
    assert (statistics.position, statistics.yaw) == pytest.approx((noise, noise), rel=0.3)
    assert statistics.least_position <= noise
    assert statistics.interval == pytest.approx(1 / rate)


@pytest.mark.parametrize("delay", [0, 0.25, 0.5])
def test_the_delay_is_found_and_the_present_pose_is_predicted(delay):
    estimator, error, fault = observe(8.9, delay)
    assert estimator.delays.delay == pytest.approx(delay, abs=0.06)
    assert (estimator.delays.excess, fault) == (None, None)
    assert error < 0.015  # It has just driven 0.1 m in half a second.


def test_a_delay_that_is_too_long_is_reported():
    assert observe(8, delay=1)[0].delays.excess == pytest.approx(1, abs=0.1)


def test_noise_is_filtered_and_is_no_fault():
    _, error, fault = observe(10, noise=0.025)
    assert (error < 0.025, fault) == (True, None)


@pytest.mark.parametrize("grip", [0.9, 0.8, 0.7])
def test_wheels_that_slip_are_no_fault_even_after_a_halt(grip):
    assert observe(10, grip=grip)[2] is None


@pytest.mark.parametrize(
    "velocity", [Velocity(0.2, 0), Velocity(0.04, 0), Velocity(0, 1)], ids=["driving", "creeping", "turning"]
)
def test_a_base_that_does_not_respond_is_noticed_within_1_5_seconds(velocity):
    fault, time = observe(3, grip=0, command=lambda _: velocity)[2]
    assert (fault, time < 1.5) == (Trouble(Code.STAYS_PUT), True)


def test_a_robot_that_is_pushed_aside_does_not_move_as_told():
    fault, time = observe(
        5, alter=lambda pose, now: pose._replace(y=1 + 0.2 * max(0, now - 2)), command=lambda _: STOP
    )[2]
    assert (fault, 2 < time < 3.5) == (Trouble(Code.MOVES_OTHERWISE), True)


def probed(seconds, response=1.0, is_allowed=True):
    """The probe, and its commands to a base that turns by this share of what it is told."""
    probe, pose, commands = Probe(PoseStatistics(), Drift(), 0, period=10, wait=2), Pose(1, 1, 0), []
    while len(commands) * PERIOD < seconds and probe.phase is not Phase.PASSED:
        commands.append(probe.command(pose, len(commands) * PERIOD, is_allowed=is_allowed))
        pose = pose._replace(yaw=pose.yaw + response * commands[-1].turn * PERIOD)
    return probe, commands


@pytest.mark.parametrize("response", [1, 0, -1])
def test_a_probe_only_turns_and_passes_only_if_the_pose_follows(response):
    probe, commands = probed(40, response)
    assert (probe.phase is Phase.PASSED) == (response == 1)
    assert set(commands[: round(2 / PERIOD)]) == {STOP}
    assert any(command.turn for command in commands)
    assert not any(command.forward for command in commands)


def test_a_probe_waits_for_the_planners_leave():
    probe, commands = probed(20, is_allowed=False)
    assert (probe.phase, set(commands)) == (Phase.READY, {STOP})


@pytest.mark.parametrize(
    ("body", "free"),
    [((0.8, 0), 0.5), ((1, 0.9), 1.6), ((0.1, 0), 0), ((-0.1, 0), math.inf), ((0.5, -0.31), math.inf)],
    ids=["ahead", "round the corner", "too near", "behind", "beside"],
)
def test_the_guard_measures_along_the_path(body, free):
    assert free_distance([(0, 0), (1, 0), (1, 1)], [body], clearance=0.3) == pytest.approx(free)


def test_the_watchdog_names_a_silent_base_again_and_again_and_no_other():
    watchdog, named = Watchdog(2, WatchdogParams(timeout=1), now=0), []
    for tick in range(1, 12):
        watchdog.hear(0, tick / 4)
        named += [(base, tick / 4) for base in watchdog.take_overdue(tick / 4)]
    assert named == [(1, 1.25), (1, 2.5)]


def test_the_watchdog_sends_zero_when_the_clock_is_set_back():
    assert Watchdog(1, WatchdogParams(), now=100).take_overdue(5) == [0]


def test_a_jump_does_not_make_poses_that_odometry_bridges_late():
    limits = Limits.of(MODELS["waffle"])
    poses, base, worst = PoseFilter(limits, PoseFilterParams()), Base(Pose(1, 1, 0), limits), 0.0
    for tick in range(1, 300):
        now = tick / 20
        base.take(Velocity(0.25, 0) if 2 < now < 4 else Velocity(0, 1.5 * (now > 8 and now % 2 < 1)))
        base.advance(0.05)
        if tick == 80:  # It is carried off just as it brakes.
            base.put_down((9, 1))
        poses.see_odometry(base.odometry, now)
        if tick % 10 == 0:
            poses.see(base.pose, now)
        if now > 8:
            worst = max(worst, abs(wrap(poses.last_good.yaw - base.pose.yaw)))
    assert poses.jumps == 1
    assert worst < 0.25
