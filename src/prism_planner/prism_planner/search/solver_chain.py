"""The chain of solvers for one network.

Idea: first try the solver that gives the best plans. Each time a budget runs out, fall back to a more robust solver.

| solver | method | when |
|---|---|---|
| KEPT | The members' present paths | They have no conflict |
| RETIMED | Extra waits only: `retiming.py` | Out of lock-step, when a member may be in a livelock |
| OPTIMAL | Modified CBS: `cbs/` | First |
| BOUNDED | Modified CBS as a focal search, then `lns/` | OPTIMAL has given up |
| COMPLETE | LaCAM and pebble motion: `lacam/` and `pebbles/`, then `lns/` | BOUNDED has given up |
| WINDOWED | A plan for the next steps: `crowd/` | A large network has many conflicts, or BOUNDED gave up |

Two solvers come before all of these: first a user's CUSTOM solver, and then LANES if the fleet has lanes.

Guarantee: the solvers obey packets and constraints, except in a livelock or a crowd. The last solver is complete, so
`IMPOSSIBLE` is a proof. Budgets count search nodes, so the answer does not depend on the machine.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from prism_common.model.grid import Grid
from prism_planner.search.custom_solver import CustomSolver
from prism_planner.search.kernel import (
    Graph,
    Instance,
    Lanes,
    Ways,
    improve,
    lacam,
    merged_search,
    modified_cbs,
    pebble_motion,
    plan_on_lanes,
    plan_window,
    reroute_for_wheels,
)
from prism_planner.search.pebble_graph import Move, moves_through_crowd
from prism_planner.search.problem import NO_PROGRESS_STEPS, Constraint, Hold, Member, Outcome, Path, VirtualRobot
from prism_planner.search.retiming import earliest_paths, retimed_paths

_MOST_TO_MERGE = 6
_FEWEST_IN_A_CYCLE = 4
_FEWEST_ON_LANES = 150  # robots
_LEAST_DENSITY = 0.1  # robots for each free cell
_MOST_LANE_CELLS = 1_500_000_000  # in all robots' lane tables together. A cell takes two bytes.


class TreeTooLargeError(Exception):
    """The optimal search has reached its memory limit, and may not fall back to another solver."""


class Solver(Enum):
    KEPT = "kept"  # Nothing conflicted.
    RETIMED = "retimed"
    OPTIMAL = "optimal"
    BOUNDED = "bounded"
    COMPLETE = "complete"
    WINDOWED = "windowed"
    CUSTOM = "custom"
    LANES = "lanes"


@dataclass(frozen=True)
class Budgets:
    """Search nodes for each member, or for all members if the name ends in `total`. A core does 5 million a second."""

    optimal: int = 500
    optimal_total: int = 5_000
    optimal_conflicts: int = 12  # With more conflicts than this at the root, the optimal search is not tried.
    bounded: int = 3_000
    slack_percent: int = 20
    complete: int = 5_000
    puzzle: int = 12  # members; up to this many, the solvers for tight puzzles are tried too
    puzzle_merged_total: int = 40_000
    pebbles: tuple[tuple[int, int], ...] = ((100, 20_000), (200, 30_000), (500, 50_000))  # weight in percent, and total
    pebbles_exhaustive: tuple[tuple[int, int], ...] = ((200, 50_000), (1000, 300_000))
    puzzle_exhaustive_total: int = 150_000
    visitors_in_turn: int = 2
    pebble_states: int = 10_000
    proof_total: int = 1_000_000
    exhaustive_total: int = 20_000_000
    improvement: int = 300
    crowd: int = 24  # members; a network of this size or more is a crowd
    crowd_conflicts: int = 10  # A crowd with more conflicts among its present paths is planned in a window.
    crowd_bounded: int = 1_000  # replaces `bounded` in a crowd whose members have paths
    largest_tree: int = 1_000  # members; a larger network never gets a conflict tree
    window: int = 8  # steps
    windowed: int = 80
    windowed_extra_total: int = 12_000
    patience: int = 6  # steps that a member of a crowd may be overdue, and one more for each that is on its way
    tree_before_merging: int = 50_000
    merged_total: int = 10_000_000
    retiming_total: int = 2_000
    rerouting: int = 20_000
    lanes: int = 20
    lanes_patience: int = 100  # replaces `patience` on lanes, where a missed turn may cause a long detour
    lanes_fleet_total: int = 30_000  # extra nodes, which the fleet's networks share in proportion to their sizes

    @property
    def on_lanes(self) -> dict[str, int]:
        """The budgets for lanes, in the form of the kernel's `LaneBudgets`."""
        return {
            "patience": self.lanes_patience,
            "largest_tree": self.largest_tree,
            "for_each": self.lanes,
            "extra": self.lanes_fleet_total,
        }


