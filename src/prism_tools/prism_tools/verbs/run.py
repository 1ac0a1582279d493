"""Run a mission, or a MovingAI scenario, in the step simulator or on wheels on a virtual clock. It needs no ROS.

examples:
  prism run demo --out run.json
  prism run demo --clock seconds --pose-delay 0.2 --loss 0.2
  prism run --map maze.map --scen maze-random-1.scen --robots 20 --tasks 40 --range 0.15
  prism run random_100.json --steps 500      an instance of the League of Robot Runners
"""

import argparse
import gc
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

from prism_bringup import arguments
from prism_bringup.installed import mission_path
from prism_common.formats.files import DiskFullError
from prism_common.formats.league import is_instance_file, read_instance
from prism_common.formats.mission_file import read_mission
from prism_common.formats.movingai import read_map, read_scenario
from prism_common.model.errors import InputError, PluginError
from prism_common.model.fleet_size import with_chargers, with_robots
from prism_common.model.mission import Mission
from prism_common.model.radio import COMMS, RadioSettings
from prism_dispatch.ending import Ending, Status
from prism_recording.run_file import Run
from prism_sim.league import LeagueRun
from prism_sim.planners import PLANNERS, simulator_for
from prism_sim.simulation import CLOCKS, NO_PLUGINS, Options, Simulation
from prism_tools.lab_arguments import add_conditions, add_plugins, add_radio_faults, conditions_of
from prism_tools.progress import ReadingTimeoutError, RunProgress
from prism_tools.step_length import warn_of_step_length
from prism_tools.terminal import check_output, on_interrupt, output_file, typed
from prism_tools.virtual_tuning import virtual_tuning

_LATEST_WRITTEN_RELEASE = 100_000_000  # A path that waits so long fills 600 MB of the run file.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=typed(output_file), metavar="FILE.json", help="write the run file here, however the run ends")
    add("--no-trace", action="store_true", help="leave what each robot knew out of the run file, to keep it small")
    add("--seed", type=typed(arguments.seed), default=0, metavar="N", help="default 0")
    add_settings(parser)


def add_settings(parser: argparse.ArgumentParser) -> None:
    """The options that decide a run's result, apart from the seed. `prism sweep` takes and varies each of them."""
    add = parser.add_argument
    add("mission", type=mission_path, nargs="?", metavar="MISSION.yaml", help="or demo, or a League's INSTANCE.json")
    add("--clock", choices=CLOCKS, default="steps", help="seconds runs the whole stack, on wheels; default steps")
    add("--time-limit", type=typed(arguments.positive), default=Options.time_limit, metavar="S", help="default 120")
    add("--steps", type=typed(arguments.count), metavar="N", help="end after N steps, even if work is left")
    add("--robots", type=typed(arguments.count), metavar="R", help="the first R, and copies of a mission's last")
    add("--chargers", type=typed(arguments.amount), metavar="N", help="use only the mission's first N")

    add = parser.add_argument_group("a MovingAI scenario with --robots, in place of a mission").add_argument
    add("--map", type=Path, metavar="FILE.map")
    add("--scen", type=Path, metavar="FILE.scen")
    add("--tasks", type=typed(arguments.count), metavar="T", help="the first T rows; default R")

    radio = parser.add_argument_group("radio")
    add = radio.add_argument
    add("--comm", choices=COMMS, help="los also needs a line of sight; default proximity")
    add("--range", metavar="X", help="min (default), full, a diameter over the map's longer side, 6cells or 2.5m")
    add("--mesh", action="store_true", help="send real frames even with a perfect radio, as any loss or delay does")
    add_radio_faults(radio)

    planning = parser.add_argument_group("planning")
    add = planning.add_argument
    add("--planner", choices=PLANNERS, default="prism", help="cbs and tpts are baselines that hear every robot")
    add_plugins(planning)
    add("--optimal", action="store_true", help="Modified CBS with no budget and no fallback")
    add("--no-packets", action="store_true", help="keep no info packets, to measure their effect")
    add_conditions(parser, "with --clock seconds")
    parser.add_argument("--parameters", type=Path, metavar="FILE", help="with --clock seconds: as for prism up")


