"""Which of its unstarted tasks an owner hands to the robots that it hears.

Idea: the owner runs the look-ahead allocator on its own tasks, with each neighbour's tasks fixed to that neighbour. It
acts only on its own tasks, so no leader and no agreement are needed. Networks change every few seconds, so a robot
keeps a task that it can do unless the gain is clear.
Guarantee: a task goes only to a robot that may do it, and that has lately said that it can work.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from prism_common.model.mission import STEP_SECONDS, Mission
from prism_dispatch.allocator import Eligibility, Worker
from prism_dispatch.alone.news import PeerState
from prism_dispatch.board import TaskBoard
from prism_dispatch.lookahead import MOST_MOVES, LookaheadAllocator
from prism_planner.search.kernel import Graph

_MOST_SHARED = 100  # tasks at a time, so that a small computer is not held up
_REVISION_MOVES = 2000
_LEAST_GAIN = 0.1  # of the root mean square of the finishing times that change
_PACE = 1.25  # driving time, over that of the shortest way at top speed
_Sequences = Mapping[int, Sequence[int]]  # by robot


def driving_seconds(mission: Mission, graph: Graph, robot: int, cells: Sequence[int]) -> float:
    """About how long the robot takes from the first of these cells through the others."""
    moves = sum(graph.timed.for_robot(robot).distance(here, there) or 0 for here, there in pairwise(cells))
    return _PACE * moves * mission.floor.cell_size / mission.robots[robot].model.max_speed


class Sharing:
    """One look at the work of the robots that are `present`, the owner's own robot among them."""

    def __init__(
        self, mission: Mission, graph: Graph, board: TaskBoard, present: Mapping[int, PeerState], *, is_first: bool
    ) -> None:
        """`is_first` says that the tasks have not been shared before, which is worth a longer search."""
        self._most_moves = MOST_MOVES if is_first else _REVISION_MOVES
        self._mission = mission
        self._graph = graph
        self._board = board
        self._able = {robot: state for robot, state in present.items() if state.can_work}
        self._queued = {  # the work ahead that each task's robot owns
            task: record.owner.robot
            for task, record in enumerate(board.records)
            if record.owner.is_peer and record.owner != board.owner and record.robot is None and not record.is_over
        }
        self._own = list(islice((task for task in board.open if self._takers(task)), _MOST_SHARED))

    def hand_overs(self, away: int = 0) -> dict[int, int]:
        """The robot for each task that is to be handed on. The station keeps a share for the robots that are `away`."""
        robot = self._board.owner.robot
        if not self._own or self._able.keys() == {robot}:
            return {}
        kept = {task: robot for task in self._own if robot in self._takers(task)}
        forced = [task for task in self._own if task not in kept]
        urgent = self._nearest_in_time([task for task in forced if self._board.tasks[task].priority])
        sequences = self._sequences(urgent)
        if kept and not self._is_clearly_better(sequences, before := self._sequences(kept | urgent)):
            sequences = before
        if robot < 0:
            sequences = {taker: self._work_ahead(taker, tasks, away) for taker, tasks in sequences.items()}
        own = set(self._own)
        given = {task: taker for taker, tasks in sequences.items() for task in tasks if task in own} | urgent
        return {task: taker for task, taker in given.items() if taker != robot}

    def _takers(self, number: int) -> list[int]:
        task = self._board.tasks[number]
        return [
            robot
            for robot, state in self._able.items()
            if task.robot in (None, robot) and self._can_reach(robot, task.stops) and number not in state.refused
        ]

    def _nearest_in_time(self, tasks: Sequence[int]) -> dict[int, int]:
        """Each to the robot that can begin it soonest, if that robot puts its other work ahead off."""
        given: dict[int, int] = {}
        for task in sorted(tasks, key=lambda task: -self._board.tasks[task].priority):
            starts = (
                (self._times(robot, [*(t for t, taker in given.items() if taker == robot), task])[-2], robot)
                for robot in self._takers(task)
            )
            given[task] = min(starts)[1]
        return given

    def _sequences(self, fixed: Mapping[int, int]) -> _Sequences:
        mission, board = self._mission, self._board
        theirs = {task: robot for task, robot in self._queued.items() if robot in self._takers(task)}
        tasks = list(board.tasks)
        for task, robot in (theirs | dict(fixed)).items():
            tasks[task] = replace(tasks[task], robot=robot)
        eligibility, workers = Eligibility(mission, tasks), []
        for robot, spec in enumerate(mission.robots):
            if (state := self._able.get(robot)) is None:
                eligibility.absent.add(robot)
                workers.append(Worker(spec.start, None, None, False))
            else:
                eligibility.move(robot, state.cell)
                eligibility.refused.update((robot, task) for task in state.refused)
                workers.append(Worker(state.cell, self._carried(robot), None, False))
        allocator, offered = (
            LookaheadAllocator(self._graph, eligibility, len(workers), self._most_moves),
            [*theirs, *self._own],
        )
        allocator.allocate(0, set(offered), offered, workers)
        return {robot: allocator.sequence(robot) for robot in self._able}

    def _carried(self, robot: int) -> int | None:
        task = self._board.carrying[robot]
        return task if task is not None and self._can_reach(robot, [self._board.tasks[task].goal]) else None

    def _can_reach(self, robot: int, cells: Sequence[int]) -> bool:
        grid = self._mission.grid_for(robot)
        return all(grid.leads_to(self._able[robot].cell, cell) for cell in cells)

    def _times(self, robot: int, tasks: Sequence[int]) -> list[float]:
        """Seconds from now to the pick-up of each task, and then to the end of the last."""
        board, cell, now, times = self._board, self._able[robot].cell, 0.0, list[float]()
        carried = self._carried(robot)
        for number in tasks if carried is None else (carried, *tasks):
            task, first = board.tasks[number], board.records[number].present_stop
            for stop, goal in enumerate(task.stops[first:], first):
                now += driving_seconds(self._mission, self._graph, robot, (cell, goal))
                if not stop and number != carried:
                    times.append(now)
                now += task.dwell_at(stop).steps * STEP_SECONDS
                cell = goal
        return [*times, now]

    def _is_clearly_better(self, sequences: _Sequences, before: _Sequences) -> bool:
        changed = [robot for robot in sequences if set(sequences[robot]) != set(before[robot])]
        new, old = (math.hypot(*(self._times(r, own[r])[-1] for r in changed)) for own in (sequences, before))
        return new < (1 - _LEAST_GAIN) * old

    def _work_ahead(self, robot: int, tasks: Sequence[int], away: int) -> Sequence[int]:
        """As much as the robot may have to do alone: what it begins in half of its permit, and at least one task."""
        count = max(1, sum(time <= self._mission.alone_for / 2 for time in self._times(robot, tasks)[:-1]))
        if not away:
            return tasks[:count]
        share = math.ceil((len(self._board.open) + len(self._queued)) / (len(self._able) + away))
        own = [task for task in tasks[:count] if task not in self._queued]
        pinned = [task for task in own if self._board.tasks[task].robot is not None]
        return [*pinned, *own[: max(0, share - Counter(self._queued.values())[robot])]]