@dataclass(frozen=True)
class Solution:
    outcome: Outcome
    solver: Solver
    paths: Sequence[Path | None] = ()  # None where a member keeps its path
    constraints: Sequence[Sequence[Constraint]] = ()  # for each member, the constraints that explain its new path
    window: int | None = None  # if the paths are free of conflicts up to this step only


@dataclass(frozen=True)
class SolverChain:
    graph: Graph
    seed: int = 0
    optimal: bool = False
    plain: bool = False  # with `optimal`: CBS as first published, for a baseline
    allow_cycles: bool = True
    checkpoint: Callable[[], None] | None = None
    budgets: Budgets = Budgets()
    for_wheels: bool = False  # whether turns and close following count
    is_range_short: bool = False  # whether robots out of range may turn out to be in the way
    ways: Ways | None = None  # for wheels, if moves differ in their driving time
    custom: CustomSolver | None = None  # the user's own, which is asked before PRISM's
    lanes: Lanes | None = None  # for a dense fleet in lock-step

    def solve(self, members: Sequence[Member], virtual_robots: Sequence[VirtualRobot] = ()) -> Solution:
        if self.custom and (solution := self._solve_by_custom(self.custom, members, virtual_robots)):
            return solution
        solution = self._solve_on_lanes(members, virtual_robots) or self._solve_in_steps(members, virtual_robots)
        if self.for_wheels and any(solution.paths):
            return self._rerouted(solution, members, virtual_robots)
        return solution

    def _rerouted(self, solution: Solution, members: Sequence[Member], virtual: Sequence[VirtualRobot]) -> Solution:
        planned = [
            member._replace(path=path or member.path, constraints=(*member.constraints, *constraints))
            for member, path, constraints in zip(members, solution.paths, solution.constraints, strict=True)
        ]
        instance = self._instance(planned, virtual, solution.window)
        headings = {slot: member.heading for slot, member in enumerate(members) if solution.paths[slot]}
        reroute_for_wheels(instance, headings, self.budgets.rerouting, self.ways)
        paths = [new or old for new, old in zip(instance.new_paths(), solution.paths, strict=True)]
        return replace(solution, paths=paths)

    def _solve_on_lanes(self, members: Sequence[Member], virtual_robots: Sequence[VirtualRobot]) -> Solution | None:
        """Returns None if the fleet has no lanes, or if the lanes do not suit these members."""
        if self.lanes is None:
            return None
        window = self.budgets.window
        instance = self._instance(members, virtual_robots, window, self.lanes)
        if not plan_on_lanes(instance, self.budgets.on_lanes):
            return None
        return Solution(Outcome.SOLVED, Solver.LANES, instance.new_paths(), [()] * len(members), window)

    def _solve_in_steps(self, members: Sequence[Member], virtual_robots: Sequence[VirtualRobot]) -> Solution:
        instance = self._instance(members, virtual_robots)
        count = len(members)
        budgets = self.budgets
        conflicts = instance.conflicts()
        if not conflicts and all(member.path for member in members):
            return Solution(Outcome.SOLVED, Solver.KEPT, [None] * count, [()] * count)
        if self.optimal:
            return self._solve_optimally([member._replace(path=()) for member in members], virtual_robots)
        if self._may_be_in_livelock(members) and (paths := retimed_paths(members, budgets.retiming_total)):
            instance.set_paths(paths)
            return Solution(Outcome.SOLVED, Solver.RETIMED, instance.new_paths(), instance.implied_constraints())
        is_crowd = count >= budgets.crowd
        if is_crowd and (conflicts > budgets.crowd_conflicts or count > budgets.largest_tree):
            return self._solve_in_window(members, virtual_robots)

        optimal_budget = min(budgets.optimal * count, budgets.optimal_total)
        outcome = modified_cbs(instance, optimal_budget, most_conflicts=budgets.optimal_conflicts)
        if outcome is not Outcome.GAVE_UP:
            return _from_tree(instance, outcome, count)
        per = budgets.crowd_bounded if is_crowd and any(member.path for member in members) else budgets.bounded
        outcome = modified_cbs(instance, per * count, budgets.slack_percent)
        if outcome is not Outcome.GAVE_UP:
            return self._improved(instance, outcome, Solver.BOUNDED, count)
        if is_crowd:
            return self._solve_in_window(members, virtual_robots)
        if count < _FEWEST_IN_A_CYCLE:
            outcome = merged_search(merged := self._instance(members, virtual_robots), budgets.puzzle_merged_total)
            if outcome is not Outcome.GAVE_UP:
                return self._improved(merged, outcome, Solver.OPTIMAL, count)
        return self._solve_completely(members, virtual_robots, budgets.complete * count, budgets.pebbles)

    def _solve_by_custom(
        self, custom: CustomSolver, members: Sequence[Member], virtual_robots: Sequence[VirtualRobot]
    ) -> Solution | None:
        instance = self._instance(members, virtual_robots)
        if all(member.path for member in members) and (not instance.conflicts() or self._may_be_in_livelock(members)):
            return None
        if (paths := custom.paths(members, virtual_robots, self.graph, self.seed, self.allow_cycles)) is None:
            return None
        instance.set_paths(paths)
        # The paths have a cycle conflict. Most solvers allow one, but real robots cannot drive it.
        if instance.conflicts():
            return None
        return Solution(Outcome.SOLVED, Solver.CUSTOM, paths, instance.implied_constraints())

    def _may_be_in_livelock(self, members: Sequence[Member]) -> bool:
        """Out of lock-step, times drift while robots are apart. Each new plan may then undo what the last one began."""
        if self.allow_cycles or len(members) > self.budgets.puzzle or not all(member.path for member in members):
            return False
        return max(member.overdue for member in members) >= NO_PROGRESS_STEPS

    def has_conflicts(self, members: Sequence[Member]) -> bool:
        return bool(self._instance(members, ()).conflicts())

    def _solve_completely(
        self,
        members: Sequence[Member],
        virtual_robots: Sequence[VirtualRobot],
        budget: int,
        pebbles: Sequence[tuple[int, int]],
    ) -> Solution:
        """LaCAM gives long plans in tight puzzles. So small networks also try pebble motion, and take the best."""
        count = len(members)
        instance = self._instance(members, virtual_robots)
        solution = self._improved(instance, lacam(instance, budget), Solver.COMPLETE, count)
        if count > self.budgets.puzzle or solution.outcome is Outcome.IMPOSSIBLE:
            return solution
        cost = instance.cost() if solution.outcome is Outcome.SOLVED else math.inf
        instance = self._instance(members, virtual_robots)
        outcome, moves = pebble_motion(instance, pebbles)
        if outcome is not Outcome.SOLVED:
            return solution if cost < math.inf else Solution(outcome, Solver.COMPLETE)
        instance.set_paths(_paths_of(members, moves))
        if instance.conflicts():  # with a virtual robot
            return solution
        other = self._improved(instance, outcome, Solver.COMPLETE, count)
        return other if instance.cost() < cost else solution

    def _solve_in_window(self, members: Sequence[Member], virtual_robots: Sequence[VirtualRobot]) -> Solution:
        """Resolve conflicts only in the next few steps, because in a crowd the next meeting undoes most of a plan.

        Some jams take more steps than that to clear. So the complete solver takes over if a member stays overdue. The
        fewer members are still on their way, the sooner it does so.
        """
        count = len(members)
        budgets = self.budgets
        patience = budgets.patience + sum(member.start != member.goal for member in members)
        if max(member.overdue for member in members) > patience and count <= self.graph.most_held_tables:
            instance = self._instance(members, virtual_robots)
            if (outcome := lacam(instance, budgets.complete * count)) is not Outcome.GAVE_UP:
                return self._improved(instance, outcome, Solver.COMPLETE, 4 * count)  # Its plans have long detours.
        instance = self._instance(members, virtual_robots, budgets.window)
        constraints = plan_window(instance, budgets.windowed * count + budgets.windowed_extra_total)
        if constraints is None:
            return Solution(Outcome.IMPOSSIBLE, Solver.WINDOWED)
        return Solution(Outcome.SOLVED, Solver.WINDOWED, instance.new_paths(), constraints, budgets.window)

    def solve_exhaustively(self, members: Sequence[Member]) -> Solution:
        """Run only the complete solvers, with larger budgets. A small network's budget is lower, so it answers soon."""
        budgets = self.budgets
        is_puzzle = len(members) <= budgets.puzzle and not self.optimal
        total = budgets.puzzle_exhaustive_total if is_puzzle else budgets.exhaustive_total
        return self._solve_completely(members, (), budgets.complete * len(members) + total, budgets.pebbles_exhaustive)

    def solve_in_turn(self, members: Sequence[Member], grid: Grid) -> Solution:
        """Paths that take at least one visitor to its goal, or near it. The others end anywhere. It never fails."""
        count = len(members)
        budgets = self.budgets
        if count <= budgets.puzzle:
            solution = self._solve_completely(members, (), budgets.puzzle_exhaustive_total, budgets.pebbles)
            if solution.outcome is Outcome.SOLVED:
                return solution
        cells = {index: member.start for index, member in enumerate(members)}
        radii = {index: self.graph.radius(member.robot) for index, member in enumerate(members)}
        visitors = [index for index, member in enumerate(members) if member.hold is Hold.VISIT]
        for index in sorted(visitors, key=lambda index: -members[index].overdue)[: budgets.visitors_in_turn]:
            if moves := moves_through_crowd(grid, cells, index, members[index].goal, budgets.pebble_states, radii):
                alone = [m if m is members[index] else m._replace(hold=Hold.FREE) for m in members]
                instance = self._instance(alone, ())
                instance.set_paths(_paths_of(alone, moves))
                return self._improved(instance, Outcome.SOLVED, Solver.COMPLETE, count)
        return self.solve_partially(members)

    def solve_partially(self, members: Sequence[Member]) -> Solution:
        """Conflict-free paths that take as many members to their goals as the complete solver can. It never fails."""
        count = len(members)
        budgets = self.budgets
        instance = self._instance(members, ())
        extra = 0 if count <= budgets.puzzle else budgets.proof_total
        lacam(instance, budgets.complete * count + extra, allow_partial=True)
        return self._improved(instance, Outcome.SOLVED, Solver.COMPLETE, count)

    def is_impossible(self, members: Sequence[Member]) -> bool:
        """Whether a short search proves that these members have no plan."""
        return lacam(self._instance(members, ()), self.budgets.complete * len(members)) is Outcome.IMPOSSIBLE

    def _solve_optimally(self, members: Sequence[Member], virtual_robots: Sequence[VirtualRobot]) -> Solution:
        instance = self._instance(members, virtual_robots)
        outcome = modified_cbs(instance, self.budgets.tree_before_merging * len(members), plain=self.plain)
        if outcome is Outcome.GAVE_UP and len(members) <= _MOST_TO_MERGE and self.allow_cycles and not self.plain:
            outcome = merged_search(instance, self.budgets.merged_total)
            if outcome is Outcome.SOLVED:
                return Solution(outcome, Solver.OPTIMAL, instance.new_paths(), instance.implied_constraints())
        if outcome is Outcome.GAVE_UP:
            # CBS never ends on an impossible problem, so LaCAM checks first. The plan still comes from CBS.
            outcome = lacam(self._instance(members, virtual_robots), self.budgets.exhaustive_total)
            if outcome is not Outcome.IMPOSSIBLE:
                outcome = modified_cbs(instance, plain=self.plain)
        if outcome is Outcome.GAVE_UP:
            raise TreeTooLargeError(f"the conflict tree for {len(members)} robots outgrew its limit on memory")
        return _from_tree(instance, outcome, len(members))

    def _instance(
        self,
        members: Sequence[Member],
        virtual_robots: Sequence[VirtualRobot],
        window: int | None = None,
        lanes: Lanes | None = None,
    ) -> Instance:
        return Instance(
            self.graph,
            members,
            virtual_robots,
            self.allow_cycles,
            self.seed,
            self.checkpoint,
            window,
            self.is_range_short,
            lanes,
        )

    def _improved(self, instance: Instance, outcome: Outcome, solver: Solver, count: int) -> Solution:
        if outcome is not Outcome.SOLVED:
            return Solution(outcome, solver)
        improve(instance, self.budgets.improvement * count)
        return Solution(outcome, solver, instance.new_paths(), instance.implied_constraints())


