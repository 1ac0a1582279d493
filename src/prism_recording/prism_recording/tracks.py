"""The measured tracks of a run on ROS."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter

from prism_recording.run_file import Sample

_ARRIVED = 0.02  # metres from where a robot ends
_AWAY = 0.1  # metres; well above the noise of any poses that robots can drive by
_WINDOW_SECONDS = 120.0
_SEAM_SECONDS = 0.095  # Two records differ a little in their clocks, which must not look like a jump.


def between(track: Sequence[Sample], first: float, last: float) -> Sequence[Sample]:
    """The samples between two times. The latest sample before `first` is included, so that no track becomes empty."""
    begin, end = (bisect_right(track, time, key=itemgetter(0)) for time in (first, last))
    return track[max(0, begin - 1) : max(1, end)]


def first_time(tracks: Iterable[Sequence[Sample]], default: float = math.inf) -> float:
    return min((track[0][0] for track in tracks if len(track)), default=default)


def filled(track: Iterable[Sample], spare: Iterable[Sample]) -> Iterator[Sample]:
    """The track, with samples from another record of the same robot where it has none."""
    samples = iter(track)
    last_time = -math.inf
    following = next(samples, None)
    for sample in spare:
        while following is not None and following[0] < sample[0] + _SEAM_SECONDS:
            yield following
            last_time = following[0]
            following = next(samples, None)
        if sample[0] > last_time + _SEAM_SECONDS:
            yield sample
    if following is not None:
        yield following
    yield from samples


def windows(tracks: Sequence[Sequence[Sample]]) -> Iterator[list[Sequence[Sample]]]:
    """The tracks, 2 minutes at a time. Each pair of neighbouring samples is in every window that it overlaps."""
    start = first_time(tracks)
    while start < math.inf:
        end = start + _WINDOW_SECONDS
        spans = [[bisect_right(track, time, key=itemgetter(0)) for time in (start, end)] for track in tracks]
        yield [track[max(0, first - 1) : after + 1] for track, (first, after) in zip(tracks, spans, strict=True)]
        later = (track[after][0] for track, (_, after) in zip(tracks, spans, strict=True) if after < len(track))
        start = min(later, default=math.inf)


def last_move(track: Sequence[Sample]) -> float:
    """When the robot arrived where it ends; 0 if it never was elsewhere. Noise after its arrival does not count."""
    if not track:
        return 0.0
    arrived_at = track[-1][0]
    end = track[-1][1:3]
    for time, x, y, _ in reversed(track):
        distance = math.dist((x, y), end)
        if distance > _AWAY:
            return arrived_at
        if distance <= _ARRIVED:
            arrived_at = time
    return 0.0


def is_still(track: Sequence[Sample]) -> bool:
    return all(math.dist(sample[1:3], track[-1][1:3]) <= _ARRIVED for sample in track)
