"""The TF frames that PRISM itself names. It imports no ROS."""

from prism_common.model.mission import Robot


def tracked_frame(robot: Robot) -> str:
    """This is not base_footprint, because a base's own odometry already gives that frame a parent."""
    return f"{robot.name}/tracked_base"


def lidar_frame(robot: Robot) -> str:
    """The frame of a simulated robot's scans."""
    return f"{robot.name}/base_link/lidar"
