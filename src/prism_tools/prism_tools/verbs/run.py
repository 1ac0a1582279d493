"""Simulate a mission or a MovingAI scenario. It needs no ROS.

By default, robots move from cell to cell in steps. With --clock seconds they drive on wheels, on a virtual clock.

examples:
  prism run demo --out run.json
  prism run demo --clock seconds --pose-delay 0.2 --loss 0.2
  prism run --map maze.map --scen maze-random-1.scen --robots 20 --tasks 40 --range 0.15
  prism run random_100.json --steps 500    # an instance of the League of Robot Runners
"""

import argparse
import gc
import sys
from dataclasses import asdict, replace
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
from prism_recording.run_summary import summary_text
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
    add(
        "--out",
        type=typed(output_file),
        metavar="FILE.json",
        help="Write the run file here, however the run ends. Default: only print a summary.",
    )
    add(
        "--no-trace",
        action="store_true",
        help="Leave the trace out of the run file, to keep the file small. The trace says what each robot knew.",
    )
    add(
        "--seed",
        type=typed(arguments.seed),
        default=0,
        metavar="N",
        help="The seed of all random choices. The same input and seed give the same paths. Default: 0.",
    )
    add_settings(parser)


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add the options that decide a run's result, except the seed. `prism sweep` can vary each of them."""
    add = parser.add_argument
    add(
        "mission",
        type=mission_path,
        nargs="?",
        metavar="MISSION.yaml",
        help="The mission file. It may also be the word demo, or the JSON file of an instance of the League of Robot "
        "Runners.",
    )
    add(
        "--clock",
        choices=CLOCKS,
        default="steps",
        help="With steps, robots move one cell in each step. With seconds, simulated robots drive on wheels, with "
        "the same planners and controllers as on ROS. Default: steps.",
    )
    add(
        "--time-limit",
        type=typed(arguments.positive),
        default=Options.time_limit,
        metavar="S",
        help="End the run after S seconds of real time, which include reading the input. Default: "
        f"{Options.time_limit:g}.",
    )
    add(
        "--steps",
        type=typed(arguments.count),
        metavar="N",
        help="End the run after N steps, even if work is left. With --clock seconds, a step is 3 s. Default: no limit.",
    )
    add(
        "--robots",
        type=typed(arguments.count),
        metavar="R",
        help="Use the first R robots of the mission or scenario. If a mission has fewer, copies of its last robot "
        "are added. Default: all of the mission's robots.",
    )
    add(
        "--chargers",
        type=typed(arguments.amount),
        metavar="N",
        help="Use only the mission's first N chargers. Default: all of them.",
    )

    add = parser.add_argument_group("a MovingAI scenario, in place of a mission").add_argument
    add("--map", type=Path, metavar="FILE.map", help="The scenario's MovingAI map.")
    add("--scen", type=Path, metavar="FILE.scen", help="The MovingAI scenario. It needs --map and --robots.")
    add(
        "--tasks",
        type=typed(arguments.count),
        metavar="T",
        help="Use the scenario's first T rows as tasks. Default: one task for each robot.",
    )

    radio = parser.add_argument_group("radio")
    add = radio.add_argument
    add(
        "--comm",
        choices=COMMS,
        help="With proximity, two robots hear each other when they are in range. With los, they also need a line of "
        "sight. Default: the mission's setting, or proximity.",
    )
    add(
        "--range",
        metavar="X",
        help="The radio's range: min, full, or a radius such as 6cells or 2.5m. A bare fraction such as 0.15 is the "
        "diameter divided by the map's longer side. Default: the mission's setting, or min.",
    )
    add(
        "--mesh",
        action="store_true",
        help="Send real radio frames even with a perfect radio. --loss and --delay also turn this on.",
    )
    add_radio_faults(radio)

    planning = parser.add_argument_group("planning")
    add = planning.add_argument
    add(
        "--planner",
        choices=PLANNERS,
        default="prism",
        help="The planner. cbs and tpts are the paper's baselines, which hear every robot. Default: prism.",
    )
    add_plugins(planning)
    add(
        "--optimal",
        action="store_true",
        help="Plan with Modified CBS alone, with no search budget and no fallback to a worse plan.",
    )
    add(
        "--no-packets",
        action="store_true",
        help="Keep no info packets, so that a robot forgets the robots that leave its network. Use it to measure "
        "what the packets are worth.",
    )
    add_conditions(parser, "the simulated lab, with --clock seconds")
    parser.add_argument(
        "--parameters",
        type=Path,
        metavar="FILE",
        help="Read the nodes' tuning values from this file, as prism up does. It needs --clock seconds.",
    )


def main(given: argparse.Namespace) -> int:
    progress = RunProgress(given.time_limit)
    unwritten = None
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
                    except InputError as error:  # The disk may be full. The summary must still be printed.
                        unwritten = error
    except ReadingTimeoutError:
        cause = f"the time limit of {given.time_limit:g} s ran out while the input was being read, so no run began"
        print(f"prism: {cause}", file=sys.stderr)
        return 1
    status = _show_outcome(run, simulator)
    if unwritten is not None:
        raise unwritten
    return status


def simulator_of(given: argparse.Namespace) -> Simulation:
    gc.disable()  # Reading makes no garbage, and the collector would take a third of the reading's time.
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
        planner=given.planner,
        allocator=given.allocator,
        optimal=given.optimal,
        packets=not given.no_packets,
        seed=given.seed,
        time_limit=given.time_limit,
        loss=loss,
        delay=given.delay,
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
        cause = "out of memory"  # The failed attempt's memory is freed only after this block.
    except DiskFullError:
        if run.trace is None:
            raise
        cause = f"{out}: the disk is full"
    run.trace = None
    run.write(out)
    print(f"prism: {cause}, so the run file has no trace", file=sys.stderr)


def _show_outcome(run: Run, simulator: Simulation) -> int:
    """Print the summary and the check's findings, and return the exit status."""
    found = list(islice(simulator.faults(run), 10))
    print(summary_text(run))
    if not found:
        return 0 if run.ending.status is Status.DONE else 1
    cause = "This is a bug in PRISM."
    if faults := _injected_faults(simulator) if run.tracks else []:
        cause = (
            f"The simulation had these faults: {', '.join(faults)}. A fault that is severe enough can cause this.\n"
            "Run again with smaller faults, or with none. If the check fails with none, this is a bug in PRISM."
        )
    print("prism: this run fails its own check:", *found, sep="\n  ", end=f"\n{cause}\n", file=sys.stderr)
    return 1


def _injected_faults(simulator: Simulation) -> list[str]:
    """The options and the parts of the mission that make the simulated lab worse than the default one."""
    options = simulator.options
    defaults = {"loss": 0, "delay": 0, **asdict(Options().conditions)}
    values = {"loss": options.loss_model or options.loss, "delay": options.delay, **asdict(options.conditions)}
    faults = [f"--{name.replace('_', '-')} {value}" for name, value in values.items() if value != defaults[name]]
    faults += [f"the event {action}" for action in dict.fromkeys(event.action for event in simulator.mission.events)]
    return faults + ["the mission's obstacles"] * bool(simulator.mission.obstacles)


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
