"""Builds a mission's floor from a map file or from a ROS topic. ROS is loaded only for a topic."""

from typing import TYPE_CHECKING

from prism_common.formats.mission_floor import build_floor_from_file
from prism_common.model.floor import Floor
from prism_common.model.mission import MapSource
from prism_common.ros.environment import require_ros

if TYPE_CHECKING:  # A mission with a ready grid need not load NumPy.
    from prism_common.model.occupancy import Occupancy

WAIT_SECONDS = 30.0


def build_floor(source: MapSource, seconds: float = WAIT_SECONDS, namespace: str = "") -> Floor:
    from prism_common.formats.floor_builder import floor_over

    return floor_over(load_map(source, seconds, namespace), source)


def load_map(source: MapSource, seconds: float, namespace: str = "") -> "Occupancy":
    if source.file is not None:
        from prism_common.formats.map_server import read_map_server

        return read_map_server(source.file)
    require_ros()
    from prism_common.ros.map_topic import receive_map

    return receive_map(source.topic if source.is_absolute else namespace + source.topic, seconds)


def build_floor_on_robot(source: MapSource, namespace: str) -> Floor:
    """A map on a topic may change at any time. So a robot takes the grid that the station has built."""
    if source.file is not None:
        return build_floor_from_file(source)
    require_ros()
    from prism_common.ros.map_topic import receive_floor

    return receive_floor(4 * WAIT_SECONDS, namespace)
