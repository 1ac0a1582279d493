"""Turns observations of a lab into findings: what is wrong, and how to fix it. No I/O."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from prism_common.formats.clearance import has_room
from prism_common.formats.places import metres_label
from prism_common.model.geometry import nearest_cell
from prism_common.model.lidar import Lidar, Scan
from prism_common.model.mission import Mission, Robot
from prism_common.model.motion import Pose, wrap
from prism_common.model.noise import MAX_DELAY, least_cell_size
from prism_controller.hazards import REPORTS, how_to_install, without_package
from prism_controller.params import SafetyParams
from prism_station.calibration import Calibration, Sighting
from prism_tools.doctor.measurement import mean_pose, noise_of, stamp_delay
from prism_tools.doctor.scans import LEAST_RETURNS, REACH, agreement

TWIST, TWIST_STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_LEAST_RATE = 5  # Hz
_MOST_TILT = math.radians(25)
_LEAST_AGREEMENT = 0.7
LESS_DELAY = f"bring the delay under {MAX_DELAY:g} s: turn off Wi-Fi power saving and any smoothing of poses"


class Finding(NamedTuple):
    robot: str
    text: str
    fix: str = ""  # A finding with a fix is a fault.
    advice: str = ""  # A finding with advice is a warning: the fleet can run, but with less protection.


@dataclass
class Observation:
    """What was observed of one robot."""

    pose_topic: str
    pose_type: str  # the message type that the mission expects on that topic
    publisher_types: set[str] = field(default_factory=set)
    subscriber_types: set[str] = field(default_factory=set)  # on its cmd_vel topic
    other_commanders: list[str] = field(default_factory=list)  # nodes with a publisher there
    is_commanded: bool = False  # whether anything came on that topic
    body_names: set[str] = field(default_factory=set)  # in the array of poses
    sightings: list[tuple[float, Sighting]] = field(default_factory=list)  # each with its time of receipt
    ages: list[float] = field(default_factory=list)  # of the sightings, by their stamps
    has_lidar: bool = False  # whether anything publishes on its scan topic
    scans: list[tuple[float, Scan]] = field(default_factory=list)
    bad_scan: str = ""  # why a scan could not be used
    odometry: list[float] = field(default_factory=list)  # the time of each receipt
    has_package: bool = True  # whether this machine has its maker's messages
    silent_base_topics: list[str] = field(default_factory=list)  # those of `base_topics` that nothing publishes


def track_of(mission: Mission, robot: int, seen: Observation, since: float = -math.inf) -> list[tuple[float, Pose]]:
    """The valid poses, each with its time of receipt."""
    calibration = Calibration(mission, robot)
    poses = ((time, calibration.pose(sighting)) for time, sighting in seen.sightings)
    return [(time, pose) for time, pose in poses if pose is not None and time >= since]


def poses_of(mission: Mission, robot: int, seen: Observation, since: float = -math.inf) -> list[Pose]:
    return [pose for _, pose in track_of(mission, robot, seen, since)]


def diagnose(
    mission: Mission, observations: Sequence[Observation], ros_distro: str, *, will_drive: bool = False
) -> Iterator[Finding]:
    taken: dict[tuple[int, int], str] = {}
    tracks = [poses_of(mission, number, seen) for number, seen in enumerate(observations)]
    bodies = [
        (mean_pose(poses), robot.model.radius) for robot, poses in zip(mission.robots, tracks, strict=True) if poses
    ]
    for number, (robot, seen) in enumerate(zip(mission.robots, observations, strict=True)):
        yield _tracking(mission, number, seen)
        if poses := tracks[number]:
            place = _axes(mission, number, seen) or _place(mission, number, seen, mean_pose(poses), taken)
            yield place
            if not place.fix:  # With wrong units or axes, the noise would be wrong too.
                yield _noise(mission, number, poses)
                if seen.scans:
                    yield _scan_on_map(mission, robot, seen.scans[-1][1], mean_pose(poses), bodies)
            yield _age(robot.name, seen, will_drive=will_drive)
        yield _base(robot.name, robot.cmd_vel_topic, TWIST_STAMPED if robot.takes_stamped(ros_distro) else TWIST, seen)
        yield from _sensors(robot, seen)
        yield from _hazards(robot, seen)


def base_topics(robot: Robot) -> list[str]:
    """The topics in the robot's namespace on which its base reports hazards and its dock.

    An add-on bumper is not expected.
    """
    own = [report.topic for report in REPORTS if report.package == robot.model.package and robot.model.has_bumper]
    return own + ["dock_status"] * robot.model.is_create


def _hazards(robot: Robot, seen: Observation) -> Iterator[Finding]:
    model = robot.model
    if not seen.has_package:
        text = f"{model.package} is missing on this machine; without it, {without_package(model)}"
        advice = f"{how_to_install(model)} on the machine that runs this robot's nodes" * model.has_bumper
        yield Finding(robot.name, text, advice=advice)
    if seen.silent_base_topics and seen.subscriber_types:
        text = (
            f"nothing publishes {', '.join(seen.silent_base_topics)}, so PRISM gets none of these reports from the base"
        )
        advice = (
            "add these topics to the robot's republisher.yaml"
            if model.is_create
            else "start the base's driver in the robot's namespace"
        )
        yield Finding(robot.name, text, advice=advice)


def _sensors(robot: Robot, seen: Observation) -> Iterator[Finding]:
    name = robot.name
    topic = robot.scan_topic
    times = [time for time, _ in seen.scans]
    if seen.bad_scan:
        yield Finding(name, f"a scan on {topic} cannot be used: {seen.bad_scan}", "check the lidar's driver")
    elif times:
        gap = max((b - a for a, b in pairwise(times)), default=math.inf)
        most = SafetyParams.scan_silence
        fix = f"a robot stops after {most:g} s without a scan: check the lidar and the Wi-Fi" if gap > most else ""
        yield Finding(name, f"scans on {topic} come at {_rate(times):.0f} Hz" + " with gaps" * bool(fix), fix)
    elif seen.has_lidar:
        fix = "start the lidar's motor (a TurtleBot 4 stops it on the dock), and check that the topic is a LaserScan"
        yield Finding(name, f"{topic} has a publisher but no scans", fix)
    elif robot.lidar is not None:
        yield Finding(name, f"nothing publishes {topic}, so the robot will see only the tracked robots")
    if seen.odometry:
        yield Finding(name, f"odometry on {robot.odom_topic} comes at {_rate(seen.odometry):.0f} Hz")


def _scan_on_map(
    mission: Mission, robot: Robot, scan: Scan, pose: Pose, bodies: Sequence[tuple[Pose, float]]
) -> Finding:
    lidar = robot.lidar or Lidar("", 0.0)
    count, share, best_share, turn = agreement(scan, pose, lidar, mission.floor, bodies)
    if count < LEAST_RETURNS:
        return Finding(robot.name, f"its lidar sees too little within {REACH:g} m to be checked against the map")
    text = f"{100 * share:.0f} % of its scan agrees with the map"
    # Where a turn fits much better, the scan is askew even if most of it lies near some wall.
    if best_share >= max(0.85, share + 0.15):
        offset = f"[{lidar.x:g}, {lidar.y:g}, {wrap(lidar.yaw + turn):.2f}]"
        text += f", and {100 * best_share:.0f} % if it is turned by {math.degrees(turn):.0f} degrees"
        return Finding(robot.name, text, f"if its tracked heading is right, set its lidar_offset to {offset}")
    fix = "check the robot's pose and poses.transform, clear the floor around the robot, or map the floor again"
    return Finding(robot.name, text, fix if share < _LEAST_AGREEMENT else "")


def _rate(times: Sequence[float]) -> float:
    return (len(times) - 1) / (times[-1] - times[0]) if times[-1] > times[0] else 0


def _tracking(mission: Mission, robot: int, seen: Observation) -> Finding:
    name = mission.robots[robot].name
    topic = seen.pose_topic
    if not seen.sightings:
        return Finding(name, *_why_silent(mission, robot, seen))
    valid = [time for time, _ in track_of(mission, robot, seen)]
    if len(valid) < 0.9 * len(seen.sightings):
        text = f"{len(seen.sightings) - len(valid)} of {len(seen.sightings)} poses on {topic} are invalid"
        if mission.poses.source == "tf":
            return Finding(
                name,
                text,
                "give the localizer its first pose; a pose of exactly (0, 0) is trusted only near the robot's start",
            )
        return Finding(name, text, "motion capture cannot see the robot: move it into view, or check its markers")
    rate = _rate(valid)
    fix = f"publish at {_LEAST_RATE} Hz or more" if round(rate) < _LEAST_RATE else ""
    return Finding(name, f"poses on {topic} come at {rate:.0f} Hz", fix)


def _why_silent(mission: Mission, robot: int, seen: Observation) -> tuple[str, str]:
    topic = seen.pose_topic
    body = mission.robots[robot].body
    if not seen.publisher_types:
        return f"nothing publishes {topic}", "start the driver, or correct the topic or ROS_DOMAIN_ID"
    if seen.pose_type not in seen.publisher_types:
        return f"{topic} is {min(seen.publisher_types)}, not {seen.pose_type}", "set poses.source to suit the driver"
    if seen.body_names:
        return f"{topic} has no body {body!r}", f"set its `body` to one of {', '.join(sorted(seen.body_names))}"
    if mission.poses.source == "tf":
        return f"{topic} has no chain from map to {body}", "start localization and give it a first pose, or set `body`"
    return f"{topic} has a publisher but no poses", "move the body into view, and check that the server streams it"


def _axes(mission: Mission, robot: int, seen: Observation) -> Finding | None:
    """A fault that another up axis would explain: the body leans, or it is far from the floor."""
    name = mission.robots[robot].name
    settings = mission.poses
    calibration = Calibration(mission, robot)
    sighting = [sighting for _, sighting in seen.sightings if calibration.pose(sighting)][-1]

    def tilt(up: str) -> float:
        x, y, _, _ = sighting.with_z_up(up).rotation
        return math.acos(max(-1.0, 1 - 2 * (x * x + y * y)))

    def height(up: str) -> float:
        return abs(sighting.with_z_up(up).position[2])

    other = "y" if settings.up == "z" else "z"
    is_aloft = height(settings.up) * settings.scale > 0.6 and height(settings.up) > 2 * height(other)
    if tilt(other) <= _MOST_TILT and (tilt(settings.up) > _MOST_TILT or is_aloft):
        return Finding(name, f"its poses do not have {settings.up} up", f"set poses.up to {other}")
    if tilt(settings.up) > _MOST_TILT:
        text = f"its body leans by {math.degrees(tilt(settings.up)):.0f} degrees"
        return Finding(name, text, "define the rigid body again with the robot level and facing along x")
    return None


def _place(mission: Mission, robot: int, seen: Observation, pose: Pose, taken: dict[tuple[int, int], str]) -> Finding:
    name = mission.robots[robot].name
    grid = mission.grid
    settings = mission.poses
    floor = mission.floor
    start = mission.robots[robot].start
    x, y = nearest_cell(floor.in_cells(pose[:2]))
    where = f"it is at ({pose.x:.2f}, {pose.y:.2f}) m"
    if not grid.contains(x, y):
        smaller = poses_of(replace(mission, poses=replace(settings, scale=settings.scale / 1000)), robot, seen)[-1]
        corner = floor.origin[:2]
        vast = 20 * floor.cell_size * max(grid.width, grid.height)
        if math.dist(smaller[:2], corner) <= vast < math.dist(pose[:2], corner):
            return Finding(
                name, f"{where}, which looks like millimetres", f"set poses.scale to {settings.scale / 1000:g}"
            )
        return Finding(name, f"{where}, off the map", "put it on the map, or set poses.transform or poses.up")
    fix = f"move it to its start at {metres_label(floor.centre(start))}, or check poses.transform"
    if (cell := grid.for_radius(mission.robots[robot].model.radius).cell_at(floor.in_cells(pose[:2]))) is None:
        cause = "where no cell has room for it" if floor.is_fitted else f"in the blocked cell [{x}, {y}]"
        return Finding(name, f"{where}, {cause}", fix)
    x, y = grid.xy(cell)
    if floor.occupancy is not None and not has_room(floor.occupancy, pose[:2], mission.robots[robot].model.radius):
        return Finding(name, f"{where}, where it would touch a wall of the map", fix)
    if taken.setdefault((x, y), name) != name:
        return Finding(
            name,
            f"it shares the cell [{x}, {y}] with {taken[x, y]}",
            "move one of the robots, or check that each has its own rigid body",
        )
    aside = "" if cell == start else f", not on its start {grid.label(start)}; it will begin from here"
    return Finding(name, f"it is on the cell [{x}, {y}]{aside}")


def _noise(mission: Mission, robot: int, poses: Sequence[Pose]) -> Finding:
    spec = mission.robots[robot]
    cell_size = mission.floor.cell_size
    noise, heading_noise = noise_of(poses)
    text = f"its poses have {1000 * noise:.1f} mm and {math.degrees(heading_noise):.1f} degrees of noise"
    least = least_cell_size(spec.model.radius, noise)
    if cell_size >= least:
        return Finding(spec.name, text)
    fix = (
        f"set cell_size to {math.ceil(100 * least) / 100:g} or more, or lower the noise; the robot must stand still "
        "during this check"
    )
    return Finding(spec.name, f"{text}, too much for cells of {cell_size:g} m", fix)


def _age(name: str, seen: Observation, *, will_drive: bool) -> Finding:
    """If a test drive follows, an old stamp is not a fault. The drive measures the delay without relying on clocks."""
    delay = stamp_delay(seen.ages)
    if delay is None:
        return Finding(name, "its poses are stamped by another clock, so only --drive can measure their delay")
    text = f"its poses are {delay:.2f} s old when they arrive, by their stamps"
    if round(delay, 2) <= MAX_DELAY or will_drive:
        return Finding(name, text)
    return Finding(name, text, f"{LESS_DELAY}. If the clocks may differ, measure with --drive")


def _base(name: str, topic: str, wanted: str, seen: Observation) -> Finding:
    if not seen.subscriber_types:
        return Finding(
            name, f"no base listens on {topic}", "start the robot's bringup in that namespace, or set cmd_vel_topic"
        )
    if wanted not in seen.subscriber_types:
        fix = f"set cmd_vel_stamped to {str(wanted == TWIST).lower()}"
        return Finding(name, f"its base takes {min(seen.subscriber_types)} on {topic}, not {wanted}", fix)
    others = ", ".join(sorted(seen.other_commanders))
    if others and seen.is_commanded:
        return Finding(
            name, f"{others} also publishes {topic}", "stop that node, or its commands will conflict with PRISM's"
        )
    # A TurtleBot 4 always runs a joystick node, which is silent until a button is held.
    idle = f"; {others} can publish there too, but is silent" if others else ""
    return Finding(name, f"its base takes {wanted} on {topic}{idle}")
