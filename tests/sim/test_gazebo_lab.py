"""What the lab asks of Gazebo, and what it makes of the answers. tests/ros/gazebo has it on Gazebo itself."""

from dataclasses import replace

import pytest

from prism_common.model.events import Event
from prism_common.model.lidar import Scan
from prism_common.model.motion import STOP, Pose, Velocity
from prism_common.model.obstacles import Obstacle
from prism_sim.gazebo.lab import GazeboLab, Stamped
from support import mission_of

SCAN = Scan(0, 2, 0.1, 3, [1, 1, 1])
START, ORIGIN = Pose(0.25, 0.25, 0), Pose(0, 0, 0)


def lab_of(**changes):
    return GazeboLab(replace(mission_of("......", [(0, 0)]), **changes))


def tick(lab, now, pose=START, odometry=ORIGIN):
    lab.measured[0].pose = Stamped(now, pose)
    lab.measured[0].odometry = Stamped(now, odometry)
    lab.take_events(now / 3)
    lab.advance(now, 0.05)
    return lab.take_changes()


def test_a_tick_waits_for_poses_and_for_a_scan_that_is_due():
    lab = lab_of()
    measured = lab.measured[0]
    assert lab.missing() == "the pose and odometry of r0"
    measured.add_scan(0.2, SCAN)
    scans = []
    for now in (0.25, 0.3, 0.35, 0.4, 0.45):
        measured.pose = measured.odometry = Stamped(now, START)
        assert lab.missing() is None
        tick(lab, now)
        assert lab.missing() == "the pose and odometry of r0"
        scans.append(dict(lab.sense(now))[0].scan)
    assert scans == [None, SCAN, None, None, None]
    measured.pose = measured.odometry = Stamped(0.5, START)
    assert lab.missing() == "a scan of r0"


def test_the_pose_and_the_odometry_are_gazebos_and_in_a_stall_the_wheels_spin():
    lab = lab_of(events=(Event(1, 0, "stall"),))
    lab.robots[0].command(Velocity(0.209, 0), 0)
    assert tick(lab, 1, Pose(1, 2, 3), Pose(0.5, 0, 1)).commands == {0: (0.2, 0)}
    base = lab.robots[0].base
    assert (base.pose, base.odometry) == ((1, 2, 3), (0.5, 0, 1))
    assert tick(lab, 3, Pose(1, 2, 3), Pose(0.5, 0, 1)).commands == {0: STOP}
    assert base.pose == (1, 2, 3)
    assert base.odometry.y > 0


def test_a_carried_robot_is_put_aside_once_and_then_down():
    lab = lab_of(events=(Event(0.1, 0, "carry", (4, 0)),))
    places = [START]
    for count in range(1, 40):
        places += tick(lab, count / 20, places[-1]).put_down.values()
    assert [place[:2] for place in places[1:]] == [(-1.75, 0.25), (2.25, 0.25)]


def test_boxes_and_people_come_and_go_and_are_where_gazebo_has_them():
    box, person = Obstacle(((5, 0),), until=1), Obstacle(((2, 0), (4, 0)), since=0.5, speed=0.4)
    lab = lab_of(obstacles=(box, person))
    assert not any(tick(lab, 1)[:3])
    assert tick(lab, 1.5).added == {1: (2, 0)}
    lab.see_obstacle(0, (2.25, 0.25))
    assert tick(lab, 1.55).walks == {1: pytest.approx((0.4, 0))}
    assert [place for _, place in lab.obstacles().values()] == [(4, 0), (2, 0)]
    assert tick(lab, 3).removed == {0}
