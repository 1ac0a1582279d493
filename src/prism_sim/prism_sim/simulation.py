"""What the simulations on both clocks share: their options, the time limit, and running to the end."""

import contextlib
import gc
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from prism_common.formats.plugins import load_plugin
from prism_common.model.conditions import GOOD_CONDITIONS, Conditions
from prism_common.model.mission import Mission, Task
from prism_common.model.radio import Link, LossModel, checked_loss
from prism_common.model.repeats import Repeat
from prism_dispatch.allocation import DEFAULT_ALLOCATOR, AllocatorMaker
from prism_dispatch.board import TaskBoard
from prism_dispatch.custom_allocator import allocator_named
from prism_dispatch.ending import STEP_LIMIT, Ending, Status
from prism_planner.search.custom_solver import CustomSolver, NetworkSolver
from prism_planner.search.solver_chain import TreeTooLargeError
from prism_recording.check import faults
from prism_recording.run_file import Run
from prism_recording.trace import Replan

OUT_OF_MEMORY = "out of memory: try fewer robots, a shorter range or a smaller map"
CLOCKS = ("steps", "seconds")
_RESERVE_BYTES = 64 << 20  # set free when memory runs out, so that the run can still be recorded
# Takes the default values, the kind of node and its robot. Returns that node's values.
Tuning = Callable[[Any, str, int | None], Any]


@dataclass(frozen=True)
class Machines:
    """The quality of the links to the station and of the machines' clocks. Only benchmarks on wheels set these."""

    link_loss: float = 0.0  # the chance that a message between a robot and the station is lost
    link_delay: float = 0.0  # the most seconds by which such a message is late
    clock_offset: float = 0.0  # the most seconds by which a machine's clock starts ahead of the true time
    clock_drift: float = 0.0  # the most by which a clock runs fast or slow, as a share
    has_station: bool = True  # If not, the run must start it later.


@dataclass(frozen=True)
class Options:
    planner: str = "prism"
    allocator: str = DEFAULT_ALLOCATOR
    optimal: bool = False
    packets: bool = True
    seed: int = 0
    time_limit: float | None = 120.0
    loss: float = 0.0
    delay: float = 0  # steps
    trace: bool = False  # whether to keep what each robot knew
    clock: str = "steps"
    conditions: Conditions = GOOD_CONDITIONS  # on the clock of seconds
    steps: int | None = None  # after which the run ends
    machines: Machines = Machines()
    mesh: bool = False  # whether the step clock runs the mesh even with a perfect radio
    solver: str = ""  # the user's own solver, as module:function
    loss_model: str = ""  # the name of the user's function that gives the loss

    @property
    def is_lossy(self) -> bool:
        return bool(self.loss or self.loss_model)


@dataclass(frozen=True)
class Plugins:
    """Objects from a user's program. They replace the parts that the options and the mission name."""

    allocator: str | AllocatorMaker | None = None
    link: Link | None = None
    solver: NetworkSolver | None = None
    loss: LossModel | None = None
    task_feed: "Callable[[Simulation], None] | None" = None  # It adds tasks before each step, without end.

    def with_named(self, options: Options, checkpoint: Callable[[], None]) -> "Plugins":
        """Adds the plug-ins that the options name as module:function."""
        solver = self.solver
        loss = self.loss
        if solver is None and options.solver:
            solver = load_plugin("solver", options.solver, checkpoint)
        if loss is None and options.loss_model:
            loss = load_plugin("loss", options.loss_model, checkpoint)
        is_named = self.allocator is None and ":" in options.allocator
        allocator = allocator_named(options.allocator, checkpoint) if is_named else self.allocator
        return replace(self, allocator=allocator, solver=solver, loss=loss and checked_loss(loss))

    def solver_for(self, mission: Mission) -> CustomSolver | None:
        return None if self.solver is None else CustomSolver(self.solver, mission.grid, mission.names)


NO_PLUGINS = Plugins()


