"""A robot that cruises does less work, and must send just what it would send otherwise."""

from dataclasses import replace

import pytest

from prism_common.model.conditions import Conditions
from prism_common.model.events import Event
from prism_planner.mesh.mesh import Mesh
from prism_planner.robot_planner import RobotPlanner
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from support import mission_of

HALL = " ".join(["." * 16, "." * 7 + "@@" + "." * 7, "." * 16])
MISSION = mission_of(HALL, [(0, 0), (15, 2)], [((3, 0), (14, 0), 0), ((12, 2), (1, 0), 1)])
EVENTS = Event(2, 0, "hide"), Event(2.1, 0, "heal"), Event(3, None, "stop"), Event(3.5, None, "resume")
EVENTS += Event(9, 1, "stall"), Event(10, 1, "heal")


def all_outputs(monkeypatch, conditions):
    sent, tick = [], RobotPlanner.tick

    def noted_tick(planner, now):
        outputs = tick(planner, now)
        status = outputs.status and outputs.status._replace(effort=None)  # which is measured
        sent.append(repr((now, outputs._replace(status=status))))
        return outputs

    mission = replace(MISSION, events=EVENTS)
    fleet = VirtualFleet(mission, Options(clock="seconds", steps=15, trace=True, conditions=conditions))
    with monkeypatch.context() as patch:
        patch.setattr(RobotPlanner, "tick", noted_tick)
        while fleet.advance() is None:
            if fleet.now == 14:
                fleet.pause(0, is_paused=True)
            if fleet.now == 16:
                fleet.pause(0, is_paused=False)
    return sent


@pytest.mark.parametrize("conditions", [Conditions(), Conditions(pose_noise=0.01, pose_delay=0.2, slip=0.1)])
def test_cruising_changes_nothing_that_a_planner_sends(monkeypatch, conditions):
    cruises, cruise = [], Mesh._cruise
    monkeypatch.setattr(Mesh, "_cruise", lambda *arguments: cruises.append(None) or cruise(*arguments))
    with_cruising = all_outputs(monkeypatch, conditions)
    assert len(cruises) > 100
    monkeypatch.setattr(Mesh, "_is_cruising", lambda *_: False)
    assert with_cruising == all_outputs(monkeypatch, conditions)
