"""The baseline TPTS: Token Passing with Task Swaps.

It is from Ma, Li, Kumar and Koenig (2017), "Lifelong Multi-Agent Path Finding for Online Pickup and Delivery Tasks".

Idea: all robots share a token that holds every robot's path. A robot at the end of its path takes the token and the
nearest task. It may take that task from a robot that would reach it later. It then plans round all the other paths.

Guarantee: there are no collisions. TPTS is sure to finish only on well-formed instances, because no robot ever steps
aside. On other instances it may deadlock, which is reported. To give TPTS its best chance, a robot here tries every
task in turn, and tries again whenever the token changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

from prism_common.model.mission import Mission
from prism_dispatch.allocator import Eligibility
from prism_dispatch.ending import Ending, Status, describe_trips
from prism_dispatch.resting import RestingPlaces
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import NO_TASK, Leg, Objective, Rest
from prism_planner.search.kernel import Token
from prism_planner.search.problem import Hold, Path
from prism_sim.simulation import Options
from prism_sim.steps.simulator import Simulator


class _Trip(NamedTuple):
    first_step: int
    path: Path
    task: int | None = None
    pickup_step: int = 0

    @property
    def last_step(self) -> int:
        return self.first_step + len(self.path) - 1

    def cell_at(self, step: int) -> int:
        return self.path[min(step, self.last_step) - self.first_step]


class TptsSimulator(Simulator):
    def __init__(self, mission: Mission, options: Options) -> None:
        super().__init__(mission, options)
        self._token = Token(self._graph, len(mission.robots))
        self._eligibility = Eligibility(mission, mission.tasks)
        self._resting = RestingPlaces(mission, self._graph, self.board)
        self._rest_orders: dict[int, Rest] = {}
        self._trips = [_Trip(0, ())] * len(mission.robots)
        self._begun = {task.robot: number for number, task in enumerate(mission.tasks) if task.begun}
        self._undo: list[tuple[int, _Trip]] = []
        self._has_changed = True
        self._skipped = 0  # idle steps that were skipped; the token leaves them out, so its steps stay small
        for robot, spec in enumerate(mission.robots):
            self._set(robot, _Trip(0, (spec.start,)))

    def confirm(self, task: int) -> None:
        raise ValueError(f"task {task} is not waiting for a confirmation")

    def pause(self, robot: int, *, is_paused: bool) -> None:
        raise ValueError("the baseline tpts cannot pause a robot")

    def step(self) -> Ending | None:
        with self._planning():
            while self.board.next_release is not None and self.board.next_release <= self.now:
                self._resting.task_released(self.board.release())
                self._has_changed = True
            self._note_arrivals()
            while self._has_changed:
                self._has_changed = False
                self._pass_token()
                self._note_arrivals()
        if self.board.next_release is None and all(trip.last_step <= self.now for trip in self._trips):
            return self._ending()
        if last := self._out_of_steps():
            return last
        self._note_knowledge()
        if all(trip.last_step < self.now for trip in self._trips):
            self.now += (skipped := self._idle_steps())
            self._skipped += skipped
        self._go_to([trip.cell_at(self.now + 1) for trip in self._trips])
        return None

    def _knowledge(self) -> Iterator[tuple[int, Knowledge]]:
        everyone = frozenset(range(len(self._trips)))
        for robot, trip in enumerate(self._trips):
            path = trip.path[self.now - trip.first_step :] or trip.path[-1:]
            if trip.task is None:
                order = Objective(Leg.REST, NO_TASK, path[-1], Hold.PREFER)
            elif self.now < trip.pickup_step:
                order = Objective(Leg.TRANSITION, trip.task, self.mission.tasks[trip.task].start, Hold.VISIT)
            else:
                order = Objective(Leg.MISSION, trip.task, path[-1], Hold.STAY)
            yield robot, Knowledge(everyone, order, path)

    def _note_arrivals(self) -> None:
        for robot, trip in enumerate(self._trips):
            if trip.task is not None and trip.pickup_step == self.now:
                self._begun.pop(robot, None)
                if trip.task in self.board.open:
                    self.board.write(trip.task, robot=robot, started=self.now)
            if trip.last_step == self.now and (trip.task is not None or len(trip.path) > 1):
                if trip.task is not None:
                    self.board.write(trip.task, finished=self.now)
                    self._resting.task_finished(trip.task, robot)
                self._set(robot, _Trip(self.now, trip.path[-1:]))
                self._has_changed = True

    def _pass_token(self) -> None:
        for robot in range(len(self._trips)):
            if self._trips[robot].task is None and self._trips[robot].last_step <= self.now:
                self._checkpoint()
                self._undo.clear()
                with self._replanning(robot, 1, "token"):
                    self._has_changed |= self._take_task(robot) or self._go_and_rest(robot)

    def _take_task(self, robot: int) -> bool:
        tasks = self.mission.tasks
        cell = self._trips[robot].cell_at(self.now)
        holders = {trip.task: other for other, trip in enumerate(self._trips) if trip.task is not None}
        ends = {trip.path[-1]: other for other, trip in enumerate(self._trips) if other != robot and trip.path}
        options = [self._begun[robot]] if robot in self._begun else self.board.open
        for distance, task in sorted(
            (self._graph.for_robot(robot).distance(cell, tasks[task].start) or 0, task)
            for task in options
            if self._eligibility.allows(robot, task)
        ):
            holder = holders.get(task)
            if ends.get(tasks[task].goal, holder) != holder:
                continue
            if holder is None or self.now + distance < self._trips[holder].pickup_step:
                mark = len(self._undo)
                if self._try_task(robot, task, holder):
                    return True
                self._roll_back(mark)
        return False

    def _try_task(self, robot: int, task: int, holder: int | None) -> bool:
        """A task is taken from its holder only if this robot gets there sooner, and the holder finds another plan."""
        spec = self.mission.tasks[task]
        if holder is None:
            return self._plan(robot, spec.start, spec.goal, task)
        to_beat = self._trips[holder].pickup_step
        self._set(holder, _Trip(self.now, (self._trips[holder].cell_at(self.now),)), is_booked=False)
        if not self._plan(robot, spec.start, spec.goal, task) or self._trips[robot].pickup_step >= to_beat:
            return False
        return self._take_task(holder) or self._go_and_rest(holder, is_displaced=True)

    def _go_and_rest(self, robot: int, *, is_displaced: bool = False) -> bool:
        """Head for the robot's resting place, or for a cell nearby while a task needs that place."""
        if robot in self._begun:
            return False
        progress = [Progress(trip.cell_at(self.now)) for trip in self._trips]
        busy = [other for other, trip in enumerate(self._trips) if trip.task is not None]
        self._rest_orders |= self._resting.orders([robot], busy, progress)
        cell, goal = progress[robot].cell, self._rest_orders[robot].goal
        wanted = {
            end for task in self.board.open for end in (self.mission.tasks[task].start, self.mission.tasks[task].goal)
        }
        wanted |= {trip.path[-1] for other, trip in enumerate(self._trips) if other != robot}
        if goal in wanted:
            goal = self.mission.grid.nearest_out_of_the_way(goal, wanted, self.mission.robots[robot].model.radius)
        return (goal != cell or is_displaced) and self._plan(robot, cell, goal, None)

    def _plan(self, robot: int, via: int, goal: int, task: int | None) -> bool:
        mark = len(self._undo)
        cell = self._trips[robot].cell_at(self.now)
        self._set(robot, _Trip(self.now, (cell,)), is_booked=False)
        found = self._token.find_path(robot, cell, self.now - self._skipped, via, goal)
        if found is None:
            self._roll_back(mark)
        else:
            self._set(robot, _Trip(self.now, found[0], task, found[1] + self._skipped))
        return found is not None

    def _set(self, robot: int, trip: _Trip, *, is_booked: bool = True) -> None:
        self._undo.append((robot, self._trips[robot]))
        self._book(robot, trip, trip.path if is_booked else ())

    def _book(self, robot: int, trip: _Trip, path: Path) -> None:
        self._trips[robot] = trip
        self._token.set_path(robot, max(0, trip.first_step - self._skipped), path)

    def _roll_back(self, mark: int) -> None:
        while len(self._undo) > mark:
            robot, trip = self._undo.pop()
            self._book(robot, trip, trip.path)

    def _ending(self) -> Ending:
        cells = [trip.path[-1] for trip in self._trips]
        tasks = self.mission.tasks
        stuck = [(robot, cells[robot], tasks[task].goal) for robot, task in self._begun.items() if robot is not None]
        if self.board.open and not stuck:
            waiting = ", ".join(map(str, list(self.board.open)[:6]))
            return Ending(Status.STALLED, f"deadlock: resting robots block the way to or from task {waiting}")
        stuck = stuck or [
            (robot, cells[robot], order.goal)
            for robot, order in self._rest_orders.items()
            if order.hold is Hold.STAY and order.goal != cells[robot]
        ]
        if stuck:
            return Ending(Status.STALLED, f"deadlock: resting robots block {describe_trips(self.mission, stuck)}")
        return Ending(Status.DONE)
