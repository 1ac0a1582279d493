"""Measures the bytes that a robot broadcasts each second.

The mesh runs with its ROS timing, and ROS encodes each frame.

usage: python benchmarks/radio_bytes.py MAP SCEN ROBOTS
"""

import sys
from dataclasses import replace
from pathlib import Path

from prism_common.formats.movingai import read_map, read_scenario
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.radio import MIN_RADIUS_ON_ROS, RadioSettings
from prism_common.ros.environment import enter_ros
from prism_planner.mesh.params import MeshParams
from prism_sim.simulation import Options
from prism_sim.steps.mesh_simulator import MeshSimulator


def main() -> None:
    enter_ros()
    from prism_msgs.msg import RadioFrame
    from rclpy.serialization import serialize_message

    from prism_planner.nodes.conversions import protocol_codec

    robots = int(sys.argv[3])
    mission = read_scenario(read_map(Path(sys.argv[1])), Path(sys.argv[2]), robots)
    mission = replace(mission, radio=RadioSettings(range=f"{MIN_RADIUS_ON_ROS}cells"))
    simulator = MeshSimulator(mission, Options(time_limit=600), MeshParams(), ticks_per_step=round(10 * STEP_SECONDS))
    sizes = []
    codec = protocol_codec(mission)
    simulator.on_frame = lambda frame: sizes.append(len(serialize_message(codec.encode(frame, RadioFrame))))
    status = simulator.run().ending.status.value
    robot_seconds = robots * simulator.now * STEP_SECONDS
    print(f"{status}: {sum(sizes) / robot_seconds:.0f} B/s in {len(sizes) / robot_seconds:.1f} frames/s for each robot")
    print(f"the largest frame was {max(sizes)} B")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main()
