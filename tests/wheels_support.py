"""Helpers for tests of the whole stack on the virtual clock."""

import math
from dataclasses import replace

from prism_common.model.conditions import Conditions
from prism_common.model.events import Event
from prism_dispatch.ending import Status
from prism_sim.simulation import Options
from prism_sim.wheels.watched_fleet import WatchedFleet

LONGEST_RUN = 300  # steps; a fleet that goes round in circles may never count as stalled


def fleet_of(mission, *events, loss=0.0, seed=0, trace=False, **conditions):
    options = Options(seed=seed, time_limit=None, loss=loss, trace=trace, clock="seconds", steps=LONGEST_RUN)
    return WatchedFleet(replace(mission, events=events), replace(options, conditions=Conditions(**conditions)))


def apply_event(fleet, action, robot=None, **details):
    """Carrying a robot takes a moment."""
    go_until(fleet, lambda: fleet.apply_event(Event(0, robot, action, **details)), 2)


def go_on(fleet, seconds):
    until = fleet.now + seconds
    while fleet.now < until - 1e-6:
        fleet.tick()


def go_until(fleet, condition, most_seconds=60):
    """Returns the seconds that it took."""
    began = fleet.now
    while not condition():
        assert fleet.now < began + most_seconds, "it never happened"
        fleet.tick()
    return fleet.now - began


def base(fleet, robot=0):
    return fleet.lab.robots[robot].base


def place(fleet, robot=0):
    """The true one, in cells."""
    return fleet.mission.floor.in_cells(base(fleet, robot).pose[:2])


def farthest_drive(fleet, seconds, robot=0):
    """The farthest that the robot gets from where it is, in metres, while the fleet goes on."""
    start, since = base(fleet, robot).pose[:2], len(fleet.true_tracks[robot])
    go_on(fleet, seconds)
    return max(math.dist(start, sample[1:3]) for sample in fleet.true_tracks[robot][since:])


def finish(fleet):
    """The run, which must be done, safe and true by the true poses."""
    run = fleet.run()
    assert (run.ending.status, list(fleet.faults(run))) == (Status.DONE, []), run.ending.reason
    return run
