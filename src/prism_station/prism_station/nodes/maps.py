"""Publishes the floor and its maps. AMCL adopts any new map on /map, so that topic is left to whoever localizes."""

from typing import Any

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String

from prism_common.formats.floor_json import floor_to_json
from prism_common.model.errors import no_warnings
from prism_common.model.occupancy import Occupancy
from prism_common.model.wall_map import wall_map
from prism_common.ros import topics
from prism_common.ros.map_topic import map_message
from prism_common.ros.mission_node import MissionNode

_PERIOD = 0.5  # real seconds
_CLEAR_LOOKS = 6  # in a row, as discovery takes a few seconds


class MapPublisher:
    def __init__(self, node: MissionNode) -> None:
        self._node = node
        floor, source = node.mission.floor, node.mission.source
        node.create_publisher(String, topics.FLOOR, topics.LATCHED).publish(String(data=floor_to_json(floor)))
        if source is None or source.topic != topics.GRID:
            cells = map_message(Occupancy.of_cells(floor.grid, floor.cell_size, floor.origin))
            node.create_publisher(OccupancyGrid, topics.GRID, topics.LATCHED).publish(cells)
        has_localizer = node.mission.poses.source == "tf" and not node.uses_sim_time
        if has_localizer or (source is not None and source.topic == topics.MAP):
            return
        if source is not None and source.file is not None:
            from prism_common.formats.map_server import read_map_server  # Only such a mission pays for Pillow.

            with no_warnings():
                self._map = map_message(read_map_server(source.file))
        else:
            self._map = map_message(wall_map(floor))
        self._publisher = self._new_publisher()
        self._clear_looks = 0
        if node.uses_sim_time:
            self._publisher.publish(self._map)
        else:
            # A discovery server tells a node only of the publishers of what it subscribes to.
            node.create_subscription(OccupancyGrid, topics.MAP, lambda _: None, topics.LATEST, raw=True)
            node.every(_PERIOD, self._look, real_time=True)

    def _new_publisher(self) -> Any:
        return self._node.create_publisher(OccupancyGrid, topics.MAP, topics.LATCHED)

    def _look(self) -> None:
        node = self._node
        own = node.get_namespace(), node.get_name()
        users = [
            end for end in node.get_publishers_info_by_topic(topics.MAP) if (end.node_namespace, end.node_name) != own
        ]
        users += [end for end in node.get_subscriptions_info_by_topic(topics.MAP) if "amcl" in end.node_name]
        if users and self._clear_looks >= _CLEAR_LOOKS:  # Otherwise a later localizer would still get our map.
            node.destroy_publisher(self._publisher)
            self._publisher = self._new_publisher()
            node.get_logger().info(f"{topics.MAP} is left to {users[0].node_name}; the grid is on {topics.GRID}")
        self._clear_looks = 0 if users else self._clear_looks + 1
        if self._clear_looks == _CLEAR_LOOKS:
            self._publisher.publish(self._map)
