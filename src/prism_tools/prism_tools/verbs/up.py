"""Run a mission on ROS 2, with simulated or real robots.

The command ends when the mission does. It leaves the run file DIR/run.json and the bag DIR/bag.

examples:
  prism up demo --speed 5 --view
  prism up lab.yaml --backend hardware --station     # on the lab's computer
  prism up lab.yaml --backend hardware --robot tb0   # on tb0's own computer
"""

import argparse
from pathlib import Path

from prism_bringup import arguments
from prism_bringup.installed import CONFIG, DEMO, mission_path
from prism_bringup.node_list import BACKENDS, Setup, default_out
from prism_tools.lab_arguments import add_conditions, add_plugins, add_radio_faults, conditions_of
from prism_tools.radio_arguments import add_radio, radio_of
from prism_tools.starting import run_setup
from prism_tools.terminal import add_namespace, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    defaults = str(CONFIG / "parameters.yaml").replace("%", "%%")
    add(
        "mission",
        type=mission_path,
        nargs="?",
        default=DEMO,
        metavar="MISSION.yaml",
        help="The mission file. Default: demo, the mission that comes with PRISM.",
    )
    add(
        "--backend",
        choices=BACKENDS,
        default="sim",
        help="Where the robots and their poses come from. sim has built-in robots and motion capture, gazebo adds "
        "physics, and hardware uses real robots. Default: sim.",
    )
    add(
        "--speed",
        type=typed(arguments.speed),
        default=1.0,
        metavar="X",
        help="Run a simulation up to X times as fast as real time. Default: 1.",
    )
    add("--gui", action="store_true", help="Open Gazebo's window. It needs --backend gazebo.")
    add(
        "--view",
        nargs="?",
        const=0,
        type=typed(arguments.port),
        metavar="PORT",
        help="Serve the operator's console to a browser, on this port. Without PORT, any free port is used.",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="Write the run's records into this folder. Default: out/NAME, or out/NAMESPACE/NAME, where NAME is the "
        "mission file's name.",
    )
    add(
        "--seed",
        type=typed(arguments.seed),
        default=0,
        metavar="N",
        help="The seed of all random choices. A run on ROS does not repeat exactly, even with the same seed. "
        "Default: 0.",
    )
    add_plugins(parser)
    add(
        "--time-limit",
        type=typed(arguments.positive),
        default=0.0,
        metavar="S",
        help="End the run after S seconds on the mission's clock. Default: no limit.",
    )
    add(
        "--parameters",
        type=Path,
        metavar="FILE",
        help=f"Read the nodes' tuning values from this file. The defaults are listed in {defaults}.",
    )
    add("--keep-running", action="store_true", help="Wait for more tasks when all are done. Ctrl-C then ends the run.")
    add("--resume", action="store_true", help="Continue the tasks of the last run in DIR. It needs --backend hardware.")
    add(
        "--no-relay",
        action="store_true",
        help="Use the real network as the radio, with no relay to limit its range. Give this option on every machine.",
    )
    add(
        "--stopped",
        action="store_true",
        help="Start with the fleet stopped. Nothing moves until you run prism fleet resume.",
    )
    add_namespace(parser)
    add_radio(parser)
    add_radio_faults(parser.add_argument_group("faults that the relay adds to the radio"))
    add_conditions(parser, "the simulated lab, with --backend sim")
    add = parser.add_argument_group("to start only a part of the fleet on this machine").add_argument
    add(
        "--station",
        action="store_true",
        help="Start the station's nodes: the tracker, dispatcher, relay, recorder and a watchdog.",
    )
    add(
        "--robot",
        action="append",
        metavar="NAME",
        help="Start this robot's nodes: its planner, controller and watchdog. Repeat the option for more robots.",
    )
    add(
        "--new-run",
        action="store_true",
        help="Begin a new run in a fleet that has no station (alone_for: forever). Give this option on the mission's "
        "first robot.",
    )


def main(given: argparse.Namespace) -> int:
    loss, loss_model = arguments.loss_and_model(given.loss)
    setup = Setup(
        given.mission,
        given.out or default_out(given.mission, given.namespace),
        given.backend,
        speed=given.speed,
        seed=given.seed,
        allocator=given.allocator,
        solver=given.solver,
        time_limit=given.time_limit,
        station=given.station or not given.robot,
        robots=tuple(given.robot or ()) if given.station or given.robot else None,
        relay=not given.no_relay,
        udp=radio_of(given),
        keep_running=given.keep_running,
        resume=given.resume,
        new_run=given.new_run,
        gui=given.gui,
        stopped=given.stopped,
        loss=loss,
        loss_model=loss_model,
        delay=float(given.delay),
        conditions=conditions_of(given),
        tuning_file=given.parameters,
        namespace=given.namespace,
    )
    return run_setup(setup, given.view)
