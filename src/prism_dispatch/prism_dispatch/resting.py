"""Chooses where idle robots rest.

Idea: a robot rests on a parking cell while there is room. Without parking it rests at *home*, which is its last goal,
or its start if it had no task. It rests on a cell out of the way if tasks share endpoints, or if its home is taken or
cut off. Parking cells and cells out of the way are interchangeable, so robots that would have to pass each other swap
them.
Guarantee: no robot is sent to another robot's resting place or charger. No robot is sent to a cell that it does not
fit, or to a cell that a dead robot covers or cuts off.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from itertools import islice

from prism_common.model.grid import Grid
from prism_common.model.mission import Mission
from prism_dispatch.board import TaskBoard
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import Rest
from prism_planner.search.graph import graph_of
from prism_planner.search.kernel import Graph
from prism_planner.search.pebble_graph import PebbleGraph
from prism_planner.search.problem import Hold

_SWAP_CELLS = 16  # A robot may swap places with those on this many cells nearest to it.
_MOST_RETURNS = 1


class RestingPlaces:
    def __init__(self, mission: Mission, graph: Graph, board: TaskBoard) -> None:
        self.homes = [robot.start for robot in mission.robots]
        self.refused: set[tuple[int, int]] = set()  # (robot, cell): the robot was blocked on its way to rest there
        self.taken = frozenset[int]()  # the cells held by robots that other dispatchers advise
        self._mission = mission
        self._grid = mission.grid  # This and the graph get a wall for each dead robot.
        self._graph = graph
        self._radii = mission.radii
        self._tasks = board.tasks
        self._robots = board.robots
        self._in_use: set[int] = set()  # the chargers that have been given to a robot, and the aprons of docks in use
        self._parking = frozenset(mission.parking)
        self._scarce_parking = _scarce_parking(mission)
        self._places: dict[int, int] = {}  # of the resting robots that are in service, and do not rest at home
        # by robot and place, the times it gave that away
        self._swapped: defaultdict[int, Counter[int]] = defaultdict(Counter)
        self._waiting_places: dict[int, int] = {}  # of the robots that wait for a charger
        self._in_order: set[int] = set()  # robots whose places were shared so that none must pass another
        self._resting: set[int] = set()
        self._resting_at: defaultdict[int, set[int]] = defaultdict(set)
        self._unfinished = set(board.carried())  # the released tasks that are not over
        self._endpoints = {cell for task in self._tasks for cell in (task.start, task.goal)}
        self._rest_at_home = not mission.parking and len(self._endpoints) == 2 * len(self._tasks)
        self._is_as_written = len(self._tasks) == len(mission.tasks) and not board.cancelled and not mission.events
        self._fixed_homes = _fixed_homes(mission) if self._rest_at_home and self._is_as_written else {}
        done = [(record.finished, task) for task, record in enumerate(board.records) if record.finished is not None]
        for _, task in sorted(done):
            self.task_finished(task, board.records[task].robot or 0)

    @property
    def is_as_written(self) -> bool:
        """Whether the tasks and the floor are as the mission wrote them.

        If not, a robot may give up a resting place that it cannot reach.
        """
        return self._is_as_written and self._grid is self._mission.grid

    @property
    def has_binding_homes(self) -> bool:
        """Whether the mission is done only with each robot at home, as long as all are in service."""
        return self._rest_at_home and self._is_as_written

    @property
    def lacks_parking(self) -> bool:
        """Whether a robot has given up a parking cell that is vacant, and that no dead robot keeps it from."""
        if not (self.refused and self.is_as_written):
            return False
        parked = len(self._parking.intersection(self._places.values()))
        return parked < min(len(self._parking), len(self._places))

    def task_added(self, task: int) -> None:
        self._endpoints |= {self._tasks[task].start, self._tasks[task].goal}
        self._rest_at_home &= len(self._endpoints) == 2 * len(self._tasks)
        self._depart_from_mission()

    def task_released(self, task: int) -> None:
        self._unfinished.add(task)

    def task_cancelled(self, task: int) -> None:
        self._unfinished.discard(task)
        self._depart_from_mission()

    def task_finished(self, task: int, robot: int) -> None:
        self._set_home(robot, self._tasks[task].goal)
        self._places.pop(robot, None)
        self._unfinished.discard(task)

    def robot_changed(self, robot: int, cell: int) -> None:
        """The robot has left or joined the fleet, or has been carried to a region from which it cannot get home."""
        regions = self._mission.grid_for(robot).regions
        if regions[cell] != regions[self.homes[robot]]:
            self._set_home(robot, cell)
        self._places.pop(robot, None)
        self._fixed_homes = {}

    def floor_changed(self, grid: Grid, chargers_in_use: set[int]) -> None:
        """The grid has a wall for each cell that a dead robot covers."""
        self._in_use = chargers_in_use
        if grid is not self._grid:
            self._grid, self._graph = grid, graph_of(grid, self._mission.radii)

    def give_up(self, robot: int, place: int, progress: Sequence[Progress], *, has_retried: bool) -> bool:
        """The robot is blocked on its way to `place`, and no robot is at work. Returns whether to retry later."""
        if has_retried and progress[robot].cut_off_by is not None:  # An obstacle has changed the floor, and stays.
            self._depart_from_mission()
        if robot in self._places and robot not in self._in_order:
            cells = set(self._grid.outwards_from(progress[robot].cell))
            robots = {other: progress[other].cell for other, own in self._places.items() if own in cells}
            if cells.issuperset(robots.values()) and len(set(robots.values())) == len(robots):
                self._in_order.update(robots)
                places = PebbleGraph(self._grid.neighbours, cells).fill(robots, {self._places[r] for r in robots})
                if all(self._grid_for(other).leads_to(robots[other], own) for other, own in places.items()):
                    self._places |= places
        elif robot not in self._places and self.is_as_written:
            return False
        elif has_retried and self._places.get(robot, place) == place:
            self.refused.add((robot, place))
        return True

    def has_strayed(self, robot: int, progress: Progress) -> bool:
        """Whether the robot has made way for others, and now rests where a dock needs room.

        If so, it will get another place.
        """
        cell, order, at_rest, *_ = progress
        if not (at_rest and cell in self._in_use and isinstance(order, Rest) and cell != order.goal):
            return False
        self.refused.add((robot, order.goal))
        return True

    def has_place(self, robot: int) -> bool:
        """Whether the robot rests on a cell that it could swap with another robot."""
        return robot in self._places

    def wait_for_charger(self, robot: int, cell: int, chargers: Sequence[int]) -> Rest:
        """The robot waits near its nearest charger.

        The trip then takes little charge, and the charger is idle only briefly.
        """
        place = self._waiting_places.pop(robot, None)
        if place is None or not self._can_rest_on(robot, cell, place):
            avoid = self._cells_to_avoid().union(*(self._grid.neighbours(own) for own in chargers))
            avoid.update(own for other, own in self.refused if other == robot)
            nearest = min(chargers, key=lambda own: self._distance(robot, cell, own) or self._grid.manhattan(cell, own))
            place = self._mission.grid.nearest_out_of_the_way(nearest, avoid, self._radii[robot])
            place = place if place not in avoid and self._can_rest_on(robot, cell, place) else cell
        self._waiting_places[robot] = place
        return Rest(place)

    def stop_waiting(self, robot: int) -> None:
        self._waiting_places.pop(robot, None)

    def way_home(self, robot: int) -> int:
        """About how many moves the robot has left once the last task is over."""
        cell, places = self._robots[robot].progress.cell, self._parking or [self.homes[robot]] * self._rest_at_home
        if (place := self._places.get(robot)) is not None:
            return self._distance(robot, cell, place)
        return max((self._distance(robot, cell, place) for place in places), default=0)

    def may_stay_on(self, goal: int) -> bool:
        """Whether a robot for which this is the last goal will rest on it."""
        return self._rest_at_home and not self._resting_at.get(goal) and goal not in self.taken

    def must_end_on(self, robot: int, cell: int) -> bool:
        """Whether the mission requires this robot to end on this cell."""
        return self._fixed_homes.get(robot) == cell

    def orders(
        self, idle: Collection[int], busy: Collection[int], progress: Sequence[Progress], absent: Collection[int] = ()
    ) -> dict[int, Rest]:
        """New orders for each resting robot that is affected now that these robots are idle and those are busy."""
        concerned, before = set(idle), dict(self._places)
        for robot in (*idle, *busy):
            if robot in self._resting:
                self._resting.remove(robot)
                sharers = self._resting_at[self.homes[robot]]
                sharers.remove(robot)
                concerned |= sharers
        for robot in idle:
            self._resting.add(robot)
            self._resting_at[self.homes[robot]].add(robot)
            concerned |= self._resting_at[self.homes[robot]]
        for robot in busy:
            self._places.pop(robot, None)
            self._swapped.pop(robot, None)
        if busy:
            self._in_order.clear()
        concerned.difference_update(busy)
        self._note_progress(idle, progress)
        present = sorted(concerned.difference(absent))
        at_home = {robot for robot in present if self._may_rest_at_home(robot, progress, absent)}
        homes = {self.homes[robot] for robot in at_home}
        displaced = [robot for robot, place in self._places.items() if place in homes and robot not in at_home]
        for robot in (*at_home, *displaced):
            self._places.pop(robot, None)
        if self._parking:
            self._share_parking([robot for robot in self._resting if robot not in absent], progress)
        unplaced = {robot for robot in (*present, *displaced) if robot not in at_home and robot not in self._places}
        self._step_aside(sorted(unplaced), progress)
        self._swap_places([robot for robot in present if robot in self._places], progress)
        concerned.update(robot for robot, place in self._places.items() if before.get(robot) != place)
        return {robot: self._order(robot, progress[robot].cell, absent) for robot in sorted(concerned)}

    def _depart_from_mission(self) -> None:
        self._is_as_written = False
        self._fixed_homes = {}

    def _set_home(self, robot: int, cell: int) -> None:
        if robot in self._resting:
            self._resting_at[self.homes[robot]].remove(robot)
            self._resting_at[cell].add(robot)
        self.homes[robot] = cell

    def _order(self, robot: int, cell: int, absent: Collection[int]) -> Rest:
        if robot in self._places:
            place = self._places[robot]
            return Rest(place, Hold.STAY if place in self._parking else Hold.PREFER)
        if robot in absent and not self._rest_at_home:
            return Rest(cell, Hold.PREFER)
        home = self.homes[robot]
        hold = Hold.STAY if len(self._resting_at[home]) == 1 else Hold.PREFER
        return Rest(home, hold, self.must_end_on(robot, home))

    def _note_progress(self, robots: Iterable[int], progress: Sequence[Progress]) -> None:
        """Drop the places that cannot be reached, and learn of those that a robot's network has changed."""
        for robot in robots:
            cell, order, at_rest, *_ = progress[robot]
            if (place := self._places.get(robot)) is None:
                continue
            if not self._can_rest_on(robot, cell, place):
                del self._places[robot]
            elif at_rest and order == Rest(place, Hold.PREFER) and cell not in self._parking:
                self._places[robot] = cell

    def _can_rest_on(self, robot: int, cell: int, place: int) -> bool:
        is_free = place not in self._in_use and place not in self.taken and (robot, place) not in self.refused
        return is_free and self._has_way(robot, cell, place)

    def _has_way(self, robot: int, cell: int, place: int) -> bool:
        grid = self._grid_for(robot)
        return grid.leads_to(cell, place) or (cell == place and not grid.free[cell])

    def _grid_for(self, robot: int) -> Grid:
        return self._grid.for_radius(self._radii[robot])

    def _may_rest_at_home(self, robot: int, progress: Sequence[Progress], absent: Collection[int]) -> bool:
        """If two robots have one home, the nearer robot gets it."""
        home = self.homes[robot]
        if not self._rest_at_home or not self._can_rest_on(robot, progress[robot].cell, home):
            return False
        sharers = self._resting_at[home].difference(absent)
        return robot == min(sharers, key=lambda r: (r in self._places, self._grid.manhattan(progress[r].cell, home), r))

    def _share_parking(self, robots: Sequence[int], progress: Sequence[Progress]) -> None:
        vacant = set(self._parking).difference(self._places.values())
        unparked = {robot for robot in robots if self._places.get(robot) not in self._parking} if vacant else set()
        offers = sorted(
            (self._larger_claims(robot, place), self._distance(robot, progress[robot].cell, place), robot, place)
            for place in vacant
            for robot in unparked
            if self._can_rest_on(robot, progress[robot].cell, place)
        )
        for _, distance, robot, place in offers:
            if robot in unparked and place in vacant:
                self._places[robot] = self._far_end(robot, place, vacant) if distance else place
                unparked.remove(robot)
                vacant.remove(self._places[robot])

    def _larger_claims(self, robot: int, place: int) -> int:
        """How many larger sizes of robot may need this parking cell, as they have few to choose from."""
        return sum(place in places for radius, places in self._scarce_parking.items() if radius > self._radii[robot])

    def _distance(self, robot: int, cell: int, place: int) -> int:
        return self._graph.for_robot(robot).distance(cell, place) or 0

    def _far_end(self, robot: int, place: int, vacant: Collection[int]) -> int:
        """A row of parking in a dead end fills from as far in as the whole fleet would need."""
        row = [cell for cell in self._grid_for(robot).dead_end(place) if cell in self._parking][-len(self.homes) :]
        behind = row[: row.index(place)] if place in row else []
        for cell in reversed(behind):
            if cell not in vacant or (robot, cell) in self.refused:
                break
            place = cell
        return place

    def _cells_to_avoid(self) -> set[int]:
        avoid = {end for task in self._unfinished for end in self._tasks[task].stops}
        avoid.update(self._parking, self._places.values(), (charger.cell for charger in self._mission.chargers))
        avoid.update(self._in_use, self.taken, self._waiting_places.values())
        if self._rest_at_home:
            avoid.update(self.homes[robot] for robot in self._resting)
        return avoid

    def _step_aside(self, robots: Sequence[int], progress: Sequence[Progress]) -> None:
        if not robots:
            return
        avoid = self._cells_to_avoid()
        in_the_way = self._grid.is_in_the_way
        # Robots that are already out of the way stay where they are.
        for robot in sorted(robots, key=lambda r: progress[r].cell in avoid or in_the_way(progress[r].cell)):
            self._places[robot] = self._grid.nearest_out_of_the_way(progress[robot].cell, avoid, self._radii[robot])
            avoid.add(self._places[robot])

    def _swap_places(self, robots: list[int], progress: Sequence[Progress]) -> None:
        """Swap while that lowers the sum of the squared distances, so that robots in a corridor keep their order.

        Making way changes the distances, so a robot takes back a place that it gave away only once.
        """
        places, standing_on = self._places, cache(lambda: {progress[robot].cell: robot for robot in self._places})

        def cost(robot: int, place: int) -> float:
            cell = progress[robot].cell
            is_open = self._can_rest_on(robot, cell, place)
            return self._distance(robot, cell, place) ** 2 if is_open else float("inf")

        for a in robots:
            for b in self._may_swap_with(a, progress, standing_on):
                if max(self._swapped[a][places[b]], self._swapped[b][places[a]]) > _MOST_RETURNS:
                    continue
                if cost(a, places[b]) + cost(b, places[a]) < cost(a, places[a]) + cost(b, places[b]):
                    self._swapped[a][places[a]] += 1
                    self._swapped[b][places[b]] += 1
                    places[a], places[b] = places[b], places[a]
                    robots += a, b

    def _may_swap_with(
        self, robot: int, progress: Sequence[Progress], standing_on: Callable[[], dict[int, int]]
    ) -> list[int]:
        """A robot that has come to rest is moved on only if it stands in a passage."""
        if progress[robot].cell == self._places[robot] or robot in self._in_order:
            return []
        near = islice(self._grid.outwards_from(progress[robot].cell), _SWAP_CELLS)
        others = ((standing_on()[cell], cell) for cell in near if cell in standing_on())
        return [other for other, cell in others if self._places[other] != cell or self._grid.is_in_the_way(cell)]


def _scarce_parking(mission: Mission) -> dict[float, set[int]]:
    """By radius, the parking cells that robots of that size can reach. Sizes that can reach enough are left out."""
    usable: defaultdict[float, set[int]] = defaultdict(set)
    for number, robot in enumerate(mission.robots if mission.grid.widest else ()):
        grid = mission.grid_for(number)
        usable[robot.model.radius].update(place for place in mission.parking if grid.leads_to(robot.start, place))
    enough = min(len(mission.parking), len(mission.robots))
    return {radius: places for radius, places in usable.items() if len(places) < enough}


def _fixed_homes(mission: Mission) -> dict[int, int]:
    """By robot, its final cell, if that cell is its own and does not depend on the allocator."""
    goals: list[list[int]] = [[] for _ in mission.robots]
    for task in mission.tasks:
        if task.robot is None:
            return {}
        goals[task.robot].append(task.goal)
    options = [own or [robot.start] for own, robot in zip(goals, mission.robots, strict=True)]
    claims = Counter(cell for own in options for cell in own)
    return {robot: own[0] for robot, own in enumerate(options) if len(own) == 1 and claims[own[0]] == 1}
