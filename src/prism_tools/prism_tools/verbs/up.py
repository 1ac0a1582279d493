"""Run a mission on ROS 2 until it ends, and leave DIR/run.json and DIR/bag.

examples:
  prism up demo --speed 5 --view
  prism up lab.yaml --backend hardware --station     on the lab's computer
  prism up lab.yaml --backend hardware --robot tb0   on that robot's own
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
        help="default demo, which is built in",
    )
    add("--backend", choices=BACKENDS, default="sim", help="default sim: built-in robots and motion capture")
    add("--speed", type=typed(arguments.speed), default=1.0, metavar="X", help="run the sim clock up to X times faster")
    add("--gui", action="store_true", help="open Gazebo's window")
    add("--view", nargs="?", const=0, type=typed(arguments.port), metavar="PORT", help="serve the console to a browser")
    add("--out", type=Path, metavar="DIR", help="default out/<the mission file's name>")
    add("--seed", type=typed(arguments.seed), default=0, metavar="N", help="default 0")
    add_plugins(parser)
    add("--time-limit", type=typed(arguments.positive), default=0.0, metavar="S", help="in mission time; default none")
    add("--parameters", type=Path, metavar="FILE", help=f"tuning values, as in {defaults}")
    add("--keep-running", action="store_true", help="wait for more tasks when all are done")
    add("--resume", action="store_true", help="continue the tasks of the last run in DIR")
    add("--no-relay", action="store_true", help="let the real network be the radio; give it on every machine")
    add("--stopped", action="store_true", help="let nothing move until prism fleet resume")
    add_namespace(parser)
    add_radio(parser)
    add_radio_faults(parser.add_argument_group("the relay's radio"))
    add_conditions(parser, "the lab of the sim backend")
    add = parser.add_argument_group("to start only a part of the fleet on this machine").add_argument
    add("--station", action="store_true", help="the tracker, dispatcher, relay, recorder and a watchdog")
    add("--robot", action="append", metavar="NAME", help="its planner, controller and watchdog; may be repeated")
    add("--new-run", action="store_true", help="with alone_for: forever, on the first robot: begin a new run")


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
