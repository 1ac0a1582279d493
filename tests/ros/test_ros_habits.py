"""What a ROS user expects of any package: namespaces, honest parameters, and a program for each node."""

import contextlib
import importlib
import signal
import subprocess
import sys

import pytest

from prism_recording.bags.reader import read_bag, recorded_namespace
from prism_recording.bags.storage import Bag
from ros_support import checked_run, running
from support import PRISM, prism

ONE_ROBOT = "{version: 1, grid: '....', robots: [{name: a, start: [0, 0], pose_topic: %s}]}"


@pytest.mark.deep
def test_two_fleets_share_a_domain_and_keep_to_their_namespaces(ros, watcher, tmp_path):
    from rcl_interfaces.srv import DescribeParameters, SetParameters
    from rclpy.parameter import Parameter

    fleets = {"east": ("pose", "2,0"), "lab/west": ("/mocap/a", "3,0")}
    with contextlib.ExitStack() as stack:
        ups = []
        for name, (pose_topic, _) in fleets.items():
            (out := tmp_path / name).mkdir(parents=True)
            (out / "m.yaml").write_text(ONE_ROBOT % pose_topic)
            options = ["--namespace", name, "--speed", 10, "--keep-running", "--no-relay", "--out", out]
            ups.append(stack.enter_context(running([*PRISM, "up", out / "m.yaml", *options], ros, out / "up.log")))
        for name, (_, goal) in fleets.items():
            assert prism("task", "add", "1,0", goal, "--namespace", name, "--wait", 90, env=ros).stdout == "0\n"
        logs = [tmp_path / name / "up.log" for name in fleets]
        watcher.until(lambda: all("Ctrl-C" in log.read_text().partition("1 of 1")[2] for log in logs), "both tasks")

        for name, value, reason in (("stale", 1.0, "read-only"), ("use_sim_time", False, "the backend decides")):
            request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
            (result,) = watcher.node.call(SetParameters, "/east/a/controller/set_parameters", request, 60).results
            assert not result.successful
            assert reason in result.reason
        request = DescribeParameters.Request(names=["stale"])
        (stale,) = watcher.node.call(
            DescribeParameters, "/east/a/controller/describe_parameters", request, 60
        ).descriptors
        assert "without a good pose" in stale.description
        assert stale.floating_point_range[0].from_value == 0.001

        published = {topic for topic, _ in watcher.node.get_topic_names_and_types()}
        outside = {topic for topic in published if not topic.startswith(("/east/", "/lab/west/"))}
        own = {"/prism/sim/fault", "/rosout", "/parameter_events"}  # the watcher's
        assert {topic for topic in outside - own if watcher.node.count_publishers(topic)} == {"/mocap/a"}
        assert watcher.node.count_subscribers("/clock") == 0
        for up in ups:
            up.send_signal(signal.SIGINT)
        assert [up.wait(60) for up in ups] == [0, 0]
    for name, (_, goal) in fleets.items():
        (task,) = checked_run(tmp_path / name, None, "done")["tasks"]
        assert task["goal"] == [int(goal[0]), 0]
        bag = Bag(tmp_path / name / "bag")
        assert recorded_namespace(bag) == f"/{name}"
        assert read_bag(bag).tasks[0].finished == task["finished"]


def test_each_node_is_a_program_with_help(watcher, monkeypatch, capsys):
    from prism_bringup.container import NODE_CLASSES
    from prism_bringup.tuning import DEFAULTS

    for kind, place in NODE_CLASSES.items():
        module = importlib.import_module(place.partition(":")[0])
        monkeypatch.setattr(sys, "argv", [kind, "--help"])
        with pytest.raises(SystemExit, match="0"):
            module.main()
        text = capsys.readouterr().out
        assert f"ros2 run {place.partition('.')[0]} {kind} " in text
        assert all(f"\n  {name} " in text for name in DEFAULTS.get(kind, {}))


@pytest.mark.parametrize(
    ("node", "arguments", "message"),
    [
        ("controller.nodes.watchdog", "-r __ns:=/a -p timeout:=-5", "/a/watchdog: timeout: must be from 0.001 to"),
        (
            "controller.nodes.watchdog",
            "-r __ns:=/a -p timeout:=soon",
            "timeout: expected a value like 0.25, not 'soon'",
        ),
        ("controller.nodes.watchdog", "--params-file /no/such.yaml -r __ns:=/a", "ROS cannot start with these"),
        ("controller.nodes.controller", "", "name its robot"),
        ("station.nodes.relay", "", "the relay needs a mission"),
    ],
)
def test_a_node_by_itself_names_a_bad_argument(ros, tmp_path, node, arguments, message):
    program = f"import sys, prism_{node} as node; sys.exit(node.main())"
    with running([sys.executable, "-c", program, "--ros-args", *arguments.split()], ros, tmp_path / "log") as process:
        assert process.wait(60) == 2
    assert message in (tmp_path / "log").read_text()


def test_the_events_executor_can_be_turned_off(ros):
    code = "from prism_common.ros.program import *; rclpy.init(); print(type(best_executor()).__name__)"
    said = subprocess.check_output([sys.executable, "-c", code], env=ros | {"PRISM_NO_EVENTS_EXECUTOR": "1"}, text=True)
    assert said == "SingleThreadedExecutor\n"
