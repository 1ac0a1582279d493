"""Measures the bytes that a robot broadcasts each second. ROS is not needed.

The mesh runs with its timing on ROS. Each frame counts with the size that it has as a ROS message.

usage: python benchmarks/radio_bytes.py MAP SCEN ROBOTS
"""

import sys
from dataclasses import replace
from pathlib import Path

from prism_common.formats.movingai import read_map, read_scenario
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.radio import MIN_RADIUS_ON_ROS, RadioSettings
from prism_planner.mesh.params import MeshParams
from prism_sim.simulation import Options
from prism_sim.steps.mesh_simulator import MeshSimulator


def main(map_file: Path, scenario_file: Path, robots: int) -> None:
    mission = read_scenario(read_map(map_file), scenario_file, robots)
    mission = replace(mission, radio=RadioSettings(range=f"{MIN_RADIUS_ON_ROS}cells"))
    simulator = MeshSimulator(mission, Options(time_limit=600), MeshParams(), ticks_per_step=round(10 * STEP_SECONDS))
    run = simulator.run()
    assert run.radio is not None
    robot_seconds = robots * simulator.now * STEP_SECONDS
    rates = f"{run.radio.bytes / robot_seconds:.0f} B/s in {run.radio.frames / robot_seconds:.1f} frames/s"
    print(f"{run.ending.status.value}: {rates} for each robot")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
