"""The real mesh, against a radio that may do anything."""

import math

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from prism_common.model.grid import SENSING_RADIUS
from prism_common.model.signals import Body
from prism_common.model.task_record import Owner
from prism_controller.kernel import free_distance
from prism_planner.mesh.frames import Beacon, Round
from prism_planner.mesh.mesh import Mesh
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.schedule import Schedule
from prism_planner.mesh.view import View
from prism_planner.prism.agent import Agent
from prism_planner.prism.leader import plan_network
from prism_planner.prism.messages import Plan, Share
from prism_planner.prism.orders import Rest
from prism_planner.search.problem import Hold
from prism_planner.search.solver_chain import SolverChain
from prism_planner.tasks.messages import Orders
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from support import graph_of, grid_of

GRID = grid_of(".....  .@.@.  .....")
CELLS = [cell for cell, is_free in enumerate(GRID.free) if is_free]
ROBOTS = st.integers(0, 3)


class Fleet(RuleBasedStateMachine):
    """Bodies move in fractions of a cell, each at its own pace. Any old frame may arrive at any time."""

    @initialize(starts=st.permutations(CELLS), goals=st.permutations(CELLS))
    def place(self, starts, goals):
        self.now, self.sent, self.goals, self.meshes = 0.0, [], goals[:4], [None] * 4
        self.places = [GRID.xy(cell) for cell in starts[:4]]
        self.reached = [(-1, -1)] * 4  # the serial of each robot's route, and the last point of it that it was on
        self.solvers = SolverChain(graph_of(GRID), allow_cycles=False)
        for robot in range(4):
            self.restart(robot)

    @rule(robot=ROBOTS)
    def restart(self, robot):
        self.now += 0.01
        tasks = TaskRunner(TaskLog(Owner(robot)))
        tasks.take(Orders((Rest(self.goals[robot], Hold.STAY),)))
        mesh = Mesh(Agent(robot, 0, graph_of(GRID)), tasks, GRID, MeshParams(), first_serial=round(self.now * 1000))
        self.meshes[robot] = mesh
        self.think(robot, deaf=())

    @rule(ticks=st.integers(1, 25), deaf=st.sets(st.tuples(ROBOTS, ROBOTS)), idle=st.sets(ROBOTS, max_size=2))
    def run(self, ticks, deaf, idle):
        for _ in range(ticks):
            self.now += 0.1
            for robot in range(4):
                self.think(robot, deaf)
                if robot not in idle:
                    self.drive(robot)
                self.bodies_keep_apart()

    @rule(age=st.integers(1, 300), robot=ROBOTS)
    def deliver_an_old_frame(self, age, robot):
        self.meshes[robot].receive(self.sent[-min(age, len(self.sent))], self.now)

    def think(self, robot, deaf):
        mesh, place = self.meshes[robot], self.places[robot]
        near = [
            other for other in range(4) if other != robot and math.dist(place, self.places[other]) <= SENSING_RADIUS
        ]
        bodies = tuple(Body(other, self.places[other]) for other in near)
        standing_on = None if mesh.route.points else mesh.route.serial
        mesh.tick(self.now, View(self.now, place, bodies, reached=self.reached[robot], standing_on=standing_on))
        if (work := mesh.take_reports(self.now)) is not None:
            mesh.finish(work[0], plan_network(work[1], GRID, self.solvers), self.now)
        if (frame := mesh.frame(self.now)) is not None:
            self.sent.append(frame)
            for other in near:
                if (robot, other) not in deaf and self.meshes[other] is not None:
                    self.meshes[other].receive(frame, self.now)

    def drive(self, robot):
        route, (serial, reached) = self.meshes[robot].route, self.reached[robot]
        target = min(reached + 1 if serial == route.serial else 1, route.first + len(route.points) - 1)
        if route.points:
            (x, y), (to_x, to_y) = self.places[robot], route.points[target - route.first]
            # A follower may hold the cell that its leader is still leaving, and relies on the guard then.
            others = (place for other, place in enumerate(self.places) if other != robot)
            stride = min(0.25, free_distance([(x, y), (to_x, to_y)], others, 0.71))
            share = 1 if math.hypot(to_x - x, to_y - y) <= stride else stride / math.hypot(to_x - x, to_y - y)
            self.places[robot] = (to_x, to_y) if share == 1 else (x + share * (to_x - x), y + share * (to_y - y))
            self.reached[robot] = route.serial, target - (share < 1)

    @invariant()
    def bodies_keep_apart(self):
        held = [cell for mesh in self.meshes for cell in set(mesh.right_of_way.held)]
        assert len(held) == len(set(held))
        assert all(math.dist(a, b) >= 0.7 for n, a in enumerate(self.places) for b in self.places[:n])

    def teardown(self):
        """Whatever happened, a radio that works again lets everybody finish."""
        if hasattr(self, "places"):
            for _ in range(400):
                if self.places == [GRID.xy(goal) for goal in self.goals]:
                    break
                self.run(10, (), ())
            assert self.places == [GRID.xy(goal) for goal in self.goals]


TestFleet = Fleet.TestCase
# Shrinking would take minutes.
TestFleet.settings = settings(max_examples=40, stateful_step_count=20, phases=[Phase.generate])


def test_a_plan_that_begins_on_another_cell_is_refused():
    agent = Agent(0, 12, graph_of(GRID))
    schedule = Schedule(agent)
    schedule.adopt(Plan({0: Share(-1, (11, 12, 13), Hold.STAY)}), Round(1, 0), {}, 0)
    assert (schedule.move, agent.wants_plan, agent.path) == (None, True, (12,))


def test_a_member_that_the_plan_left_out_is_not_looked_for_in_it():
    schedule = Schedule(Agent(0, 12, graph_of(GRID)))
    schedule.adopt(Plan({0: Share(-1, (12, 13), Hold.STAY)}), Round(1, 0), {}, 0)
    for number in (1, 2):
        schedule.observe({1: Beacon(1, number, 11, Round(number, 0), False, 0, False)}, 0, is_waiting=False)
    assert schedule.hindrance({}, frozenset()) is None