def lanes_for(graph: Graph, grid: Grid, robots: int, tasks: float) -> Lanes | None:
    """The fleet's lanes, or None if it gets none.

    A large fleet with work to come gets lanes if it is dense, or if its distance tables outgrow their cache. A huge
    fleet gets lanes whatever its work. Both need a lattice, and room for a lane table for each robot.
    """
    is_busy = robots >= _FEWEST_ON_LANES and tasks >= 2 * robots
    is_crowd = is_busy and (robots >= _LEAST_DENSITY * grid.free.count(1) or robots > graph.capacity)
    is_huge = robots > max(Budgets.largest_tree, graph.most_held_tables)
    can_have = graph.is_lattice() and robots * graph.size <= _MOST_LANE_CELLS
    return Lanes(graph, robots) if can_have and (is_crowd or is_huge) else None


def _from_tree(instance: Instance, outcome: Outcome, count: int) -> Solution:
    if outcome is not Outcome.SOLVED:
        return Solution(outcome, Solver.OPTIMAL)
    constraints = [instance.tree_constraints(member) for member in range(count)]
    return Solution(outcome, Solver.OPTIMAL, instance.new_paths(), constraints)


def _paths_of(members: Sequence[Member], moves: Sequence[Move]) -> list[Path]:
    paths = earliest_paths([member.start for member in members], ((index, 0, cell) for index, cell in moves))
    return [
        path[: path.index(member.goal) + 1] if member.hold is Hold.VISIT else path
        for member, path in zip(members, paths, strict=True)
    ]