class _Stopped(BaseException):
    """This is not an Exception, because a planner catches every Exception from its solver."""

    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class Simulation(ABC):
    board: TaskBoard
    replans: Sequence[Replan] = ()

    def __init__(self, mission: Mission, options: Options, plugins: Plugins = NO_PLUGINS) -> None:
        self.mission = mission
        self.options = options
        self._plugins = plugins.with_named(options, self._checkpoint)
        self.began = time.monotonic()  # The time limit counts from here. Set it back to include the reading.
        self.skips_idle_steps = False  # whether `step` may skip the steps in which nothing can happen
        self._interrupted = self._is_stepping = False
        self._reserve = bytes(_RESERVE_BYTES)  # Its pages are never touched, so it takes only address space.

    @property
    @abstractmethod
    def time(self) -> float:
        """Since the mission began, in steps or in seconds."""

    @property
    @abstractmethod
    def cells(self) -> list[tuple[int, int]]:
        """Where each robot is."""

    @abstractmethod
    def step(self) -> Ending | None:
        """Advances by one step or one second. Returns the ending once the run has ended."""

    @abstractmethod
    def record(self, ending: Ending) -> Run:
        """The run so far."""

    @abstractmethod
    def confirm(self, task: int) -> None:
        """Raises ValueError, with the cause, if the task waits for no confirmation."""

    @abstractmethod
    def pause(self, robot: int, *, is_paused: bool) -> None:
        """Raises ValueError, with the cause, if that cannot be done now."""

    @abstractmethod
    def add(self, task: Task, repeat: Repeat) -> int:
        """Returns the task's id. `add`, `cancel` and `set_closed` raise ValueError, with the cause, for a refusal."""

    @abstractmethod
    def cancel(self, task: int) -> None: ...

    @abstractmethod
    def set_closed(self, cells: Iterable[int], *, is_closed: bool) -> frozenset[int]:
        """Returns all the cells that are closed now."""

    @abstractmethod
    def keep_running(self, *, expects_tasks: bool) -> None:
        """While tasks are expected, only a limit ends the run."""

    def faults(self, run: Run) -> Iterator[str]:
        """Describes each way in which the run is unsafe, or its record is wrong."""
        return faults(run)

    def interrupt(self) -> None:
        """Make `run` return soon. Safe in a signal handler."""
        self._interrupted = True

    def run(self) -> Run:
        self.skips_idle_steps = True
        with rare_collections():
            while (ending := self.advance()) is None:
                pass
        return self.record(ending)

    def advance(self) -> Ending | None:
        """One step, within the limits."""
        self._is_stepping = True
        try:
            if self.time:
                self._checkpoint()
            if self._plugins.task_feed is not None:
                self.keep_running(expects_tasks=True)
                self._plugins.task_feed(self)
            return self.step()
        except _Stopped as stop:
            return stop.ending
        except TreeTooLargeError as error:
            return Ending(Status.STALLED, str(error))
        except MemoryError:
            self._reserve = b""
            return Ending(Status.INTERRUPTED, OUT_OF_MEMORY)
        finally:
            self._is_stepping = False

    def _out_of_steps(self, step_length: float = 1) -> Ending | None:
        steps = self.options.steps
        if steps is None or self.time < steps * step_length:
            return None
        return Ending(Status.TIMEOUT, STEP_LIMIT)

    def _settings(self) -> dict[str, Any]:
        """For the run file."""
        settings = asdict(self.mission.radio) | asdict(self.options)
        conditions = settings.pop("conditions")
        if self.options.machines == Machines():
            del settings["machines"]
        else:
            settings |= settings.pop("machines")
        for name in ("steps", "mesh", "solver", "loss_model"):
            if not settings[name]:
                del settings[name]
        if settings.pop("clock") == "seconds":
            settings |= {"backend": "virtual", **conditions}
        return settings | ({} if self._plugins.link is None else {"radio_model": "custom"})

    def _checkpoint(self) -> None:
        if not self._is_stepping:
            return
        if self._interrupted:
            raise _Stopped(Ending(Status.INTERRUPTED))
        if time.monotonic() - self.began > (self.options.time_limit or math.inf):
            raise _Stopped(Ending(Status.TIMEOUT, f"the time limit of {self.options.time_limit:g} s ran out"))


@contextlib.contextmanager
def rare_collections() -> Iterator[None]:
    """Makes garbage collection rare. Planning makes many tuples and almost no cycles, so collections waste time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], 200_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
