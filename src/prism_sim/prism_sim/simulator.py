"""What every planner's simulation on the step clock shares: the clock, the paths, the time limit and the record."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass

from prism_planner.dispatch.board import TaskBoard
from prism_planner.dispatch.dispatcher import DEFAULT_ALLOCATOR
from prism_planner.dispatch.ending import Ending, Status
from prism_planner.search.kernel import Graph
from prism_planner.search.ladder import TreeTooLargeError
from prism_planner.world.mission import Mission
from prism_sim.run_file import Effort, Run


@dataclass(frozen=True)
class Options:
    planner: str = "prism"
    allocator: str = DEFAULT_ALLOCATOR
    optimal: bool = False
    packets: bool = True
    seed: int = 0
    time_limit: float = 120.0
    loss: float = 0.0
    delay: int = 0


class _Stopped(Exception):  # noqa: N818 (no error)
    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class Simulator(ABC):
    def __init__(self, mission: Mission, options: Options) -> None:
        self.mission = mission
        self.options = options
        self.board = TaskBoard(mission.tasks, len(mission.robots))
        self.now = 0
        self.effort = Effort()
        self.replan_seconds: list[float] = []
        self.paths = [[robot.start] for robot in mission.robots]
        self.presence: dict[int, list[int | None]] = {}
        # Distances depend on the map alone, so sharing their cache tells no robot anything about another.
        self._graph = Graph(mission.grid.width, mission.grid.free)
        self._deadline = time.monotonic() + options.time_limit
        self._interrupted = False

    @abstractmethod
    def step(self) -> Ending | None:
        """Plan for the present step, then move unless the run has ended."""

    def interrupt(self) -> None:
        """Make `run` return soon. Safe in a signal handler."""
        self._interrupted = True

    def run(self, after_step: Callable[[], object] = lambda: None) -> Run:
        try:
            while (ending := self.step()) is None:
                after_step()
                self._checkpoint()
        except _Stopped as stop:
            ending = stop.ending
        except TreeTooLargeError as error:
            ending = Ending(Status.STALLED, str(error))
        self.effort.replans = len(self.replan_seconds)
        self.effort.slowest_replan_seconds = max(self.replan_seconds, default=0.0)
        costs = [len(path) - 1 for path in self.paths]
        settings = asdict(self.mission.radio) | asdict(self.options)
        return Run(
            self.mission,
            ending,
            self.board.records,
            costs,
            self.effort,
            self.paths,
            settings=settings,
            presence=self.presence,
        )

    def _advance(self, cells: Sequence[int]) -> None:
        """Go on one step, with the robots now on these cells."""
        self.now += 1
        for cell, path in zip(cells, self.paths, strict=True):
            if cell != path[-1]:
                path += path[-1:] * (self.now - len(path))
                path.append(cell)

    @contextlib.contextmanager
    def _planning(self) -> Iterator[None]:
        began = time.thread_time()
        try:
            yield
        finally:
            self.effort.planning_seconds += time.thread_time() - began

    @contextlib.contextmanager
    def _replanning(self) -> Iterator[None]:
        began = time.thread_time()
        try:
            yield
        finally:
            self.replan_seconds.append(time.thread_time() - began)

    def _checkpoint(self) -> None:
        if self._interrupted:
            raise _Stopped(Ending(Status.INTERRUPTED))
        if time.monotonic() > self._deadline:
            raise _Stopped(Ending(Status.TIMEOUT, f"the time limit of {self.options.time_limit:g} s ran out"))