def main(given: argparse.Namespace) -> int:
    progress, unwritten = RunProgress(given.time_limit), None
    try:
        with progress.shown():
            progress.simulation = simulator = simulator_of(given)
            simulator.began = progress.began
            with on_interrupt(simulator.interrupt):
                try:
                    run = simulator.run()
                except PluginError as error:
                    if given.out is not None:
                        _write(simulator.record(Ending(Status.INTERRUPTED, str(error))), given.out)
                    raise
                if given.out is not None:
                    try:
                        _write(run, given.out)
                    except InputError as error:  # as on a full disk; the summary is then all that is left of the run
                        unwritten = error
    except ReadingTimeoutError:
        cause = f"the time limit of {given.time_limit:g} s ran out while the input was being read, so no run began"
        print(f"prism: {cause}", file=sys.stderr)
        return 1
    status = _judge(run, simulator)
    if unwritten is not None:
        raise unwritten
    return status


def simulator_of(given: argparse.Namespace) -> Simulation:
    gc.disable()  # Reading makes no garbage, and looking for it takes a third of the time.
    try:
        league = _league_run(given)
        mission = _mission(given) if league is None else league.mission
    finally:
        gc.enable()
    mission = replace(
        mission, radio=RadioSettings(given.comm or mission.radio.comm, given.range or mission.radio.range)
    )
    check_output(given.out, (*mission.files, given.map, given.scen, given.parameters), ".json")
    latest = max((task.release for task in mission.tasks), default=0)
    if given.out is not None and min(latest, given.steps or latest) > _LATEST_WRITTEN_RELEASE:
        cause = f"a task is released at step {latest}, and a run file lists every step; leave out --out"
        raise InputError(cause, given.mission)
    loss, loss_model = arguments.loss_and_model(given.loss)
    options = Options(
        given.planner,
        given.allocator,
        given.optimal,
        not given.no_packets,
        given.seed,
        given.time_limit,
        loss,
        given.delay,
        trace=given.out is not None and not given.no_trace,
        clock=given.clock,
        conditions=conditions_of(given),
        steps=given.steps,
        mesh=given.mesh,
        solver=given.solver,
        loss_model=loss_model,
    )
    options = options if league is None else league.options(options)
    plugins = NO_PLUGINS if league is None else league.plugins
    simulator = simulator_for(mission, options, plugins, virtual_tuning(given.parameters, mission))
    if given.clock == "steps" and league is None:
        warn_of_step_length(simulator.mission)
    return simulator


def _write(run: Run, out: Path) -> None:
    try:
        run.write(out)
        return
    except MemoryError:
        cause = "out of memory"  # Only outside this block is the failed attempt's memory free again.
    except DiskFullError:
        if run.trace is None:
            raise
        cause = f"{out}: the disk is full"
    run.trace = None
    run.write(out)
    print(f"prism: {cause}, so the run file has no trace", file=sys.stderr)


def _judge(run: Run, simulator: Simulation) -> int:
    found = list(islice(simulator.faults(run), 10))
    if found:
        cause = (
            "Its faults and conditions may be more than any software can survive"
            if run.tracks
            else "This is a bug in PRISM"
        )
        print(run.summary())
        print("prism: this run fails its own check:", *found, sep="\n  ", end=f"\n{cause}.\n", file=sys.stderr)
        return 1
    print(run.summary())
    return 0 if run.ending.status is Status.DONE else 1


def _league_run(given: argparse.Namespace) -> LeagueRun | None:
    if given.mission is None or not is_instance_file(given.mission):
        return None
    if any(option is not None for option in (given.map, given.scen, given.tasks, given.chargers)):
        raise InputError(
            "is an instance of the League, so it takes no --map, --scen, --tasks or --chargers", given.mission
        )
    return LeagueRun(read_instance(given.mission, given.robots))


def _mission(given: argparse.Namespace) -> Mission:
    scenario = (given.map, given.scen, given.robots)
    if given.mission is not None and not any((given.map, given.scen, given.tasks)):
        mission = read_mission(given.mission)
        mission = mission if given.robots is None else with_robots(mission, given.robots)
        return mission if given.chargers is None else with_chargers(mission, given.chargers)
    if given.mission is None and given.chargers is not None:
        raise InputError("--chargers needs a mission file that lists chargers")
    if given.mission is None and all(scenario):
        return replace(read_scenario(read_map(given.map), given.scen, given.robots, given.tasks), name=given.scen.stem)
    raise InputError("give either a mission file, or all of --map, --scen and --robots")
