"""Lets a process see all topics through a discovery server. It imports no ROS."""

import os


def become_super_client() -> None:
    """Let this process and its children list every topic. Call it before the first node is made.

    A Fast DDS discovery server tells an ordinary client only of the endpoints that match its own.
    """
    if os.environ.get("ROS_DISCOVERY_SERVER"):
        os.environ["ROS_SUPER_CLIENT"] = "TRUE"
