"""What the Gazebo tests share."""

import contextlib
import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

from prism_common.formats.mission_file import read_mission
from prism_common.model.geometry import out_of_frame
from prism_common.model.motion import planar_pose
from prism_common.model.robot_models import MODELS
from prism_common.ros.stamps import seconds_of
from prism_recording.check import collisions_with_obstacles
from prism_recording.contact import contacts
from prism_recording.run_reader import read_run
from prism_sim.gazebo.timing import TICK_RATE
from ros_support import checked_run, processes_using, running
from support import PRISM


def tight_mission(folder, model):
    """Three robots that must make way for each other in corridors of the least cell size for their model."""
    file = folder / f"{model}.yaml"
    file.write_text(f"""version: 1
grid: |
  .....
  @.@@.
  .....
cell_size: {MODELS[model].least_cell_size}
robots:
  - {{name: a, start: [0, 0], model: {model}}}
  - {{name: b, start: [4, 0], model: {model}, cmd_vel_stamped: false}}
  - {{name: c, start: [1, 1], model: {model}, pose_topic: /mocap/c}}
tasks:
  - {{start: [0, 0], goal: [3, 0], robot: a}}
  - {{start: [4, 0], goal: [0, 2], robot: b}}
  - {{start: [4, 2], goal: [2, 2]}}
""")
    return file


def check_finished(out, mission_file):
    run, floor = checked_run(out, mission_file, "done"), read_mission(mission_file).floor

    def off_centre(sample):
        return [abs(math.remainder(value, 1)) * floor.cell_size for value in floor.in_cells(sample[1:3])]

    at_rest = max(math.hypot(*off_centre(robot["track"][-1])) for robot in run["robots"])
    print(f"sum of costs {run['sum_of_costs']:.0f} s, makespan {run['makespan']:.0f} s, {at_rest:.3f} m off at rest")
    assert at_rest < 0.05
    assert processes_using(out) == []


class GazeboRun:
    """`prism up` on Gazebo, with a watcher that has the true poses and the odometry from its start."""

    def __init__(self, watcher, process, mission_file, out):
        from nav_msgs.msg import Odometry

        self.watcher = watcher
        self.mission = read_mission(mission_file)
        self.odometry = defaultdict(dict)  # by robot and tick
        self._process = process
        self._out = out
        watcher.follow_true_poses()
        for number, robot in enumerate(self.mission.robots):
            watcher.node.create_subscription(Odometry, robot.odom_topic, partial(self._on_odometry, number), 10000)

    def _on_odometry(self, robot, message):
        self.odometry[robot][_tick(seconds_of(message.header.stamp))] = planar_pose(message.pose.pose)

    def place(self, robot):
        """In cells."""
        return self.mission.floor.in_cells(self.watcher.true_tracks[robot][-1][1:3])

    def processes(self):
        return processes_using(self._out)

    def finish(self):
        """Returns the run file, once the true poses have shown that nothing touched."""
        assert self.watcher.node.spin_until(lambda: self._process.poll() is not None, 1200)
        assert self._process.returncode == 0
        assert self.processes() == []
        run = read_run(self._out / "run.json")
        tracks = [self.watcher.true_track(robot, 0, max(run.costs)) for robot in range(len(self.mission.robots))]
        assert contacts(tracks, [robot.model.radius for robot in self.mission.robots], self.mission.floor) == []
        assert list(collisions_with_obstacles(replace(run, tracks=tracks), 0)) == []
        return checked_run(self._out, None, "done")

    def drift(self):
        """The most by which any robot's odometry has been off its true place, in metres."""
        errors = []
        for number, robot in enumerate(self.mission.robots):
            start = *self.mission.floor.centre(robot.start), self.mission.floor.origin[2]
            odometry = self.odometry[number]
            samples = [sample for sample in self.watcher.true_tracks[number] if _tick(sample[0]) in odometry]
            assert len(samples) > 0.9 * len(self.watcher.true_tracks[number]) > 0
            errors += [math.dist(out_of_frame(start, odometry[_tick(t)][:2]), (x, y)) for t, x, y, _ in samples]
        return max(errors)


def _tick(seconds):
    return round(seconds * TICK_RATE)


@contextlib.contextmanager
def on_gazebo(watcher, environment, mission_file, *options):
    out = mission_file.parent / "my run #1"
    command = [*PRISM, "up", mission_file, "--backend", "gazebo", "--speed", 5, "--out", out, *options]
    with running(command, environment, mission_file.parent / "log.txt") as process:
        yield GazeboRun(watcher, process, mission_file, out)


def written(folder, text):
    (folder / "mission.yaml").write_text(text)
    return folder / "mission.yaml"
