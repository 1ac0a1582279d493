"""Draws the tasks of a mission's `demand`.

Idea: each entry is a Poisson process, so tasks come independently of each other at a mean rate. Each task takes one of
the entry's routes, and all routes are equally likely.
Guarantee: the tasks depend only on the demand and the seed. So fleets of different sizes get the same work.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import replace

from prism_common.model.mission import Demand, Mission, Task


def with_drawn_tasks(mission: Mission, seed: int) -> Mission:
    """The drawn tasks follow the listed tasks, in order of release. They replace the tasks of an earlier draw."""
    if not mission.demand:
        return mission
    streams = (_tasks(entry, random.Random(f"demand {seed} {place}")) for place, entry in enumerate(mission.demand))
    drawn = sorted((task for stream in streams for task in stream), key=lambda task: task.release)
    return replace(mission, tasks=(*mission.listed_tasks, *drawn), drawn=len(drawn))


def _tasks(demand: Demand, rng: random.Random) -> Iterator[Task]:
    """It calls only `Random.random`, whose numbers are the same in every version of Python."""
    step = demand.since
    while (step := step - math.log(1 - rng.random()) / demand.rate) < demand.until:
        route = demand.routes[int(rng.random() * len(demand.routes))]
        release = math.ceil(step)
        yield replace(route, release=release, deadline=None if demand.within is None else release + demand.within)
