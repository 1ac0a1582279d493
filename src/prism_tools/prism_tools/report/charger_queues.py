"""When each robot waited for a charger, from the robots' orders.

Idea: the trace records every order that is not a task as a rest. A rest on a charger is a turn at that charger. If a
robot rested until its turn, it waited for as long as the charger was in use with no break.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from prism_recording.run_file import Run
from prism_recording.trace import OrderRow, row_at

Span = tuple[float, float]
_LONGEST_BREAK = 4  # steps; one robot leaves a dock and the next hears of its turn within this time


def charger_queues(run: Run) -> list[list[Span]]:
    """For each robot, the spans in which it waited. A wait that the run's end cuts short is not found."""
    chargers = {run.mission.grid.xy(charger.cell) for charger in run.mission.chargers}
    if not (run.trace and chargers):
        return [[] for _ in run.mission.robots]
    turns = [list(_turns(history.orders, chargers)) for history in run.trace.robots]
    busy = defaultdict[tuple[int, int], list[Span]](list)
    for since, until, cell, _ in sorted(turn for own in turns for turn in own):
        spans = busy[cell]
        if spans and since <= spans[-1][1] + _LONGEST_BREAK * run.step_length:
            spans[-1] = spans[-1][0], max(until, spans[-1][1])
        else:
            spans.append((since, until))

    def wait(since: float, cell: tuple[int, int], rests_since: float) -> Span:
        return max(rests_since, (row_at(busy[cell], since) or (since,))[0]), since

    waits = ((wait(since, cell, rests_since) for since, _, cell, rests_since in own) for own in turns)
    return [[span for span in own if span[0] < span[1]] for own in waits]


def _turns(
    orders: Sequence[OrderRow], chargers: set[tuple[int, int]]
) -> Iterator[tuple[float, float, tuple[int, int], float]]:
    """For each turn: its start, its end, its charger, and since when the robot had been at rest."""
    rests_since = math.inf
    for row, later in pairwise([*orders, OrderRow(math.inf, "", 0, 0, 0)]):
        is_turn = row.leg == "rest" and (row.x, row.y) in chargers
        if is_turn:
            yield row.time, later.time, (row.x, row.y), rests_since
        rests_since = min(rests_since, row.time) if row.leg == "rest" and not is_turn else math.inf
