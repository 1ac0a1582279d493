"""Robots beside one cell that may not hear each other, with the real `SilentBodies`, `RightOfWay` and lapse of `Mesh`.

These rules rest on time, so here a clock ticks. Snapshots and frames are up to LATENESS late. At each tick, each robot
may find each other one silent or not, whatever that one finds. It may get a grant, ask, withdraw or do nothing, and
drive on or stand, and the fleet may be stopped. It may also restart, where it is or back on its first place.

A robot counts as a holder for as long as its route leads to the cell. Times are kept as ages. Of the times from which
`SilentBodies.excused` counts its wait only the latest is kept, since it uses no other.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

from model_checking.grants import CELL, CENTRE, GRID, frame_of
from model_checking.search import Numbering, fields_of, restored
from prism_common.model.signals import Body
from prism_common.model.task_record import Owner
from prism_planner.mesh import silent_bodies
from prism_planner.mesh.frames import Claim
from prism_planner.mesh.mesh import Mesh
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.right_of_way import TAKE_RADIUS, Leg, RightOfWay
from prism_planner.mesh.route import ClearedRoute
from prism_planner.mesh.silent_bodies import PROGRESS, SilentBodies
from prism_planner.mesh.view import View
from prism_planner.prism.agent import Agent
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from support import graph_of

LATENESS = 1  # steps
_FIRST = TAKE_RADIUS - 0.001
# From the centre: where it can first take the cell, a move too small to notice, the least progress, and on the cell.
DISTANCES = _FIRST, _FIRST - 0.15, _FIRST - PROGRESS - 0.001, 0.0
_SIDES = (-1, 0), (1, 0), (0, 1)
_PARAMS = MeshParams()


class _Robot(NamedTuple):
    places: tuple[int, ...]  # now and at earlier ticks, as indices of the distances
    way: tuple  # the memory of its RightOfWay
    still: tuple = ()  # each silent robot, where it has stood, and since when
    mark: tuple | None = None  # while it holds the cell: where and when it last made progress
    lag: int = 0  # ticks by which its snapshot was late
    claiming_for: float = 0  # Until this is long enough, others may still have a frame without its claim.


class SilenceModel:
    """A state is the tick within the cycle of ranks, and the robots."""

    def __init__(self, robots=2, tick=1, distances=DISTANCES, mesh=Mesh, silent=SilentBodies):
        self.takers = set()  # each robot that has taken the cell, with those whose grants it had
        self._ids, self._tick, self._distances, self._silent = range(robots), tick, distances, silent
        self._meshes = [
            mesh(Agent(i, CELL, graph_of(GRID)), TaskRunner(TaskLog(Owner(i))), GRID, _PARAMS) for i in self._ids
        ]
        self._longest_lag, self._robots = round(LATENESS / tick), Numbering()
        # The ranks depend on as many bits of the mask as the ids have.
        self._cycle = round(2 * 2 ** (robots - 1).bit_length() * silent_bodies._SLOT / tick)
        self._longest_wait = _PARAMS.claim_life + silent_bodies._SLOT + tick
        for name in ("_shown", "_own_steps", "_decided"):
            setattr(self, name, cache(getattr(self, name)))
        self.initial = (
            0,
            *(self._robots.number(self._switched_on(i, (0,) * (self._longest_lag + 1))) for i in self._ids),
        )

    def fault_in(self, state):
        return sum(self._robots[robot].mark is not None for robot in state[1:]) > 1 and "two holders"

    def steps(self, state):
        tick, shown = (state[0] + 1) % self._cycle, [self._shown(robot) for robot in state[1:]]
        choices = [
            self._own_steps(i, tick, robot, (*shown[:i], None, *shown[i + 1 :])) for i, robot in enumerate(state[1:])
        ]
        time = f"time {tick * self._tick:g}"
        for labels, robots in zip(product(*(c.values() for c in choices)), product(*choices), strict=True):
            yield (time, *labels), (tick, *robots)

    def _shown(self, number):
        """What others can learn of a robot: its places, and whether it may claim, seem not to, and grant."""
        robot = self._robots[number]
        way, claim = restored(RightOfWay, robot.way), Claim(-1, 0, CELL, 0)
        grants = claim in way.grants(View(0, CENTRE), [claim])
        return robot.places, way.claim is not None, robot.claiming_for <= LATENESS + _PARAMS.silence, grants

    def _own_steps(self, i, tick, number, others):
        robot, steps = self._robots[number], {}
        frames = [[None] if other is None else self._frames(j, *other[1:3]) for j, other in enumerate(others)]
        grantors = [j for j, other in enumerate(others) if other and other[3]]
        for lag, heard in product(range(min(robot.lag + 1, self._longest_lag) + 1), product(*frames)):
            bodies = tuple(Body(j, self._place(j, other[0][lag])) for j, other in enumerate(others) if other)
            view = View((tick - lag) % self._cycle * self._tick, self._place(i, robot.places[lag]), bodies)
            for label, changed in self._decided(i, robot._replace(places=(), lag=0), view, heard, tuple(grantors)):
                label = label and f"r{i} {label}" + f" on a snapshot of time {view.time:g}" * bool(lag)
                here = robot.places[0]
                for place in range(here, len(self._distances) if changed.mark else here + 1):
                    moved = changed._replace(places=(place, *robot.places[:-1]), lag=min(lag, self._longest_lag - 1))
                    drives = f"r{i} drives to {self._distances[place]:.2f} from the centre" * (place != here)
                    steps.setdefault(self._robots.number(moved), ", ".join(filter(None, (label, drives))))
        for place in (robot.places[0], 0):
            restarted = self._switched_on(i, (place,) * len(robot.places))
            steps.setdefault(self._robots.number(restarted), f"r{i} restarts")
        return steps

    def _frames(self, robot, may_claim, may_seem_not_to):
        claims = [Claim(robot, 0, CELL, 0)] * may_claim + [None] * may_seem_not_to
        return [None, *(frame_of(robot, claim=claim) for claim in claims)]

    def _decided(self, i, robot, view, heard, grantors):
        """All that one tick of the mesh can lead to."""
        neighbours, results = {j: frame for j, frame in enumerate(heard) if frame}, []
        hears = "".join(f"hears r{j} and " for j in neighbours)
        if robot.mark:
            for may_move in (True, False):
                mesh = self._mesh(i, robot, view, neighbours)
                label = f"{hears}keeps the cell" + " during a stop" * (not may_move)
                if mesh._has_lost_its_way(0, view._replace(may_move=may_move)):
                    mesh.right_of_way.give_up_all()
                    label = "gives the cell up"
                results.append((label, self._remembered(robot, mesh)))
            return results
        for action, count in product(("", "withdraws", "asks"), range(2 ** len(grantors))):
            mesh = self._mesh(i, robot, view, neighbours)
            way, label = mesh.right_of_way, action
            if action == "withdraws":
                way.withdraw()
            for bit, grantor in enumerate(grantors):
                if way.claim and count >> bit & 1:
                    way.receive(frame_of(grantor, grants=(way.claim,)))
                    label = f"gets a grant from r{grantor}" + f" and {label}" * bool(label)
            granted = way._granted
            if action == "asks" and mesh._ask(Leg(CELL, (CENTRE,)), 0, view) is None:
                mesh.route.restart((view.place, CENTRE), 0)
                self.takers.add((i, granted))
                label = "takes the cell " + ("with a grant" if granted else "unasked")
            results.append((label, self._remembered(robot, mesh)))
        return list({changed: (label, changed) for label, changed in reversed(results)}.values())

    def _mesh(self, i, robot, view, neighbours):
        mesh, silent = self._meshes[i], self._silent(i, GRID, _PARAMS)
        silent._still = {j: (place, since) for j, place, since in robot.still}
        silent._silent_since = {j: since for j, _, since in robot.still}
        silent.observe(0, view, self._ids, neighbours)
        mesh.right_of_way, mesh._silent_bodies = restored(RightOfWay, robot.way), silent
        mesh._membership.neighbours, mesh.route = neighbours, ClearedRoute(0)
        if robot.mark:
            mesh.route.restart((self._place(i, 0), CENTRE), 0)
            mesh.route._mark = robot.mark
        return mesh

    def _remembered(self, robot, mesh):
        """As of the next tick."""
        way, silent = mesh.right_of_way, mesh._silent_bodies
        if not way.claim:
            place, since = mesh.route._mark
            mark = (place, since - self._tick) if way.held else None
            return _Robot((), fields_of(way, serial=0, _claimed_at=0), mark=mark)
        still = tuple(
            (j, place, self._older(max(way.wanted_since, silent._silent_since[j], since), self._longest_wait))
            for j, (place, since) in sorted(silent._still.items())
        )
        memory = fields_of(
            way,
            serial=0,
            claim=way.claim._replace(serial=0, time=0),
            wanted_since=min((since for _, _, since in still), default=-self._tick),
            _claimed_at=self._older(way._claimed_at, _PARAMS.claim_life + self._tick),
        )
        claiming_for = min(robot.claiming_for + self._tick, LATENESS + _PARAMS.silence + self._tick)
        return _Robot((), memory, still, claiming_for=claiming_for)

    def _older(self, time, oldest):
        return max(time - self._tick, -self._tick * math.floor(oldest / self._tick))

    def _switched_on(self, i, places):
        return _Robot(places, fields_of(RightOfWay(i, GRID, _PARAMS.claim_life)))

    def _place(self, i, index):
        return tuple(centre + side * self._distances[index] for centre, side in zip(CENTRE, _SIDES[i], strict=True))
