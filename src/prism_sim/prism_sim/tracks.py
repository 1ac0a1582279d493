"""The measured tracks of a run on ROS."""

import math
from collections.abc import Sequence

from prism_sim.run_file import Sample

_MOVED = 0.02  # metres; well above the noise of motion capture


class Tracks:
    """Times are on the station's clock until `since` makes them relative."""

    def __init__(self, robots: int) -> None:
        self._tracks: list[list[Sample]] = [[] for _ in range(robots)]

    def add(self, robot: int, sample: Sample) -> None:
        track = self._tracks[robot]
        if not track or sample[0] > track[-1][0]:
            track.append(sample)

    def forget_before(self, time: float) -> None:
        """Keep one earlier sample of each, so that no track becomes empty."""
        for track in self._tracks:
            while len(track) > 1 and track[1][0] <= time:
                del track[0]

    def last_motion(self) -> float:
        return max(map(last_move, self._tracks))

    def since(self, began: float) -> list[list[Sample]]:
        self.forget_before(began)
        return [
            [(round(max(0.0, t - began), 3), round(x, 4), round(y, 4), round(yaw, 3)) for t, x, y, yaw in track]
            for track in self._tracks
        ]


def last_move(track: Sequence[Sample]) -> float:
    """When the robot came to where it ends; 0 if it never was elsewhere."""
    for place in range(len(track) - 2, -1, -1):
        if math.dist(track[place][1:3], track[-1][1:3]) > _MOVED:
            return track[place + 1][0]
    return 0.0
