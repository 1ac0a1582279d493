"""Measures how far a robot at full speed goes after each fault. It uses the true pose, on the virtual clock.

usage: python benchmarks/stopping_distances.py
"""

import math

from prism_common.model.conditions import Conditions
from prism_common.model.events import Event
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Robot, Task
from prism_common.model.robot_models import MODELS, Model
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet

FAULTS = {
    "/prism/stop": Event(0, None, "stop"),
    "no poses": Event(0, 0, "mute"),
    "the pose sticks": Event(0, 0, "stick"),
    "the controller dies": Event(0, 0, "crash", node="controller", down=10),
    "the computer dies": Event(0, 0, "crash", node="computer", down=10),
}
CONDITIONS = {
    "good": Conditions(),
    "0.25 + 0.25 s late": Conditions(pose_delay=0.25, command_delay=0.25),
    "2.5 cm at 5 Hz": Conditions(pose_rate=5, pose_noise=0.025),
}


def distance(model: Model, conditions: Conditions, fault: Event) -> float:
    mission = Mission(Floor(Grid.from_rows(["." * 12]), 0.7), (Robot("r", 0, model),), (Task(0, 11, 0),))
    fleet = VirtualFleet(mission, Options(clock="seconds", conditions=conditions))
    base = fleet.lab.robots[0].base
    while base.pose.x < 1.9:
        fleet.tick()
    start = base.pose[:2]
    fleet.apply_event(fault)
    for _ in range(4):
        fleet.step()
    return math.dist(start, base.pose[:2])


def main() -> None:
    print("metres, for a burger and a turtlebot4, with poses that are:", ", ".join(CONDITIONS))
    for name, fault in FAULTS.items():
        pairs = ([distance(MODELS[m], given, fault) for m in ("burger", "turtlebot4")] for given in CONDITIONS.values())
        print(f"{name:20}", *(f"{burger:5.2f} {turtlebot4:5.2f}  " for burger, turtlebot4 in pairs))


if __name__ == "__main__":
    main()
