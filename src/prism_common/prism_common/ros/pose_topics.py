"""Where robots' poses are published. It imports no ROS."""

from prism_common.model.mission import Mission, PoseSettings, Robot


def needs_adapter(mission: Mission) -> bool:
    return mission.poses != PoseSettings() or any(any(robot.marker_offset) for robot in mission.robots)


def map_pose_topic(mission: Mission, robot: Robot) -> str:
    """The topic that has the robot's pose in the `map` frame."""
    return f"/{robot.name}/tracked_pose" if needs_adapter(mission) else robot.pose_topic
