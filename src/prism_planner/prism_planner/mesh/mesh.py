"""The state machine of one robot among others, with no shared clock and with a radio that may fail.

Idea: four modules each answer one question, and this module joins them to the agent. `membership` says who is in the
network. `rounds` gives the network its plans. `schedule` says when a move is due. `right_of_way` says when a move is
safe. The agent's cell is the last cell that the robot holds. Times count steps, and places are in cells.

Guarantee: the route leads only to cells that the robot holds. The robot gives a cell up only when it has passed that
cell, or when it stands still.

| state | the robot | next state |
|---|---|---|
| STOPPING | Has an empty route, and keeps its cells | LOCATING once it stands |
| LOCATING | Holds no cell, and claims the nearest | FOLLOWING once it holds one |
| FOLLOWING | Takes the cells of its plan | PLANNING when a round is called |
| PLANNING | Has reported, and goes on by its old plan if it can | FOLLOWING with the round's plan |
| OUT_OF_SERVICE | Has an empty route, keeps its cells, and answers claims | PROBING, or STOPPING when all is well |
| PROBING | As OUT_OF_SERVICE, but may turn on the spot as a test | OUT_OF_SERVICE, or STOPPING when all is well |

FOLLOWING and PLANNING lead to STOPPING when the robot is off its route, is obstructed, is in another robot's way, or
makes no progress. Every state leads to OUT_OF_SERVICE when a fault lasts.

A robot *cruises* while it drives alone on a plain grid towards the next cell of its plan, with nothing in view and no
news. Its tick then runs only the parts that depend on its place, because the other parts could have no effect.
"""

import math
from enum import Enum, auto
from itertools import pairwise

from prism_common.model.geometry import distance_to_segment
from prism_common.model.grid import Grid
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.roadmap import Roadmap
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.agent_orders import AgentOrders
from prism_planner.mesh.detours import Detours
from prism_planner.mesh.fitted_right_of_way import FittedRightOfWay
from prism_planner.mesh.fitted_steering import FittedSteering
from prism_planner.mesh.frames import Beacon, Frame, Round
from prism_planner.mesh.itinerary import ARRIVED, Itinerary
from prism_planner.mesh.locating import is_on_map, way_to_a_cell
from prism_planner.mesh.membership import Membership
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.right_of_way import ASK_RADIUS, TOO_FAR, Leg, RightOfWay
from prism_planner.mesh.rounds import Rounds
from prism_planner.mesh.route import ClearedRoute
from prism_planner.mesh.schedule import Move, Schedule
from prism_planner.mesh.short_cuts import HORIZON
from prism_planner.mesh.silent_bodies import LAPSE, PROGRESS, SilentBodies
from prism_planner.mesh.steering import Steering, Wheels
from prism_planner.mesh.transmitter import Transmitter
from prism_planner.mesh.view import View
from prism_planner.prism.agent import Agent
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.messages import Plan, Progress, Report
from prism_planner.prism.orders import Order
from prism_planner.search.problem import Path
from prism_planner.tasks.task_runner import TaskRunner

_ASTRAY = 0.6  # cells from its route, at which a robot must have been moved
_BRIEF_FAULT = 0.4  # steps. After a shorter gap in the poses, the robot only halts, and stays in its network.
_ORDER_GRACE = 0.5  # steps for which a robot on a task's stop waits for its next order, before it plans without one
_LONGEST_OVERRUN = 4.0  # steps for which a robot may wait past its cell's centre, where it may block another robot
_EXACT = 0.025  # metres from a goal's point, on a fitted floor
_LITTLE_NOISE = 0.015  # cells. With more noise a robot stops on each goal, so that its arrival can be measured.


class State(Enum):
    STOPPING = auto()
    LOCATING = auto()
    FOLLOWING = auto()
    PLANNING = auto()
    OUT_OF_SERVICE = auto()
    PROBING = auto()


_FOLLOWING, _PLANNING = State.FOLLOWING, State.PLANNING  # An enum's attributes are slow to look up.
_FAULTY = State.OUT_OF_SERVICE, State.PROBING


