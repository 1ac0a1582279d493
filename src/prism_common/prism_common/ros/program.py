"""The main loop of every process that runs one or more of PRISM's nodes."""

import argparse
import contextlib
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from prism_common.formats.files import DiskFullError
from prism_common.model.errors import InputError
from prism_common.model.parameters import parameters_of
from prism_common.ros.exit_status import BAD_INPUT, CRASHED, DISK_FULL
from prism_common.ros.in_process import deliver_in_process
from prism_common.ros.namespaces import STATION
from prism_common.ros.node import PrismNode

_TEARDOWN_SECONDS = 4
_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_HELP = """This node takes ROS parameters, and reads them only when it starts. prism up and the launch files write the
parameters of every node to node-parameters.yaml in the output folder. To start this node alone, run:

  ros2 run {package} {program} --ros-args {remap}--params-file out/demo/node-parameters.yaml

{namespace}
ros2 param describe explains each parameter of a running node.
"""


def run_node(node_class: Callable[[str], PrismNode], *tuning: Any, on_robot: bool = False) -> int:
    """The program of one node. `tuning` has its dataclasses of tuning values, for --help."""
    module = node_class.__module__
    words = sys.argv[1:]
    ros_words = words[words.index("--ros-args") :] if "--ros-args" in words else []
    parser = argparse.ArgumentParser(
        usage="%(prog)s [-h] [--ros-args ...]",
        description=sys.modules[module].__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.epilog = _help(module.partition(".")[0], parser.prog, tuning, on_robot)
    parser.parse_args(words[: len(words) - len(ros_words)])
    given = next((word.partition(":=")[2].rstrip("/") for word in ros_words if "__ns:=" in word), "")
    if on_robot and not given:
        parser.error("name its robot, as in --ros-args -r __ns:=/tb0")
    namespace = given if on_robot else given.removesuffix(STATION) + STATION
    return run_nodes([lambda: node_class(namespace)])


def run_nodes(makers: Iterable[Callable[[], PrismNode]]) -> int:
    """Runs until a signal comes, a node ends, or the process in PRISM_PARENT dies. Nodes close in reverse order."""
    signals: list[int] = []
    for number in _SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        # rclpy's own handlers would shut the context down before a controller could send its last zero.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"prism: ROS cannot start with these arguments: {error}", file=sys.stderr)
        return BAD_INPUT
    executor = best_executor()
    nodes = list[PrismNode]()
    try:
        _spin(makers, nodes, executor, signals)
        status = max(node.exit_status or 0 for node in nodes)
    except InputError as error:
        status = DISK_FULL if isinstance(error, DiskFullError) and "PRISM_PARENT" in os.environ else BAD_INPUT
        if status == BAD_INPUT:
            print(f"prism: {error}", file=sys.stderr)
    except Exception:
        traceback.print_exc()
        status = CRASHED
    _leave_ros(executor, nodes, status)
    return status


def best_executor() -> Any:
    """The events executor, where this ROS has it, takes half the processor time. It is experimental."""
    if os.environ.get("PRISM_NO_EVENTS_EXECUTOR"):
        return SingleThreadedExecutor()
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def _spin(makers: Iterable[Callable[[], PrismNode]], nodes: list[PrismNode], executor: Any, signals: list[int]) -> None:
    parent = int(os.environ.get("PRISM_PARENT", 0))
    with contextlib.ExitStack() as closing:
        for make in makers:
            nodes.append(make())
            closing.callback(nodes[-1].close)
            executor.add_node(nodes[-1])
        if nodes[-1].is_in_lock_step:
            from prism_common.ros.lock_step import ClockFollower  # It needs prism_msgs, and --help must not.

            ClockFollower(nodes)
        while not signals and parent in (0, os.getppid()) and all(node.exit_status is None for node in nodes):
            executor.spin_once(timeout_sec=0.1)
            deliver_in_process()
        for node in nodes:
            node.is_orphaned = not signals and parent not in (0, os.getppid())
        while all(node.may_linger for node in nodes) and any(node.is_lingering() for node in nodes):
            executor.spin_once(timeout_sec=0.05)
        if failure := next((node.failure for node in nodes if node.failure), None):
            raise failure


def _leave_ros(executor: Any, nodes: list[PrismNode], status: int) -> None:
    """Fast DDS can be slow or hang when many processes leave at once. Every base has had its zero by now."""
    for number in _SIGNALS:  # Python drops its handlers as it exits, and a second signal would then look like a crash.
        signal.signal(number, signal.SIG_IGN)
    sys.stdout.flush()
    deadline = threading.Timer(_TEARDOWN_SECONDS, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    signal.alarm(2 * _TEARDOWN_SECONDS)  # in case that thread cannot run
    executor.shutdown()
    for node in nodes:
        node.destroy_node()
    rclpy.try_shutdown()


def _help(package: str, program: str, tuning: Iterable[Any], on_robot: bool) -> str:
    text = _HELP.format(
        package=package,
        program=program,
        remap="-r __ns:=/tb0 " if on_robot else "",
        namespace=f"For a fleet in the namespace east, give -r __ns:=/east{'/tb0' if on_robot else ''}.",
    )
    rows = [f"  {p.name:16} {p.description} ({p.default_and_range()})" for p in parameters_of(*tuning).values()]
    return "\n".join([text, "tuning values:", *rows]) if rows else text
