import math
import random
import re
from dataclasses import replace

import numpy as np
import pytest

from prism_common.model.mission import PoseSettings
from prism_common.model.motion import STOP, Limits, Pose, Velocity
from prism_common.model.noise import least_cell_size
from prism_common.model.occupancy import Occupancy
from prism_common.model.robot_models import MODELS
from prism_sim.wheels.kernel import Base
from prism_sim.wheels.simulated_lidar import Disc, take_scan, wall_segments
from prism_station.calibration import Calibration, Sighting
from prism_tools.doctor.diagnosis import TWIST, TWIST_STAMPED, Observation, diagnose
from prism_tools.doctor.drive_check import judge_delay, judge_drive
from prism_tools.doctor.measurement import loop_delay, mean_pose, noise_of
from support import mission_of

MISSION = mission_of("...@  ....  ....", [(0, 0), (2, 0)])
LEVEL = (0, 0, 0, 1)


def seen(position, rotation=LEVEL, rate=50, **fields):
    sightings = [(n / rate, Sighting(position, rotation)) for n in range(10)] if position else []
    return Observation("/pose", "Pose", **{"subscriber_types": {TWIST_STAMPED}, "sightings": sightings, **fields})


@pytest.mark.parametrize(
    ("second", "fix"),
    [
        (seen((1.25, 1.25, 0.1)), None),
        (seen(None), "start the driver"),
        (seen(None, publisher_types={"Other"}), "set poses.source"),
        (seen(None, publisher_types={"Pose"}, body_names={"7", "8"}), "set its `body` to one of 7, 8"),
        (seen((0, 0, 0), (0, 0, 0, 0)), "motion capture cannot see"),
        (seen((1.25, 1.25, 0.1), rate=4), "publish at 5 Hz"),
        (seen((1.25, 1.25, 0.1), rate=4.95), None),
        (seen((1.25, 1.25, 0.1), ages=[0.5, 0.45, 1.9]), None),
        (seen((1.25, 1.25, 0.1), ages=[0.6, 0.55, 0.0]), "bring the delay under 0.5 s"),
        (seen((1.25, 1.25, 0.1), ages=[37.0] * 3), None),  # another clock
        (seen((1.25, 1.25, 0.1), ages=[-0.8] * 3), None),
        (seen((1250, 1250, 100)), "set poses.scale to 0.001"),
        (seen((1.25, 0.1, -1.25)), "set poses.up to y"),
        (seen((1.25, 0.1, -0.25), (0, 0.6, 0, 0.8)), "set poses.up to y"),
        (seen((1.75, 1.25, 0.1)), "move it"),
        (seen((0.3, 1.2, 0.1)), "move one"),
        (seen((5, 1, 0.1)), "put it on the map"),
        (seen((1.25, 1.25, 0.1), subscriber_types=set()), "start the robot's bringup"),
        (seen((1.25, 1.25, 0.1), subscriber_types={TWIST}), "set cmd_vel_stamped to false"),
        (seen((1.25, 1.25, 0.1), other_commanders=["teleop"], is_commanded=True), "stop that node"),
        (seen((1.25, 1.25, 0.1), other_commanders=["teleop_twist_joy_node"]), None),
        (seen((1.25, 1.25, 0.1), has_lidar=True), "start the lidar's motor"),
        (seen((1.25, 1.25, 0.1), bad_scan="it has 0 ranges"), "check the lidar's driver"),
    ],
)
def test_each_fault_gets_its_cure(second, fix):
    faults = [finding for finding in diagnose(MISSION, [seen((0.25, 1.25, 0.1)), second], "jazzy") if finding.fix]
    assert [(fault.robot, fault.fix[: len(fix)]) for fault in faults] == ([("r1", fix)] if fix else [])


@pytest.mark.parametrize(
    ("after", "fix"),
    [
        ({0: Pose(1.07, 1, 0)}, ""),
        ({}, "check its motors, battery and e-stop, and poses.scale"),
        ({1: Pose(2.07, 1, 0)}, "swap the bodies or pose topics of r0 and r1"),
        ({0: Pose(1, 1.07, 0)}, f"set the yaw of its marker_offset to {-math.pi / 2:.2f}"),
    ],
)
def test_the_test_drive(after, fix):
    before = {0: Pose(1, 1, 0), 1: Pose(2, 1, 0)}
    assert judge_drive(MISSION, 0, before, before | after, 0.07).fix == fix


def test_old_stamps_do_not_prevent_the_test_drive():
    observations = [seen((0.25, 1.25, 0.1)), seen((1.25, 1.25, 0.1), ages=[0.8])]
    findings = list(diagnose(MISSION, observations, "jazzy", will_drive=True))
    assert not any(finding.fix for finding in findings)
    assert any("0.80 s old" in finding.text for finding in findings)


def test_cells_too_small_for_the_noise_are_a_fault_that_names_a_size_that_will_do():
    def faults(cell_size):
        mission = mission_of("...  ...  ...", [(1, 1)])
        mission = replace(mission, floor=replace(mission.floor, cell_size=cell_size))
        gauss, centre = random.Random(0).gauss, 1.5 * cell_size
        sightings = [(n / 5, Sighting((gauss(centre, 0.025), gauss(centre, 0.025), 0.1), LEVEL)) for n in range(400)]
        return [found for found in diagnose(mission, [seen(None, sightings=sightings)], "jazzy") if found.fix]

    [fault] = faults(0.3)
    size = float(re.match(r"set cell_size to (\S+) or more", fault.fix)[1])
    assert size == pytest.approx(least_cell_size(MISSION.robots[0].model.radius, 0.025), abs=0.02)
    assert faults(size) == []
    assert len(faults(size - 0.01)) == 1


