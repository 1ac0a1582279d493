"""Builds the tracks of a simulation's boxes and people from reports of their places."""

from collections.abc import Iterable, Mapping

from prism_common.model.geometry import Point
from prism_common.model.obstacles import ObstacleTrack, Shape

Places = Mapping[int, tuple[Shape, Point]]  # each obstacle that is present, by its number; in cells


def obstacle_tracks(moments: Iterable[tuple[float, Places]], end: float) -> list[ObstacleTrack]:
    """`moments` are in order of time. An obstacle stays until the first moment that lacks it, or until the end."""
    tracks: dict[int, ObstacleTrack] = {}
    before: Places = {}
    for time, places in (*moments, (end, {})):
        for number, (shape, place) in {**before, **places}.items():
            tracks.setdefault(number, ObstacleTrack(shape, [])).add(time, place)
        before = places
    return [tracks[number] for number in sorted(tracks)]
