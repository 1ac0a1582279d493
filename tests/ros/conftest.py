import functools
import itertools
import os

import pytest

from prism_bringup.messages import ros_environment
from ros_support import load_messages

_domains = itertools.count(os.getpid())
_environment = functools.cache(ros_environment)  # as it was before any test loaded the messages here


@pytest.fixture
def ros(tmp_path):
    """The environment for real ROS processes, on loopback and in a domain of their own."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    environment = _environment()
    loopback = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
    if environment.get("ROS_DISTRO") == "humble":
        loopback = {"ROS_LOCALHOST_ONLY": "1"}
    return environment | loopback | {"ROS_DOMAIN_ID": str(20 + next(_domains) % 70), "ROS_LOG_DIR": str(tmp_path)}


@pytest.fixture
def watcher(ros, monkeypatch):
    """A node in this process, in the test's domain."""
    for variable in (
        "ROS_DOMAIN_ID",
        "ROS_AUTOMATIC_DISCOVERY_RANGE",
        "ROS_STATIC_PEERS",
        "ROS_LOCALHOST_ONLY",
        "ROS_LOG_DIR",
    ):
        if variable in ros:
            monkeypatch.setenv(variable, ros[variable])
    load_messages(ros)
    from ros_watcher import watching

    with watching() as node:
        yield node
