"""Runs several of PRISM's nodes in one process: `container /tb0/planner /tb0/controller --ros-args ...`."""

import argparse
import importlib
import sys
from functools import partial
from itertools import takewhile
from typing import Any

from prism_bringup.shared_locks import share_locks
from prism_common.ros.program import run_nodes

# The classes are named in strings, so that a process imports only the code of its own nodes.
NODE_CLASSES = {
    "planner": "prism_planner.nodes.planner:PlannerNode",
    "peer": "prism_peer.nodes.peer:PeerNode",
    "dispatcher": "prism_dispatch.nodes.dispatcher:DispatcherNode",
    "deliveries": "prism_dispatch.nodes.deliveries:DeliveriesNode",
    "controller": "prism_controller.nodes.controller:ControllerNode",
    "watchdog": "prism_controller.nodes.watchdog:WatchdogNode",
    "sim": "prism_sim.nodes.robots:RobotsNode",
    "gazebo": "prism_sim.nodes.gazebo:GazeboNode",
    "relay": "prism_station.nodes.relay:RelayNode",
    "adapter": "prism_station.nodes.adapter:AdapterNode",
    "tracker": "prism_station.nodes.tracker:TrackerNode",
    "recorder": "prism_recording.nodes.recorder:RecorderNode",
    "bag": "prism_recording.nodes.bag:BagNode",
    "markers": "prism_recording.nodes.markers:MarkerNode",
    "replay": "prism_recording.nodes.replay:ReplayNode",
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="container", description=__doc__)
    parser.add_argument("nodes", nargs="+", type=_node_name, metavar="NODE", help="a full name, such as /tb0/planner")
    names = parser.parse_args(list(takewhile(lambda word: word != "--ros-args", sys.argv[1:]))).nodes
    if not share_locks():
        return 0
    # Nodes close in reverse order. Controllers and watchdogs must close first.
    names.sort(key=lambda name: name.endswith(("/controller", "/watchdog")))
    return run_nodes(partial(_create, name) for name in names)


def _node_name(name: str) -> str:
    namespace, _, kind = name.rpartition("/")
    if not namespace.startswith("/") or kind not in NODE_CLASSES:
        raise argparse.ArgumentTypeError(f"expected a namespace and one of {', '.join(NODE_CLASSES)}, not {name!r}")
    return name


def _create(name: str) -> Any:
    namespace, _, kind = name.rpartition("/")
    module, class_name = NODE_CLASSES[kind].split(":")
    return getattr(importlib.import_module(module), class_name)(namespace)


if __name__ == "__main__":
    sys.exit(main())
