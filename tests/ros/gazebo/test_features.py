"""Each thing that a mission can ask of Gazebo, on Gazebo."""

import math
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

from gazebo_support import on_gazebo, written
from network_support import as_installed, network_of
from prism_common.model.geometry import out_of_frame
from prism_common.model.motion import Pose
from prism_common.ros.stamps import seconds_of
from prism_sim.gazebo.services import WorldServices
from prism_sim.wheels.simulated_lidar import cross_section
from support import PRISM

pytestmark = [pytest.mark.gazebo, pytest.mark.usefixtures("gazebo")]

ROOM = "version: 1\ngrid: |\n" + "  .......\n" * 5


def scan_points(gazebo_run, robot):
    """The returns of its next five scans, in the `map` frame."""
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import LaserScan

    watcher, spec, scans = gazebo_run.watcher, gazebo_run.mission.robots[robot], []
    subscription = watcher.node.create_subscription(LaserScan, spec.scan_topic, scans.append, qos_profile_sensor_data)
    watcher.until(lambda: len(scans) >= 5 and watcher.true_tracks[robot], "scans")
    watcher.node.destroy_subscription(subscription)
    pose = Pose(*watcher.true_tracks[robot][-1][1:])
    origin = complex(*out_of_frame(pose, (spec.lidar.x, spec.lidar.y)))
    ranges = np.array([scan.ranges for scan in scans])
    angles = pose.yaw + spec.lidar.yaw + scans[0].angle_min + scans[0].angle_increment * np.arange(ranges.shape[1])
    is_return = np.isfinite(ranges)
    return origin + (np.where(is_return, ranges, 0) * np.exp(1j * angles))[is_return]


def test_a_lidar_sees_of_another_robot_what_the_built_in_one_does(ros, watcher, tmp_path):
    places = {"burger": "[1, 1]", "waffle": "[3, 1]", "turtlebot4": "[5, 1]", "kobuki": "[0, 2]"}
    robots = [f"{{name: {model}, model: {model}, start: {place}}}" for model, place in places.items()]
    robots += ["{name: b, start: [2, 3]}", "{name: w, model: waffle, start: [4, 2]}"]
    robots += ["{name: t, model: turtlebot4, start: [5, 4]}"]
    mission = written(tmp_path, f"{ROOM}cell_size: 0.6\nrobots: [{', '.join(robots)}]")
    pairs = [(0, 4), (0, 1), (0, 3), (4, 6), (1, 5), (1, 0), (1, 2), (2, 6), (2, 1)]
    with on_gazebo(watcher, ros, mission, "--keep-running") as gazebo_run:
        points = {robot: scan_points(gazebo_run, robot) for robot in dict(pairs)}
    specs, floor = gazebo_run.mission.robots, gazebo_run.mission.floor
    for robot, other in pairs:
        pose = Pose(*floor.centre(specs[other].start), 0)
        disc = cross_section(specs[other], pose, specs[robot].model.heights.scan)
        centre, reach = (complex(*pose[:2]), 0.25) if disc is None else (disc.centre, 1.42 * disc.radius + 0.02)
        is_seen = (abs(points[robot] - centre) < reach).sum() >= 5
        assert is_seen == (disc is not None), f"{specs[robot].name} looks at {specs[other].name}"


def test_the_walls_are_those_of_the_image(ros, watcher, tmp_path):
    pixels = np.full((40, 60), 254, np.uint8)
    pixels[[0, -1]] = pixels[:, [0, -1]] = pixels[18:22, 28:32] = 0  # a pillar of 0.2 m, which blocks a whole cell
    Image.fromarray(pixels).save(tmp_path / "lab.pgm")
    settings = "resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196"
    (tmp_path / "lab.yaml").write_text(f"{{image: lab.pgm, {settings}}}")
    robots = "robots: [{name: a, start: [0.5m, 1m]}]\ntasks: [{start: [0.5m, 1m], goal: [2.5m, 1m]}]"
    with on_gazebo(watcher, ros, written(tmp_path, f"version: 1\nmap: lab.yaml\n{robots}"), "--stopped") as gazebo_run:
        points = scan_points(gazebo_run, 0)
        watcher.trigger("/prism/resume")
        gazebo_run.finish()
    on_pillar = points[(abs(points.imag - 1) < 0.08) & (points.real > 0.8) & (points.real < 2)]
    assert np.median(on_pillar.real) == pytest.approx(1.4, abs=0.02)
    assert np.median(points[points.imag > 1.9].imag) == pytest.approx(1.95, abs=0.02)


def test_a_bumper_stops_a_robot_that_has_no_lidar(ros, watcher, tmp_path):
    mission = "robots: [{name: a, start: [0, 0], model: kobuki}]\ntasks: [{start: [0, 0], goal: [6, 0]}]\n"
    with on_gazebo(watcher, ros, written(tmp_path, ROOM + mission + "obstacles: [{at: [3, 0]}]")) as gazebo_run:
        watcher.until(lambda: any("bumper" in trouble for trouble in watcher.health.values()), "the bump")
        watcher.let_pass(2)
        assert gazebo_run.place(0)[0] == pytest.approx(3 - (0.15 + 0.178) / 0.5, abs=0.1)


