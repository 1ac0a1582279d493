"""Publishes the running fleet's markers, while anything subscribes to them."""

from visualization_msgs.msg import MarkerArray

from prism_common.ros import topics
from prism_common.ros.node import PrismNode
from prism_common.ros.program import run_node
from prism_recording.nodes.floor_painter import floor_markers
from prism_recording.nodes.latest import LatestRun
from prism_recording.nodes.painter import Painter
from prism_recording.run_file import Run
from prism_recording.snapshot import duration

PERIOD = 0.1


class MarkerNode(PrismNode):
    may_linger = True

    def __init__(self, namespace: str) -> None:
        super().__init__("markers", namespace)
        self._latest = LatestRun(self)
        self._publisher = self.create_publisher(MarkerArray, topics.MARKERS, 1)
        self._floor_publisher = self.create_publisher(MarkerArray, topics.FLOOR_MARKERS, topics.LATCHED)
        self._painted: Run | None = None
        self.every(PERIOD, self._publish, real_time=True)

    def _publish(self) -> None:
        blank = self._latest.blank
        if blank is not None and blank is not self._painted and self._floor_publisher.get_subscription_count():
            self._painted = blank
            self._floor_publisher.publish(floor_markers(blank.mission.floor))
        if self._publisher.get_subscription_count() and (run := self._latest.run()) is not None:
            self._publisher.publish(Painter(run).markers(duration(run)))


def main() -> int:
    return run_node(MarkerNode)
