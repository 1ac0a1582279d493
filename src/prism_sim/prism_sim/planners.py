"""Chooses the simulator for a run's options: PRISM on either clock, or one of the paper's two baselines."""

from dataclasses import replace

from prism_common.model.conditions import GOOD_CONDITIONS
from prism_common.model.demand import with_drawn_tasks
from prism_common.model.errors import InputError
from prism_common.model.events import PRESENCE
from prism_common.model.mission import Mission
from prism_common.model.radio import RadioSettings
from prism_dispatch.allocation import ALLOCATORS
from prism_sim.simulation import NO_PLUGINS, Machines, Options, Plugins, Simulation, Tuning
from prism_sim.steps.mesh_simulator import MeshSimulator
from prism_sim.steps.step_simulator import StepSimulator
from prism_sim.steps.tpts import TptsSimulator
from prism_sim.wheels.watched_fleet import WatchedFleet

PLANNERS = ("prism", "cbs", "tpts")


def simulator_for(
    mission: Mission, options: Options, plugins: Plugins = NO_PLUGINS, tuning: Tuning | None = None
) -> Simulation:
    _check_solver(options)
    mission = with_drawn_tasks(mission, options.seed)
    if options.clock == "seconds":
        if options.planner != "prism":
            raise InputError(f"the baseline {options.planner} runs on the step clock only")
        return WatchedFleet(mission, options, plugins, tuning)
    if tuning is not None:
        raise InputError("only the nodes of robots on wheels have tuning values: use --clock seconds")
    _check_for_steps(mission, options)
    is_imperfect = options.mesh or options.is_lossy or options.delay or mission.events or mission.obstacles
    if options.planner == "prism":
        return (MeshSimulator if is_imperfect else StepSimulator)(mission, options, plugins=plugins)
    if is_imperfect:
        raise InputError(
            f"the baseline {options.planner} assumes a perfect world: no --mesh, --loss, --delay, events or obstacles"
        )
    if plugins.link is not None or (options.allocator not in ALLOCATORS and options.planner == "tpts"):
        raise InputError("a baseline's radio cannot be replaced, and neither can the allocator of tpts")
    everyone_hears = replace(mission, radio=RadioSettings(range="full"))
    if options.planner == "cbs":  # With one network there are no packets, and Modified CBS is plain CBS.
        return StepSimulator(everyone_hears, replace(options, optimal=True), plugins)
    if mission.battery.is_simulated or any(
        task.via or task.dwells or task.priority or task.after for task in mission.tasks
    ):
        raise InputError("the baseline tpts knows only starts and goals: no via, dwell, priority, after or batteries")
    return TptsSimulator(everyone_hears, replace(options, allocator="token"))


def _check_solver(options: Options) -> None:
    if options.solver and (options.planner != "prism" or options.optimal):
        raise InputError(
            "--solver cannot be used with --optimal or a baseline, because each chooses the solver; give only one"
        )


def _check_for_steps(mission: Mission, options: Options) -> None:
    for event in mission.events:
        if event.action not in PRESENCE:
            cause = f"the event {event.action!r} needs robots on wheels: use --clock seconds, or prism up"
            raise InputError(cause, mission.files[0] if mission.files else None)
    for zone in mission.zones:
        if not zone.wifi or zone.speed is not None:
            rule = "a speed limit" if zone.wifi else "no Wi-Fi"
            cause = f"a zone with {rule} needs robots on wheels: use --clock seconds, or prism up"
            raise InputError(cause, mission.files[0] if mission.files else None)
    if options.conditions != GOOD_CONDITIONS:
        raise InputError("only robots on wheels have poses, commands and slip: use --clock seconds")
    if options.machines != Machines():
        raise InputError("only robots on wheels have clocks and a link to the station: use --clock seconds")
    if options.delay % 1:
        raise InputError(f"on the step clock the delay is a whole number of steps, not {options.delay:g}")