def test_a_flat_battery_stops_the_wheels(ros, watcher, tmp_path):
    mission = "robots: [{name: a, start: [0, 0], model: kobuki}]\n"
    mission += "tasks: [{start: [0, 0], goal: [6, 4], via: [[6, 0], [0, 4]]}]"
    with on_gazebo(
        watcher, ros, written(tmp_path, f"{ROOM}{mission}\nbattery: {{runtime: 10s, low: 0%}}")
    ) as gazebo_run:
        watcher.until(lambda: watcher.true_tracks[0] and gazebo_run.place(0)[0] > 1, "the robot to drive")
        watcher.let_pass(12)
        track = watcher.let_pass(2)
    assert math.dist(track[0][1:3], track[-1][1:3]) < 0.001
    assert math.dist(gazebo_run.place(0), (6, 4)) > 1


EVENTS = """
robots: [{name: a, start: [0, 0]}, {name: b, start: [0, 2]}, {name: c, start: [0, 4]}]
tasks:
  - {start: [0, 0], goal: [6, 0], robot: a}
  - {start: [0, 2], goal: [6, 2], robot: b}
events:
  - {step: 1, robot: a, action: stall}
  - {step: 3, robot: a, action: heal}
  - {step: 5, robot: a, action: carry, to: [5, 1]}
  - {step: 1, robot: b, action: cut_off}
  - {step: 3, robot: b, action: heal}
  - {step: 5, robot: b, action: blind}
  - {step: 7, robot: b, action: heal}
  - {step: 8, robot: b, action: crash, node: planner}
  - {step: 2, robot: c, action: join}
  - {step: 4, robot: c, action: leave}
"""


def test_events_mean_what_they_do_in_the_built_in_simulator(ros, watcher, tmp_path):
    with on_gazebo(watcher, ros, written(tmp_path, ROOM + EVENTS)) as gazebo_run:
        gazebo_run.finish()

    def places(robot, since, until):
        return np.array([gazebo_run.mission.floor.in_cells(s[1:3]) for s in watcher.true_track(robot, since, until)])

    for robot, since, until in ((0, 4, 9), (1, 5, 9), (1, 18, 21)):
        assert np.ptp(places(robot, since, until), axis=0).max() < 0.01
    assert np.ptp(places(1, 9, 15)[:, 0]) > 0.3
    assert np.hypot(*(places(0, 15, 20) - (5, 1)).T).min() < 0.02
    assert places(2, 7, 11) == pytest.approx(np.broadcast_to((0, 4), places(2, 7, 11).shape), abs=0.01)
    assert max(places(2, 0, 5)[:, 0].max(), places(2, 13, 20)[:, 0].max()) < -1
    assert "starting it again" in (tmp_path / "log.txt").read_text()
    # Wheels that spin in a stall count what the robot did not drive.
    began = seconds_of(watcher.state.began)
    assert gazebo_run.odometry[0][round(20 * (began + 8))].x > 0.5 * places(0, 7, 8)[0, 0] + 0.05


def test_a_box_that_a_user_moves_is_recorded_where_it_is(ros, watcher, tmp_path):
    mission = "robots: [{name: a, start: [0, 0]}]\ntasks: [{start: [0, 0], goal: [2, 0]}]\nobstacles: [{at: [5, 3]}]"
    with on_gazebo(watcher, ros, written(tmp_path, ROOM + mission), "--stopped") as gazebo_run:
        watcher.let_pass(1)
        WorldServices("").set_pose("prism-obstacle-0", Pose(*gazebo_run.mission.floor.in_metres((1, 0)), 0))
        watcher.let_pass(1)
        watcher.trigger("/prism/resume")
        run = gazebo_run.finish()
    assert run["obstacles"][0]["track"][-1][1:] == [1, 0]


def test_the_window_opens_and_ends_with_the_run(ros, watcher, tmp_path):
    from PIL import ImageGrab

    if shutil.which("Xvfb") is None:
        pytest.skip("needs a virtual screen: sudo apt install xvfb")
    mission = written(tmp_path, ROOM + "robots: [{name: a, start: [3, 2], model: kobuki}]")

    def shows_red_robot():
        red, green, blue = np.array(ImageGrab.grab(xdisplay=display).convert("RGB"), int).T
        return ((red > 150) & (green < red / 2) & (abs(green - blue) < 10)).sum() > 500

    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x1024x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            display = f":{screen.stdout.readline().strip()}"
            with on_gazebo(watcher, ros | {"DISPLAY": display}, mission, "--gui", "--keep-running") as gazebo_run:
                watcher.until(lambda: watcher.let_pass(2) and shows_red_robot(), "the window")
            assert gazebo_run.processes() == []
        finally:
            screen.terminate()


def test_no_packet_leaves_the_machine(ros, tmp_path):
    """Not even for the user's own GZ_IP and GZ_RELAY. The machines are network namespaces."""
    mission = written(tmp_path, ROOM + "robots: [{name: a, start: [0, 0]}]\ntasks: [{start: [0, 0], goal: [1, 0]}]")
    with network_of(tmp_path, "desk", "other") as network:
        network.add_rule("desk", "output", "oifname wifi meta l4proto { tcp, udp } counter")
        environment = as_installed(ros) | {"GZ_IP": network.addresses["desk"], "GZ_RELAY": network.addresses["other"]}
        command = network.on("desk", *PRISM, "up", mission, "--backend", "gazebo", "--speed", 5, "--out", tmp_path)
        subprocess.run(command, env=environment, check=True, timeout=300)
        assert network.counted("desk") == 0
