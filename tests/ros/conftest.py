import functools
import itertools
import os
import shutil
import sys
from pathlib import Path

import pytest

from prism_bringup.isolation import simulation_environment
from prism_common.ros.environment import load_messages, ros_environment
from support import ROOT, prism

_WITHOUT_NODES = "test_codec", "test_message_size", "test_messages"
_domains = itertools.count(os.getpid())
_environment = functools.cache(ros_environment)  # as it was before any test loaded the messages here


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One fleet at a time, as DDS discovery slows sharply with more processes. The other tests run beside them."""
    for item in items:
        file = Path(item.module.__file__)
        if file.is_relative_to(ROOT / "tests" / "ros") and file.stem not in _WITHOUT_NODES:
            item.add_marker(pytest.mark.xdist_group("ros"))


def _isolated(folder):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    own = {"ROS_LOG_DIR": str(folder), "PRISM_LOCK_DIR": str(folder / "machine")}
    return _environment() | simulation_environment() | own | {"ROS_DOMAIN_ID": str(20 + next(_domains) % 70)}


@pytest.fixture
def ros(tmp_path):
    """The environment for real ROS processes, on loopback and in a domain of their own."""
    return _isolated(tmp_path)


@pytest.fixture(scope="session")
def demo_out(tmp_path_factory):
    """The output folder of one run of the demo. Tests only read it."""
    out = tmp_path_factory.mktemp("demo")
    result = prism("up", ROOT / "config" / "demo.yaml", "--speed", 20, "--out", out, env=_isolated(out))
    assert result.returncode == 0, result.stdout + result.stderr
    return out


@pytest.fixture
def launch_command(ros):
    pytest.importorskip("launch_ros", reason="launch_ros comes only with a full ROS 2 installation")
    if "prism_bringup" not in pytest.importorskip("ament_index_python").get_packages_with_prefixes():
        pytest.skip("prism_bringup has not been built with colcon and sourced")
    return [sys.executable, shutil.which("ros2"), "launch", "prism_bringup"]


@pytest.fixture
def watcher(ros, monkeypatch):
    """A node in this process, in the test's domain."""
    for variable in ros:
        if variable.startswith("ROS_") or variable in simulation_environment():
            monkeypatch.setenv(variable, ros[variable])
    load_messages(ros)
    from ros_watcher import watching

    with watching() as node:
        yield node
