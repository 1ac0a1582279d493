"""Works out which robot can do which task as the fleet now stands, and why a task cannot be done.

Idea: some limits are known in advance. They follow from the floor, from the robots that are out of service on it, and
from which robots can pass each other. Other limits are learnt when a robot reports that it is blocked. Those are
forgotten when the fleet or the floor changes.
"""

from collections.abc import Collection, Mapping, Sequence

from prism_common.model.mission import Mission
from prism_dispatch.allocator import Eligibility
from prism_dispatch.board import TaskBoard
from prism_dispatch.last_tasks import choose_last_tasks
from prism_dispatch.reasons import Reason, Why
from prism_planner.prism.messages import Progress
from prism_planner.search.reachability import Reachability

_GAIN = 0.05  # of a battery's level


class Feasibility:
    """Keeps `eligibility.refused` up to date. An allocator sees nothing else of this class."""

    def __init__(self, mission: Mission, board: TaskBoard, eligibility: Eligibility) -> None:
        self.reachability = Reachability(mission.grid, {})
        self.failed: set[tuple[int, int]] = set()  # (robot, task): the robot was blocked on that task's way
        # By robot and task: the battery level at which the task was found to be too long for the robot.
        self.lacks_charge: dict[tuple[int, int], float] = {}
        # By task, the last report of a blocked or closed cell on its way. It is kept during retries, which may be long.
        self.walled_off: dict[int, tuple[int, Progress]] = {}
        self._without_rotation = self.reachability  # Real robots cannot rotate in a full cycle.
        self._mission = mission
        self._board = board
        self.eligibility = eligibility
        self._cells: Sequence[int] = ()  # of the robots, at the last update
        self._off_duty: set[int] = set()  # the robots that were off duty then
        self._last_tasks: dict[int, int] | None = None

    @property
    def is_restricted(self) -> bool:
        """Whether it takes more than the map to say which robot can do which task."""
        is_held_up = bool(self.failed or self.lacks_charge or self._off_duty)
        return is_held_up or self.reachability.is_tight or self.reachability.grid is not self._mission.grid

    def update(self, homes: Sequence[int] | None) -> None:
        """`homes` is where each robot will end if it takes no more tasks, if that matters."""
        mission, board, absent = self._mission, self._board, self.eligibility.absent
        radii = mission.radii
        cells = [robot.progress.cell for robot in board.robots]
        self._off_duty = {number for number, robot in enumerate(board.robots) if robot.is_off_duty}
        present = {robot: cell for robot, cell in enumerate(cells) if robot not in absent}
        walls = {cell for robot in absent for cell in self._body(robot)}.difference(present.values())
        grid = mission.grid.with_walls(walls) if walls else mission.grid
        self.reachability = Reachability(
            self.reachability.grid if grid == self.reachability.grid else grid, present, radii
        )
        is_tight = self.reachability.is_tight
        self._without_rotation = Reachability(grid, present, radii, may_rotate=False) if is_tight else self.reachability
        self.eligibility.refused.clear()
        self._cells = cells
        self._last_tasks = None
        if homes is not None and is_tight and not absent:
            ends = {r: homes[r] if task is None else board.tasks[task].goal for r, task in enumerate(board.carrying)}
            tasks = {number: board.tasks[number] for number in board.unstarted()}
            self._last_tasks = choose_last_tasks(self._without_rotation, ends, tasks, self._is_fit_for)

    def fail(self, robot: int, task: int, progress: Progress) -> None:
        self.failed.add((robot, task))
        if progress.cut_off_by is not None or self.walled_off.get(task, (None,))[0] == robot:
            self.walled_off.pop(task, None)  # The newest comes last.
        if progress.cut_off_by is not None:
            self.walled_off[task] = robot, progress

    def hear_level(self, robot: int, level: float) -> bool:
        """Returns whether the robot has gained so much that tasks which were too long for it are worth a new look."""
        outdated = [pair for pair, known in self.lacks_charge.items() if pair[0] == robot and level > known + _GAIN]
        for pair in outdated:
            del self.lacks_charge[pair]
        return bool(outdated)

    def why_walled_off(self, task: int, robots: Sequence[int] = ()) -> Reason | None:
        """The obstacle or the closed cell that held the task up last, even if it is being tried again now."""
        if task not in self.walled_off:
            return None
        finder, progress = self.walled_off[task]
        why = Why.FOUND_OBSTACLE if progress.is_obstacle else Why.FOUND_NO_WAY
        remedy = Reason(Why.CLEAR_CELL, cells=[progress.cut_off_by or 0])
        return Reason(why, task, robots or [finder], self._stops_ahead(task), remedy=remedy)

    def can_deliver(self, robot: int) -> bool:
        """Whether the robot can reach the goal of the task that it carries. True if it carries none."""
        task = self._board.carrying[robot]
        if task is not None and self._board.is_orphaned(task):
            return False
        return task is None or self._can_visit(robot, self._stops_ahead(task))

    def is_held_up(self, robot: int) -> bool:
        """Whether the robot carries a task that it cannot deliver for now."""
        return not self.can_deliver(robot) or (robot, self._board.carrying[robot]) in self.failed

    def is_takeable(self, task: int) -> bool:
        """Whether some robot may take the task now. Robots that may not are added to `eligibility.refused`."""
        eligibility = self.eligibility
        if self.is_restricted:
            eligibility.refused.update((robot, task) for robot in self._off_duty)
            for robot in eligibility.candidates(task):
                has_failed = (robot, task) in self.failed or (robot, task) in self.lacks_charge
                if has_failed or self.is_held_up(robot) or not self._may_take(robot, task):
                    eligibility.refused.add((robot, task))
        return any(eligibility.allows(robot, task) for robot in eligibility.candidates(task))

    def frees_a_last_task(self, task: int) -> bool:
        """Whether a last task may have been waiting for this one to start."""
        return self._last_tasks is not None and task not in self._last_tasks.values()

    def is_impossible(self, task: int) -> bool:
        """Whether it is proved that no robot can ever finish the task."""
        if self.eligibility.absent or self._mission.events or self._board.is_orphaned(task):
            return False
        if (robot := self._board.records[task].holder) is not None:
            return not self.can_deliver(robot)
        return not any(self._can_do(robot, task) for robot in self.eligibility.candidates(task))

    def why_set_aside(self, task: int) -> Reason | None:
        """The cause, and what would free it. None for a task that is only waiting for its turn."""
        holder = self._board.records[task].holder
        candidates = self.eligibility.candidates(task) if holder is None else (holder,)
        if self._board.is_orphaned(task):
            return Reason(Why.RECORD_LOST, task, candidates, remedy=Reason(Why.LOOK_FOR_LOAD))
        if not (candidates := [robot for robot in candidates if not self._is_too_wide(robot, task)]):
            return Reason(Why.TOO_NARROW, task, cells=self._stops_ahead(task))
        if present := [robot for robot in candidates if self._is_present(robot)]:
            return self._why_not(present, task)
        may_be_handed_on = holder is not None and self._board.tasks[task].robot is None
        remedy = Reason(Why.RESTART_OR_REMOVE if may_be_handed_on else Why.RESTART, robots=candidates)
        return Reason(Why.ALL_ABSENT, task, remedy=remedy)

    def _why_not(self, robots: Sequence[int], task: int) -> Reason | None:
        ends, can_reach = self._stops_ahead(task), self.reachability.can_reach
        able = [robot for robot in robots if self._can_visit(robot, ends)]
        if not able and len(robots) == 1 and (cut_off := [end for end in ends if not can_reach(robots[0], end)]):
            trip = robots[0], self._cells[robots[0]], cut_off[0]
            return Reason(Why.ROBOT_CUT_OFF, task, trips=[trip], remedy=self._remedy(robots, ends))
        if not able:
            return Reason(Why.ALL_CUT_OFF, task, cells=ends, remedy=self._remedy(robots, ends))
        if all((robot, task) in self.failed for robot in able):
            unknown = Reason(Why.FOUND_NO_WAY, task, able, ends, remedy=Reason(Why.FIND_SILENT_ROBOT))
            return self.why_walled_off(task, able) or unknown
        if self._board.records[task].holder is not None:
            return None
        if self._off_duty.issuperset(able) and all(self._board.robots[robot].charger is None for robot in able):
            return Reason(Why.ALL_OFF_DUTY, task, remedy=Reason(Why.RESUME_OR_CHARGE))
        if all((robot, task) in self.lacks_charge for robot in able):
            return Reason(Why.LACKS_CHARGE, task, remedy=Reason(Why.BRING_CHARGE))
        return Reason(Why.ALL_HELD_UP, task) if all(map(self.is_held_up, able)) else None

    def _is_present(self, robot: int) -> bool:
        return robot not in self.eligibility.absent or self._board.robots[robot].is_at_dock

    def _stops_ahead(self, task: int) -> tuple[int, ...]:
        return self._board.tasks[task].stops[self._board.records[task].present_stop :]

    def _is_too_wide(self, robot: int, task: int) -> bool:
        """Whether a smaller robot in its place could reach the task's stops on the empty floor, and this one cannot."""
        grids = self._mission.grid, self._mission.grid_for(robot)
        if grids[0] is grids[1]:
            return False
        cell, stops = self._cells[robot], self._stops_ahead(task)
        smaller, own = (all(grid.leads_to(cell, stop) for stop in stops) for grid in grids)
        return smaller and not own

    def _body(self, robot: int) -> tuple[int, ...]:
        return self._board.robots[robot].body or ()

    def _can_do(self, robot: int, number: int) -> bool:
        task = self._board.tasks[number]
        return task.allows(robot) and self._can_visit(robot, task.stops)

    def _can_visit(self, robot: int, cells: Sequence[int]) -> bool:
        """A docked robot counts as a wall until it has left, so only the map can say what it will reach."""
        if not self._board.robots[robot].is_at_dock:
            return self.reachability.can_visit(robot, cells)
        grid, free = self._mission.grid_for(robot), self.reachability.grid.free
        is_clear = all(free[cell] or cell in self._body(robot) for cell in cells)
        return is_clear and all(grid.leads_to(self._cells[robot], cell) for cell in cells)

    def _is_fit_for(self, robot: int, number: int) -> bool:
        """Whether the robot should be offered the task.

        A robot that would need a cycle of robots to rotate is fit only if all other robots would need that too.
        """
        task, can_reach = self._board.tasks[number], self._without_rotation.can_reach

        def is_sure(robot: int) -> bool:
            return can_reach(robot, task.start) and can_reach(robot, task.goal)

        return self._can_do(robot, number) and (
            is_sure(robot)
            or self._board.robots[robot].is_at_dock
            or not any(map(is_sure, self.eligibility.candidates(number)))
        )

    def _may_take(self, robot: int, task: int) -> bool:
        if (last := self._last_tasks) is None or not self._is_fit_for(robot, task):
            return self._is_fit_for(robot, task)
        if task not in last.values():
            return robot in last
        others = (other for other in self._board.unstarted() if other not in last.values())
        return last.get(robot) == task and not any(self._is_fit_for(robot, other) for other in others)

    def _regions_of(self, robot: int) -> list[int]:
        """A docked robot counts as a wall, and may come out on any side."""
        if robot not in self.eligibility.absent:
            return [self.reachability.region_of(robot)]
        sides = (side for cell in self._body(robot) for side in self._mission.grid.neighbours(cell))
        return [self.reachability.grid.regions[side] for side in sides if self.reachability.grid.free[side]]

    def _remedy(self, robots: Sequence[int], ends: Collection[int]) -> Reason:
        """What would let one of the robots get to these cells."""
        grid, reachability = self._mission.grid, self.reachability
        regions = reachability.grid.regions
        own_regions = {region for robot in robots for region in self._regions_of(robot)}
        dead: Mapping[int, int] = {
            robot: cell
            for robot in sorted(self.eligibility.absent.difference(robots))
            for cell in self._body(robot)
            if cell in ends or any(regions[other] in own_regions for other in grid.neighbours(cell))
        }
        # A dead robot on one of the task's own cells is the cause, wherever the others are.
        dead = {robot: cell for robot, cell in dead.items() if cell in ends} or dead
        if dead:
            return Reason(Why.MOVE_BODY, robots=list(dead), cells=list(dead.values()))
        if not any(all(regions[end] == region for end in ends) for region in own_regions):
            return Reason(Why.CARRY_PAST_WALLS)
        is_one = len(robots) == 1 and robots[0] not in self.eligibility.absent
        return Reason(Why.MAKE_ROOM, robots=list(reachability.sharing_with(robots[0])) if is_one else ())
