"""Opens the passages that the lattice misses: doors at odd offsets, slanted corridors, and the way to each place.

Idea: flood the floor from all nodes at once. Where two floods meet, a robot can drive between their two nodes. If the
roadmap has only a long way between those nodes, lay a chain of new nodes along the middle of the passage. Remove the
nodes and links that are too near to the chain, and link what is left.
Guarantee: a chain is kept only if it takes no way from any robot, except a way into a short dead end. Some passages may
stay closed, and the caller is told which.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise, product

from prism_common.formats.fitting.draft import Draft, Way, rounded
from prism_common.model.geometry import Point, distance_to_segment
from prism_common.model.kernel import FreeSpace
from prism_common.model.roadmap import LONGEST_WAY, length_of

_ROUNDS = 4
_USUAL_LINK = 1.15  # cells
_SHIFTS = 0.0, -0.2, 0.2  # of the inner nodes along a chain, in links
_MOST_BENDS = 2
_TOLERANCE = 0.03  # cells by which a link may come nearer to a wall than the line that it follows
# A passage gets a chain if the present way has this many more links than a staircase of cells would have.
_DETOUR = 2
_DETOUR_AT_PLACE = 1
_SMALL_DETOUR = 8  # links
_SHORT_DEAD_END = 3  # nodes
_TRIES = 6  # pairs of ends, for one passage
_TRIES_IF_CUT_OFF = 40


def open_passages(draft: Draft, space: FreeSpace, size: int) -> list[tuple[int, int]]:
    """Opens the passages for robots of one size. Returns the pairs of nodes whose passages are still closed."""
    failed: set[tuple[int, int]] = set()
    for _ in range(_ROUNDS):
        nodes = [node for node in draft.points if draft.size[node] >= size]
        has_changed = False
        for length, first, second in space.meetings([draft.points[node] for node in nodes], draft.sizes.least[size]):
            ends = nodes[first], nodes[second]
            detour = _DETOUR if draft.pinned.isdisjoint(ends) else _DETOUR_AT_PLACE
            if ends not in failed and _is_missed(draft, ends, size, round(1.5 * length) + detour):
                if _open(draft, space, ends, size, length):
                    has_changed = True
                else:
                    failed.add(ends)
        if not has_changed:
            break
    return sorted(ends for ends in failed if _is_missed(draft, ends, size, math.inf))


def _is_missed(draft: Draft, ends: tuple[int, int], size: int, most_links: float) -> bool:
    node, other = ends
    if node not in draft.points or other not in draft.points or other in draft.ways[node]:
        return False
    return other not in draft.around(node, size, most_links)


def _open(draft: Draft, space: FreeSpace, ends: tuple[int, int], size: int, length: float) -> bool:
    """The two nodes may be badly placed for a chain, so the nodes behind them are also tried as its ends."""
    choices = [list(enumerate(draft.around(end, size, 2))) for end in ends]
    pairs = sorted(product(*choices), key=lambda pair: pair[0][0] + pair[1][0])
    least = draft.sizes.least[size]
    spacing = draft.sizes.spacing
    for tries, ((_, node), (_, other)) in enumerate(pairs[:_TRIES_IF_CUT_OFF]):
        if tries == _TRIES and not _is_missed(draft, ends, size, 4 * _SMALL_DETOUR):
            break
        start, end = draft.points[node], draft.points[other]
        longest = 1.5 * length + math.dist(start, draft.points[ends[0]]) + math.dist(end, draft.points[ends[1]]) + 2
        places = draft.pinned.intersection(draft.near(start, longest)) - {node, other}
        avoid = [draft.points[place] for place in places]
        line = space.way(start, end, least, draft.sizes.centred[size], longest, avoid, spacing.ways + _TOLERANCE)
        for ways in _chains(draft, line, size) if line and node != other else ():
            if _lay(draft, node, other, ways, size) and not _is_missed(draft, ends, size, len(ways) + 4):
                draft.keep()
                return True
            draft.take_back()
    return False


def _chains(draft: Draft, line: Sequence[Point], size: int) -> Iterator[list[Way]]:
    """Yields each way to divide the line into links. Links of the usual length come first."""
    along = [0.0, *accumulate(math.dist(start, end) for start, end in pairwise(line))]
    usual = along[-1] / _USUAL_LINK
    counts = sorted(range(max(1, int(usual) - 1), int(usual) + 3), key=lambda count: abs(count - usual))
    for shift, count in product(_SHIFTS, counts):
        length = along[-1] / count
        if not draft.sizes.spacing.points <= length <= 1.1 * LONGEST_WAY or (shift and count == 1):
            continue
        cuts = [0, *(bisect_left(along, length * (number + shift)) for number in range(1, count)), len(line) - 1]
        ways = [_straightened(draft, line[first : last + 1], size) for first, last in pairwise(cuts)]
        if all(_is_link(draft, way, size) for way in ways):
            yield ways


def _straightened(draft: Draft, line: Sequence[Point], size: int) -> Way:
    """The line with the fewest bends that keep its distance from the walls (after Douglas and Peucker, 1973)."""
    straight = rounded(line[0]), rounded(line[-1])
    room = draft.room(straight)
    sizes = draft.sizes
    if len(line) <= 2 or room >= sizes.comfortable[size]:
        return straight
    if room >= max(sizes.least[size], min(draft.room((point,)) for point in line) - _TOLERANCE):
        return straight
    bend = max(range(1, len(line) - 1), key=lambda place: round(distance_to_segment(line[place], *straight), 6))
    return _straightened(draft, line[: bend + 1], size) + _straightened(draft, line[bend:], size)[1:]


def _is_link(draft: Draft, way: Way, size: int) -> bool:
    is_short = len(way) <= _MOST_BENDS + 2 and length_of(way) <= LONGEST_WAY
    is_apart = math.dist(way[0], way[-1]) >= draft.sizes.spacing.points
    return is_short and is_apart and draft.room(way) >= draft.sizes.least[size]


def _lay(draft: Draft, first: int, last: int, ways: list[Way], size: int) -> bool:
    sizes = _sizes_along(draft, (draft.size[first], draft.size[last]), ways, size)
    if sizes is None or last in draft.ways[first]:
        return False
    chain = [first, last]
    for way, own in zip(ways[1:], sizes[1:-1], strict=True):
        if not draft.clear_point(way[0], chain):
            return False
        chain.insert(-1, draft.add(way[0], own))
    for (node, other), way in zip(pairwise(chain), ways, strict=True):
        if not draft.clear_way(node, other, way, chain):
            return False
        draft.join(node, other, way)
    draft.link_all([*chain, *(node for link in draft.cut for node in link[:2])])
    return _has_lost_no_way(draft)


def _sizes_along(draft: Draft, at_ends: tuple[int, int], ways: list[Way], size: int) -> list[int] | None:
    """The size of each node of a chain.

    A narrow link lowers the size of one of its ends, so that no robot that is too wide can use both.
    """
    rooms = [math.inf, *(draft.room(way[:1]) for way in ways[1:]), math.inf]
    sizes = [at_ends[0], *(max(size, draft.sizes.that_is_comfortable(room)) for room in rooms[1:-1]), at_ends[1]]
    for place, way in enumerate(ways):
        own = max(size, draft.sizes.that_is_comfortable(draft.room(way)))
        if own < min(sizes[place : place + 2]):
            if len(ways) == 1:
                return None
            sizes[place + (rooms[place + 1] < rooms[place])] = own
    return sizes


def _has_lost_no_way(draft: Draft) -> bool:
    for size in range(len(draft.sizes)):
        for group in _groups([link[:2] for link in draft.cut if link.size >= size]):
            left = [node for node in group if node in draft.points and not _is_short_dead_end(draft, node, size)]
            missing = set(left[1:])
            for node in draft.around(left[0], size, _SMALL_DETOUR) if missing else ():
                missing.discard(node)
                if not missing:
                    break
            if missing:
                return False
    return True


def _groups(links: list[tuple[int, int]]) -> list[list[int]]:
    """The connected groups of nodes that these links form."""
    groups: list[set[int]] = []
    for link in links:
        joined = [group for group in groups if not group.isdisjoint(link)]
        groups = [group for group in groups if group not in joined] + [set(link).union(*joined)]
    return [sorted(group) for group in groups]


def _is_short_dead_end(draft: Draft, node: int, size: int) -> bool:
    reached = list(islice(draft.around(node, size, math.inf), _SHORT_DEAD_END + 1))
    return len(reached) <= _SHORT_DEAD_END and draft.pinned.isdisjoint(reached)
