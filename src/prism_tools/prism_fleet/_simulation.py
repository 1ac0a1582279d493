"""The simulators: on the step clock, and on wheels on a virtual clock of seconds."""

import copy
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from prism_bringup import arguments
from prism_common.formats.places import locate
from prism_common.model.conditions import Conditions
from prism_common.model.errors import InputError
from prism_common.model.radio import COMMS, LossModel, RadioSettings
from prism_dispatch.custom_allocator import Allocator, PluggedAllocator, TimedAllocator
from prism_dispatch.ending import Ending, Status
from prism_fleet._mission import Cell, Mission
from prism_fleet._requests import Stop, as_text, stop_keys, task_of
from prism_fleet._result import Result
from prism_planner.search.custom_solver import NetworkSolver
from prism_sim.planners import PLANNERS, simulator_for
from prism_sim.simulation import CLOCKS, Options, Plugins
from prism_tools.virtual_tuning import virtual_tuning

_Value = TypeVar("_Value")
RadioModel = Callable[[Cell, Cell], bool]
"""Whether robots on these two cells hear each other. The answer for a pair is kept, and holds both ways."""


class Simulation:
    """One run of a mission. The arguments are the options of `prism run`."""

    def __init__(
        self,
        mission: Mission,
        *,
        planner: str = "prism",
        allocator: str | Allocator | TimedAllocator = "lookahead",
        solver: str | NetworkSolver | None = None,
        comm: str | RadioModel | None = None,
        range: str | float | None = None,
        optimal: bool = False,
        packets: bool = True,
        mesh: bool = False,
        loss: float | str | LossModel = 0.0,
        delay: float = 0,
        seed: int = 0,
        time_limit: float | None = None,
        steps: int | None = None,
        trace: bool = True,
        keep_running: bool = False,
        clock: str = "steps",
        pose_rate: float = Conditions.pose_rate,
        pose_noise: float = Conditions.pose_noise,
        pose_delay: float = Conditions.pose_delay,
        command_delay: float = Conditions.command_delay,
        slip: float = Conditions.slip,
        pose_drift: float = Conditions.pose_drift,
        scan_rate: float = Conditions.scan_rate,
        odometry_rate: float = Conditions.odometry_rate,
        parameters: str | os.PathLike[str] | None = None,
    ) -> None:
        """`comm` and `range` default to the mission's settings. If `comm` is a function, `range` defaults to full."""
        if not isinstance(mission, Mission):
            raise TypeError(f"expected a Mission, such as load_mission gives, not {mission!r}")
        inner = mission._mission
        plugins = Plugins()
        if callable(allocator):
            plugins = replace(plugins, allocator=partial(PluggedAllocator, allocator))
            allocator = "custom"
        else:
            allocator = _checked("allocator", arguments.allocator, allocator)
        if callable(solver):
            plugins = replace(plugins, solver=solver)
            solver = "custom"
        if callable(loss):
            plugins = replace(plugins, loss=loss)
            chance, loss_model = 0.0, "custom"
        else:
            chance, loss_model = arguments.loss_and_model(_checked("loss", arguments.loss, loss))
        if callable(comm):
            plugins = replace(plugins, link=comm)
            comm = COMMS[0]
            range = "full" if range is None else range
        _check_choice("planner", planner, PLANNERS)
        _check_choice("comm", comm or inner.radio.comm, COMMS)
        _check_choice("clock", clock, CLOCKS)
        values = pose_rate, pose_noise, pose_delay, command_delay, slip, pose_drift, scan_rate, odometry_rate
        given = zip(arguments.CONDITIONS.values(), values, strict=True)
        options = Options(
            planner=planner,
            allocator=allocator,
            optimal=bool(optimal),
            packets=bool(packets),
            seed=_checked("seed", arguments.seed, seed),
            time_limit=None if time_limit is None else _checked("time_limit", arguments.positive, time_limit),
            loss=chance,
            delay=_checked("delay", arguments.steps, delay),
            trace=bool(trace),
            clock=clock,
            conditions=Conditions(*(_checked(p.name, partial(arguments.condition, p), value) for p, value in given)),
            steps=None if steps is None else _checked("steps", arguments.count, steps),
            mesh=bool(mesh),
            loss_model=loss_model,
            solver=arguments.solver(str(solver or "")),
        )
        radio = RadioSettings(comm or inner.radio.comm, inner.radio.range if range is None else str(range))
        tuning = virtual_tuning(None if parameters is None else Path(parameters), inner)
        self._simulator = simulator_for(replace(inner, radio=radio), options, plugins, tuning)
        self._ending: Ending | None = None
        self._keeps_running = bool(keep_running)
        if keep_running:
            self._request("keep_running", lambda: self._simulator.keep_running(expects_tasks=True))

    @property
    def time(self) -> int:
        """The steps taken so far, or on the clock of seconds the whole seconds since the mission began."""
        return int(self._simulator.time)

    @property
    def positions(self) -> dict[str, Cell]:
        return dict(zip(self._simulator.mission.names, self._simulator.cells, strict=True))

    def step(self) -> bool:
        """Go on by one step, or one second. Returns False, with nothing moved, once the run has ended."""
        if self._ending is None:
            # If a plug-in raises, the step is half done, and this ending stays.
            self._ending = Ending(Status.INTERRUPTED, "a step raised an exception")
            self._ending = self._simulator.advance()
        return self._ending is None

    def submit(self, start: Stop, goal: Stop, *, via: Sequence[Stop] = (), **keys: Any) -> int:
        """Add a task, and return its id. It takes the arguments of `Fleet.submit`, except `request_id`."""
        task, repeat = task_of(stop_keys(start, goal, via) | keys, self._simulator.mission)
        return self._request("task", lambda: self._simulator.add(task, repeat))

    def cancel(self, task: int) -> None:
        """Cancel a task. A robot that carries it keeps the load. Raises InputError if the task is already finished."""
        self._request("task", lambda: self._simulator.cancel(_task_id(task)))

    def close_cells(self, *places: Cell | str) -> list[Cell]:
        """Keep robots out of these cells until they are opened. Returns all the cells that are closed now."""
        return self._set_closed(places, is_closed=True)

    def open_cells(self, *places: Cell | str) -> list[Cell]:
        """Undo `close_cells`. Returns the cells that are still closed."""
        return self._set_closed(places, is_closed=False)

    def confirm(self, task: int) -> None:
        """Let the task's robot go on from its stop. Raises InputError if it waits for no confirmation."""
        self._request("task", lambda: self._simulator.confirm(_task_id(task)))

    def pause(self, robot: str) -> None:
        """Halt the robot.

        It keeps its task, and takes no new task. On wheels it first drives to the last cell that it holds.
        """
        self._set_paused(robot, is_paused=True)

    def resume(self, robot: str) -> None:
        self._set_paused(robot, is_paused=False)

    def _set_paused(self, robot: str, *, is_paused: bool) -> None:
        _check_choice("robot", robot, names := self._simulator.mission.names)
        self._request("robot", lambda: self._simulator.pause(names.index(robot), is_paused=is_paused))

    def _set_closed(self, places: Sequence[Cell | str], *, is_closed: bool) -> list[Cell]:
        floor = self._simulator.mission.floor
        cells = [locate(as_text(place), floor) for place in places]
        closed = self._request("cells", lambda: self._simulator.set_closed(cells, is_closed=is_closed))
        return list(map(floor.grid.xy, sorted(closed)))

    def _request(self, subject: str, act: Callable[[], _Value]) -> _Value:
        if self._simulator.options.planner == "tpts":
            raise InputError("the baseline tpts has no dispatcher, so its run cannot be changed")
        if self._ending is not None:
            hint = "; to wait for more tasks, give keep_running=True" * (self._ending.status is Status.DONE)
            raise InputError(f"the run has ended as {self._ending.status.value}{hint}")
        return _checked(subject, lambda _: act(), None)

    def run(self) -> Result:
        """Run to the end. With `keep_running`, the end is when all tasks submitted so far are over."""
        if self._keeps_running:
            self._simulator.keep_running(expects_tasks=False)
        self._simulator.skips_idle_steps = True
        while self.step():
            pass
        return self.result()

    def result(self) -> Result:
        """The result so far. Before the end its status is interrupted, and the run can still go on."""
        run = self._simulator.record(self._ending or Ending(Status.INTERRUPTED))
        if self._ending is None:
            run = copy.deepcopy(run, {id(run.mission): run.mission})  # The mission never changes.
        return Result(run)


def _checked(name: str, parse: Callable[[str], _Value], value: object) -> _Value:
    try:
        return parse(str(value))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _task_id(task: Any) -> int:
    if isinstance(task, bool) or not isinstance(task, Integral):
        raise ValueError(f"there is no task {task!r:.100}")
    return int(task)


def _check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name}: expected one of {', '.join(choices)}, not {value!r}")