def test_noise_is_measured_per_axis_and_across_the_half_turn():
    gauss = random.Random(0).gauss
    poses = [Pose(gauss(3, 0.02), gauss(-1, 0.02), math.remainder(gauss(math.pi, 0.05), math.tau)) for _ in range(999)]
    assert noise_of(poses) == pytest.approx((0.02, 0.05), rel=0.05)


@pytest.mark.parametrize("delay", [0.0, 0.3, 0.7, 1.1])
@pytest.mark.parametrize(("rate", "noise", "speed", "error"), [(50, 0.001, 0.06, 0.02), (5, 0.025, 0.2, 0.15)])
def test_the_delay_of_the_whole_loop_is_found_from_a_test_drive(delay, rate, noise, speed, error):
    base, gauss, track = Base(Pose(1, 1, 2), Limits.of(MISSION.robots[0].model)), random.Random(1).gauss, []
    for tick in range(-100, 340):
        if tick % (100 // rate) == 0:
            track.append((tick / 100, Pose(gauss(base.pose.x, noise), gauss(base.pose.y, noise), 2)))
        base.take(Velocity(speed, 0) if 0 <= tick - round(100 * delay) < 120 else STOP)
        base.advance(0.01)
    start, end = (mean_pose([pose for _, pose in part]) for part in (track[:rate], track[-rate:]))
    measured = loop_delay(track[rate:], start, end, 1.2)
    assert measured == pytest.approx(delay, abs=error)
    assert bool(judge_delay("r0", measured).fix) == (delay > 0.5)


ROOM = mission_of("@@@@@@@@ @......@ @......@ @....@@@ @@@@@@@@", [(2, 2), (5, 1)])


@pytest.mark.parametrize("is_measured", [False, True])
@pytest.mark.parametrize(
    ("turn", "shift", "interval", "fix"),
    [
        (0, 0, 0.2, None),
        (0.02, 0.03, 0.2, None),
        (math.pi / 2, 0, 0.2, "if its tracked heading is right, set its lidar_offset to [-0.032, 0, 1.57]"),
        (math.pi, 0, 0.2, "if its tracked heading is right, set its lidar_offset to [-0.032, 0, 3.14]"),
        (0, 0.3, 0.2, "check the robot's pose"),
        (0, 0, 1.0, "a robot stops after 0.7 s without a scan"),
    ],
)
def test_a_scan_must_agree_with_the_map(is_measured, turn, shift, interval, fix):
    floor = ROOM.floor
    if is_measured:
        pixels = np.kron(Occupancy.of_cells(floor.grid, 0.5, floor.origin).values, np.ones((10, 10), np.int8))
        floor = replace(floor, occupancy=Occupancy(pixels, 0.05, floor.origin))
    lidar, other = MODELS["burger"].lidar._replace(yaw=turn), [Disc(2.75 + 1.75j, 0.1)]
    scan = take_scan(lidar, Pose(1.25 + shift, 1.25 + shift, 0), wall_segments(floor), other, np.random.default_rng(0))
    observations = [seen((1.25, 1.25, 0.1), scans=[(0, scan), (interval, scan)]), seen((2.75, 1.75, 0.1))]
    findings = list(diagnose(replace(ROOM, floor=floor), observations, "jazzy"))
    assert [found.fix[: len(fix or "")] for found in findings if found.fix] == ([fix] if fix else [])
    assert any("of its scan agrees" in found.text for found in findings)


@pytest.mark.parametrize("source", ["tf", "topic"])
def test_exactly_the_origin_is_believed_only_of_a_robot_that_should_be_there(source):
    mission = replace(MISSION, floor=replace(MISSION.floor, origin=(-0.25, -1.25, 0)), poses=PoseSettings(source))
    at_origin = seen((0, 0, 0))
    assert [found.robot for found in diagnose(mission, [at_origin, at_origin], "jazzy") if found.fix] == ["r1"]
    poses = map(Calibration(mission, 0).pose, (Sighting((x, 0, 0), LEVEL) for x in (0, 0, 0.1, 0)))
    assert list(poses) == [(0, 0, 0), (0, 0, 0), (0.1, 0, 0), None]


@pytest.mark.parametrize(
    ("model", "fields", "words", "advice"),
    [
        ("turtlebot4", {"has_package": False}, "cliffs", "install and source ros-$ROS_DISTRO-irobot-create-msgs"),
        ("kobuki", {"has_package": False}, "cliffs", "install and source ros-$ROS_DISTRO-kobuki-ros-interfaces"),
        ("burger", {"has_package": False}, "add-on bumper", ""),
        ("turtlebot4", {"silent_base_topics": ["/r0/hazard_detection"]}, "/r0/hazard_detection", "add these topics"),
    ],
)
def test_a_base_whose_hazards_cannot_be_heard_is_named(model, fields, words, advice):
    mission = replace(MISSION, robots=(replace(MISSION.robots[0], model=MODELS[model]),))
    [finding] = [own for own in diagnose(mission, [seen((0.25, 1.25, 0.1), **fields)], "jazzy") if words in own.text]
    assert (finding.fix, finding.advice[: len(advice) or None]) == ("", advice)