class Mesh:
    def __init__(
        self,
        agent: Agent,
        tasks: TaskRunner,
        grid: Grid,
        params: MeshParams,
        first_serial: int = 0,
        wheels: Wheels | None = None,
    ) -> None:
        """`first_serial` should exceed any that this robot sent before a restart."""
        self.agent = agent
        self.state = State.STOPPING
        self.is_in_service = False  # whether the state is FOLLOWING or PLANNING
        self.route = ClearedRoute(first_serial)
        self.right_of_way: RightOfWay
        self.steering: Steering
        self.detours = Detours(agent, grid, params)
        if isinstance(grid, Roadmap):
            way = FittedRightOfWay(agent.robot, grid, params.claim_life, first_serial, has_cuts=wheels is not None)
            self.right_of_way = way
            self.steering = FittedSteering(
                grid, self.route, way, wheels, self.detours.may_cut, takes_cuts=not params.stop_and_turn
            )
        else:
            self.right_of_way = RightOfWay(agent.robot, grid, params.claim_life, first_serial)
            self.steering = Steering(grid, self.route, self.right_of_way, wheels, self.detours.may_cut)
        exact = _EXACT / wheels.cell_size if wheels and self.steering.stops_on_goals else None
        self.itinerary = Itinerary(grid, tasks, exact=exact)
        self.waiting_for: Trouble | None = None
        self.trouble: Trouble | None = None  # why it is out of service
        self._grid = grid
        self._params = params
        self._own_grid = grid.for_radius(wheels.radius) if wheels else grid
        # Steps that one cell takes at the lowest speed limit.
        self._crawl = wheels.cell_size / wheels.lowest_limit / STEP_SECONDS if wheels else 0.0
        self._last_move = 0  # as a difference of cells
        self._serial = first_serial
        self._membership = Membership(agent.robot, params.silence, params.quick_silence)
        self._rounds = Rounds(agent.robot, self._membership, params.round)
        self._schedule = Schedule(agent)
        self._silent_bodies = SilentBodies(agent.robot, grid, params, PROGRESS * self._crawl)
        self._agent_orders = AgentOrders(agent, self.itinerary, self.detours, self._silent_bodies)
        self._transmitter = Transmitter(params.heartbeat)
        self._view = View(0, grid.point(agent.cell))
        self._well_at = -math.inf  # when it last had no fault
        self._run: tuple[Move | None, Order | None, Path] = None, None, ()  # the last result of `_run_from`
        self._cruise_orders: tuple[Order, ...] | None = None  # its orders at the last tick, if it may cruise
        self._clear_at = 0.0  # when it was last not waiting past its centre, towards another robot's cell

    @property
    def round(self) -> Round:
        return self._rounds.round

    @property
    def last_serial(self) -> int:
        return max(self._serial, self.route.serial, self.right_of_way.serial)

    def receive(self, frame: Frame, now: float) -> None:
        if frame.sender.robot != self.agent.robot:
            self._cruise_orders = None
            self._membership.receive(frame, now)
            self._rounds.receive(frame)
            self.right_of_way.receive(frame)
            self.detours.obstacles.hear(frame.findings, self._view.time)

    def tick(self, now: float, view: View, seen_at: float = 0.0) -> bool:
        """Act on all that has been received. If the robot arrives on a goal, `seen_at` is the time of that arrival.

        Returns False only if the frame, the route, the progress and the knowledge have no news since the last tick.
        """
        self._view = view
        members = self._membership
        if self._is_cruising(now, view) and (has_news := self._cruise(now, view)) is not None:
            return has_news
        self._cruise_orders = None
        members.update(now, wants_plan=self.is_in_service and (self._rounds.awaits_plan or self._wants_plan(now)))
        if self._silent_bodies.observe(now, view, members.members, members.neighbours) and not self.agent.at_rest:
            self.agent.wants_plan = True
        self._check_faults(now, view)
        if self.detours.update(now, view, is_in_service=self.is_in_service):
            self._stop(State.STOPPING, now)
        if self.is_in_service and not view.fault:
            if self._agent_orders.wall_that_bars_task() is None:
                self.itinerary.observe(view, self.right_of_way.held, seen_at, is_halted=self._has_arrived)
            self.right_of_way.give_up_behind(view)
        else:
            self.itinerary.interrupt_turn()
        if self.is_in_service and self._has_lost_its_way(now, view):
            self._stop(State.STOPPING, now)
        if not self.is_in_service and not view.fault and not self.itinerary.tasks.must_stand:
            self._start_again(now, view)
        if self.is_in_service:
            self._take_part_in_rounds(now)
            if self._advance(now, view) is TOO_FAR and self._may_begin_cruise():
                self._cruise_orders = self.itinerary.tasks.orders
        return True

    def locate_again(self, now: float) -> None:
        """The robot has been moved, though perhaps not so far that it has lost its way."""
        if self.is_in_service:
            self._stop(State.STOPPING, now)

    def reserve(self, cell: int, now: float, view: View) -> Trouble | None:
        """Ask for a cell while out of service, for a base that drives there by itself. Returns None once it is held."""
        if view.may_lack_bodies:
            self.right_of_way.withdraw()
            return view.fault
        return self.right_of_way.ask_for_dock(cell, now, view, self._membership.claims, *self._excused(cell, now, view))

    def progress(self) -> Progress:
        """In the result, `cell` is the last cell that the robot holds. The other fields describe its body."""
        order, agent = self.itinerary.order, self.agent
        is_settled = order is not None and self._has_arrived and not self._is_moving and agent.order == order
        is_blocked = agent.is_blocked
        barring = self._agent_orders.wall_that_bars_task()
        wall = self.detours.cut_off_by() if is_blocked and barring is None else barring
        return Progress(
            agent.cell,
            order,
            is_settled and agent.at_rest,
            (is_settled and is_blocked) or barring is not None,
            agent.plan.deadlock,
            len(self.detours.walls),
            wall,
            wall is not None and wall not in self._view.closed,
        )

    def knowledge(self) -> Knowledge:
        known = self.agent.knowledge()._replace(blocked=self.detours.walls)
        if self.state in _FAULTY:
            hindrance = Trouble(Code.PROBING) if self.state is State.PROBING else self.trouble
            return known._replace(network=frozenset((self.agent.robot,)), hindrance=hindrance)
        if self.agent.is_blocked and not self._is_moving:
            return known._replace(hindrance=self.detours.why_cut_off(self.detours.cut_off_by()) or known.hindrance)
        return known._replace(hindrance=self.waiting_for)

    def take_reports(self, now: float) -> tuple[Round, list[Report]] | None:
        """Work for this robot as leader. Plan with the reports, on any thread, and give the result to `finish`."""
        reports = self._rounds.take_reports(now)
        return None if reports is None else (self._rounds.round, reports)

    def finish(self, round_: Round, plan: Plan, now: float) -> None:
        self._rounds.finish(round_, plan)
        self._adopt(now)

    def is_heartbeat_due(self, now: float) -> bool:
        """Whether `frame` would give a frame now, even with no news."""
        return self._transmitter.must_repeat(now)

    def frame(self, now: float) -> Frame | None:
        """What to broadcast, if there is news or a heartbeat is due."""
        agent, rounds, way, is_in_service = self.agent, self._rounds, self.right_of_way, self.is_in_service
        wants_plan = rounds.has_failed(now) if rounds.awaits_plan else self._wants_plan(now)
        step = self._schedule.step
        own = Beacon(agent.robot, self._serial + 1, agent.cell, rounds.round, rounds.awaits_plan, step, wants_plan)
        # A robot that holds no cell and is not sure of its place may be on any cell, so it grants none.
        may_grant = bool(way.held) or (self.state is State.LOCATING and not self._view.fault)
        may_grant = may_grant or (way.claim is not None and self.state is State.OUT_OF_SERVICE)  # on its dock
        members = self._membership
        claims = members.claims if may_grant else ()
        frame = Frame(
            (own, *members.to_pass_on(now)) if is_in_service and members.members else (own,),
            members.heard if may_grant else (),
            way.held,
            is_in_service,
            way.claim,
            tuple(way.grants(self._view, claims, is_driving=is_in_service)) if claims else (),
            rounds.reports_to_send() if rounds.awaits_plan else (),
            rounds.plan_to_send() if members.neighbours else None,
            self.detours.obstacles.to_pass_on(self._view.time),
        )
        if not self._transmitter.is_due(frame, now, is_urgent=members.is_urgent and is_in_service):
            return None
        self._serial += 1
        return frame

    @property
    def _is_moving(self) -> bool:
        centre = self._grid.point(self.agent.cell)
        beyond = self.route.facing if self.route.rolls_on else None
        return distance_to_segment(self._view.place, centre, beyond or centre) > ARRIVED + self._view.noise

    @property
    def _has_arrived(self) -> bool:
        return self._view.reached in (self.route.end, None)

    def _may_begin_cruise(self) -> bool:
        """For a robot whose next move is due. Only a frame, new orders, a stop or that move can change the answer."""
        if not (self._membership.is_alone and self._silent_bodies.is_empty and self.detours.is_clear):
            return False
        agent, order = self.agent, self.itinerary.order
        has_its_order = order is not None and order == agent.order and order.goal not in self.right_of_way.held
        is_planned = self.state is _FOLLOWING and not (agent.wants_plan or agent.arrived or self._has_arrived)
        return has_its_order and is_planned and not self.itinerary.is_on_charger and not isinstance(self._grid, Roadmap)

    def _is_cruising(self, now: float, view: View) -> bool:
        tasks = self.itinerary.tasks
        if self._cruise_orders is not tasks.orders or view.bodies or view.fault or view.closed or view.is_obstructed:
            return False
        is_free = view.may_move and self.detours.obstacles.is_blank and not tasks.must_stand
        return is_free and not self._has_arrived and self._is_moving and not self._wants_plan(now)

    def _cruise(self, now: float, view: View) -> bool | None:
        """The short form of `tick`, with the same result. None if the whole tick is needed after all."""
        way, route, move = self.right_of_way, self.route, self._schedule.move
        before = way.held, way.claim, route.rolls_on
        self._well_at = now
        self.detours.update(now, view, is_in_service=True)
        way.give_up_behind(view)
        if move is None or self._has_lost_its_way(now, view):
            return None
        self._schedule.note_motion(now)
        is_far = way.claim is None and math.dist(view.place, self._grid.point(move.cell)) > ASK_RADIUS
        if is_far and way.held is before[0]:  # Trying the move would end as it did in the last tick.
            return False
        if self._take(move, now, view) is None:
            self._cruise_orders = None
        return before != (way.held, way.claim, route.rolls_on)

    def _check_faults(self, now: float, view: View) -> None:
        is_lost = not self.is_in_service and not is_on_map(self._own_grid, view.place)
        self.trouble = Trouble(Code.OFF_MAP) if is_lost else view.fault
        if not self.trouble:
            self._well_at = now
            if self.state in _FAULTY:
                self.state = State.STOPPING
        elif is_lost or now - self._well_at > _BRIEF_FAULT:
            may_probe = view.wants_probe and view.may_move and not is_lost
            self._stop(State.PROBING if may_probe else State.OUT_OF_SERVICE, now)

    def _has_lost_its_way(self, now: float, view: View) -> bool:
        # Other robots rely on this one to give up its cells after LAPSE, even during an emergency stop. They are the
        # silent robots, and any that claim one of its cells, since those may not hear this robot.
        held = self.right_of_way.held
        is_watched = self._silent_bodies.is_any_in_view
        for claim in self._membership.claims if self._membership.neighbours else ():
            is_watched |= claim.cell in held
        has_far_to_go = math.dist(view.place, self._grid.point(self.agent.cell)) > PROGRESS and (
            view.may_move or is_watched
        )
        if view.bodies and self.right_of_way.is_cutting:
            is_watched = has_far_to_go = True
        stuck_for = self.route.time_without_progress(view.place, now, has_far_to_go=has_far_to_go)
        stuck_for -= PROGRESS * self._crawl
        if not (self._membership.neighbours and self._is_crowding_another(view)):
            self._clear_at = now
        return (
            now - self._clear_at > _LONGEST_OVERRUN + 2 * self._crawl
            or stuck_for > (min(LAPSE, self._params.stalled) if is_watched else self._params.stalled)
            or self.route.distance_from(view.place, self.right_of_way.legs_left) > _ASTRAY
        )

    def _is_crowding_another(self, view: View) -> bool:
        if not (self.route.rolls_on and self.route.facing and view.may_move):
            return False
        ahead = self._grid.cell_at(self.route.facing)
        standing = self.agent.plan.standing
        return any(ahead in frame.held for robot, frame in self._membership.neighbours.items() if robot not in standing)

    def _stop(self, state: State, now: float) -> None:
        self._cruise_orders = None
        if self.route.points:
            self.route.restart((), now)
        if state is not self.state:
            self.right_of_way.withdraw()
        self.state = state
        self.is_in_service = False
        self.waiting_for = None
        self._rounds.leave()

    def _start_again(self, now: float, view: View) -> None:
        """Once the robot stands, it gives up all its cells, and drives to the centre of the nearest free one."""
        if self.state is State.STOPPING and view.has_stopped(self.route.serial):
            self.right_of_way.give_up_all()
            self.state = State.LOCATING
        if self.state is State.LOCATING:
            self._locate(now, view)

    def _locate(self, now: float, view: View) -> None:
        # A robot that is out of service, such as a docked one, may keep its cells for a long time.
        kept = {cell for frame in self._membership.neighbours.values() if not frame.in_service for cell in frame.held}
        blocked = self.detours.blocked_cells()
        leg = way_to_a_cell(self._own_grid, view, blocked | self.detours.behind_things(view.place), kept)
        # The things in view may be mapped walls, seen from a wrong pose.
        leg = leg or way_to_a_cell(self._own_grid, view, blocked, kept)
        if leg is None:
            self.right_of_way.withdraw()
            self.waiting_for = Trouble(Code.ROOM)
            return
        self.waiting_for = self._ask(leg, now, view)
        if self.waiting_for is None:
            self.agent.relocate(leg.cell)
            self.steering.begin((view.place, *leg.points), now)
            self._schedule.forget(now)
            self._last_move = 0
            self.state = _FOLLOWING
            self.is_in_service = True

    def _ask(self, leg: Leg, now: float, view: View) -> Trouble | None:
        return self.right_of_way.ask_for(leg, now, view, self._membership.claims, *self._excused(leg.cell, now, view))

    def _excused(self, cell: int, now: float, view: View) -> tuple[list[int], list[int]]:
        """Two lists of silent robots: those that need not grant the cell, and those that cannot be on a short cut."""
        way, silent = self.right_of_way, self._silent_bodies
        if not silent.is_any_in_view:
            return [], []
        is_same = way.claim is not None and way.claim.cell == cell
        return silent.excused(cell, way.wanted_since, now, view) if is_same else [], silent.standing(now)

    def _take_part_in_rounds(self, now: float) -> None:
        if self._rounds.awaits_plan:
            self._adopt(now)
        self._schedule.observe(self._membership.members, now, is_waiting=not self._is_moving and self._view.may_move)
        if not self._rounds.awaits_plan:
            self._update_agent()
        self._rounds.join_or_call(now, self._wants_plan(now), self._report)
        self.state = _PLANNING if self._rounds.awaits_plan else _FOLLOWING

    def _adopt(self, now: float) -> None:
        if (plan := self._rounds.take_plan()) is not None:
            reported = self.agent.obstacles
            self._update_network(frozenset(plan.shares))
            # A resting robot may have left the network during the round. The plan may then cross its cell.
            if set(self.agent.obstacles).difference(reported).isdisjoint(plan.shares[self.agent.robot].path):
                self._schedule.adopt(plan, self._rounds.round, self._membership.members, now)
            else:
                self._schedule.refuse(now)
            self.state = _FOLLOWING

    def _update_agent(self) -> None:
        self._agent_orders.update(self.right_of_way.held)
        if self._membership.members or len(self.agent.network) > 1:
            self._update_network(frozenset((self.agent.robot, *self._membership.members)))

    def _report(self) -> Report:
        self._update_agent()
        self._schedule.note_report()
        report = self.agent.report(self._silent_bodies.walls, self._silent_bodies.slow)
        return self.detours.add_to(report, self._view.time)._replace(heading=self._last_move)

    def _update_network(self, network: frozenset[int]) -> None:
        if network != self.agent.network:
            self.agent.update(network, self._schedule.steps_heard)

    def _wants_plan(self, now: float) -> bool:
        waited = now - self._schedule.waiting_since
        if not self.agent.wants_plan and waited <= self._params.stuck:
            return False
        if self.agent.must_stand:
            return self.agent.wants_plan
        if self.agent.is_standing_by and waited < _ORDER_GRACE:
            return False
        if (move := self._schedule.move) is None or waited <= self._params.stuck * self._membership.allowance():
            return self.agent.wants_plan
        # A new plan would begin the long wait beside a silent body again.
        return self.agent.wants_plan or waited > self._silent_bodies.longest_wait_for(move.cell)

    def _advance(self, now: float, view: View) -> Trouble | None:
        """Take the next cell if that is due and safe. Otherwise return the reason.

        `waiting_for` gets the reason too, but only if the robot has had to halt.
        """
        must_stand = self.agent.must_stand or self.itinerary.tasks.must_stand
        cell = self.agent.cell
        route = self.route
        move = None if must_stand else self._schedule.move
        awaited = None if move is None else self.detours.worth_waiting_for(move.cell, view.time)
        point = None if move is None or awaited else self.steering.facing(move.cell)
        if point != route.facing:
            route.facing = point
            route.rolls_on = False
        hindrance: Trouble | None
        if self.state is _PLANNING and not self._schedule.may_go_on(self._membership.members):
            leader = self._rounds.round.leader
            hindrance = Trouble(Code.OWN_PLAN) if leader == self.agent.robot else Trouble(Code.LEADERS_PLAN, (leader,))
        elif not view.may_move or view.fault:
            hindrance = Trouble(
                Code.POSE if view.may_move else Code.START_OR_RESUME if view.has_permit else Code.PERMIT
            )
            self.right_of_way.withdraw()
        elif must_stand:
            hindrance = Trouble(self.itinerary.tasks.stands_for)
            self._wait(now)
        elif awaited:
            hindrance = awaited
            self.right_of_way.withdraw()
        elif move is None:
            hindrance = Trouble(Code.ORDER) if self.agent.is_standing_by or self.agent.order is None else None
            self._wait(now)
        elif (hindrance := self._schedule.hindrance(self._membership.members, self._silent_bodies.slow)) is not None:
            self._wait(now)
        else:
            hindrance = self._take(move, now, view)
        if self.agent.cell == cell:
            self.steering.settle(view, has_arrived=self._has_arrived)
        is_held_up = hindrance is not None and hindrance != TOO_FAR and (not self._is_moving or not view.may_move)
        self.waiting_for = hindrance if is_held_up else None
        if self.detours.is_held_up(now):
            self.waiting_for = Trouble(Code.OBSTACLE, cell=self._grid.xy(self.agent.cell))
        return hindrance

    def _wait(self, now: float) -> None:
        self.right_of_way.withdraw()
        self._schedule.wait(now)

    def _take(self, move: Move, now: float, view: View) -> Trouble | None:
        steering = self.steering
        cell = move.cell
        if self._run[0] is not move or self._run[1] is not self.agent.order:
            self._run = move, self.agent.order, self._run_from(cell)
        if (leg := steering.leg_to(self._run[2], view, self.detours.walls)) is None:
            self.right_of_way.withdraw()
            return TOO_FAR
        is_goal = self.itinerary.awaits_arrival_on(self.agent.cell)
        must_stop = self._params.stop_and_turn or steering.must_stop_before(leg)
        if is_goal:
            must_stop |= steering.stops_on_goals or view.noise > _LITTLE_NOISE or self._agent_orders.has_missed_goal
        if must_stop and (is_goal or not self._has_arrived):
            self.right_of_way.withdraw()
            return TOO_FAR
        if (hindrance := self.detours.hindrance(cell, view.time)) is not None:
            self.right_of_way.withdraw()
            return hindrance
        hindrance = self._ask(leg, now, view)
        if hindrance is None:
            steering.extend(leg, must_stop=must_stop, is_goal=is_goal)
            self._last_move = cell - self.agent.cell
            self._schedule.make_move(now)
        elif not (must_stop or self._has_arrived or self._silent_bodies.is_any_in_view) and steering.may_roll_on(leg):
            self.route.rolls_on = True
        return hindrance

    def _run_from(self, cell: int) -> Path:
        """The plan's cells from this one, which is the next, up to the first wait or the goal."""
        path, order = self.agent.path, self.agent.order
        path = path[path.index(cell) :][:HORIZON]
        goal = order.goal if order else None
        for step, (own, following) in enumerate(pairwise(path)):
            if own in (following, goal):
                return path[: step + 1]
        return path
