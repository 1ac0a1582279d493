"""The default allocator.

Idea: give each robot a whole sequence of tasks, on true distances, and improve the sequences by local search. A
cell with a speed limit counts for as long as it takes. The deadline is a little under the makespan of taking the
nearest task each time. Sequences are revised whenever a task finishes or arrives, from where the robots really are.
Guarantee: the work for each task is bounded, as only the oldest few hundred are sequenced at a time.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Sequence

from prism_dispatch.allocator import Assignment, Eligibility, Queue, Worker
from prism_planner.search.kernel import Graph, Sequencer

_SEQUENCED = 300  # tasks at a time, or 4 a robot if that is more
_MOVES_PER_NEW_TASK = 1500
MOST_MOVES = 120_000
_MOVES_PER_REVISION = 200
_DEADLINE_PERCENT = 65  # of the way from the mean finish to the latest


class LookaheadAllocator:
    def __init__(self, graph: Graph, eligibility: Eligibility, robots: int, most_moves: int = MOST_MOVES) -> None:
        self._most_moves = most_moves
        self._eligibility = eligibility
        self._robots = robots
        self._sequencer = Sequencer(graph.timed, robots, eligibility.refused, eligibility.absent)
        self._most_sequenced = max(robots, min(max(_SEQUENCED, 4 * robots), graph.most_held_tables))
        self._backlog: defaultdict[Queue, deque[int]] = defaultdict(deque)
        self._sequenced: dict[int, Queue] = {}
        self._counts: Counter[Queue] = Counter()
        self._deadline = 0
        self._idle_since: dict[int, int] = {}

    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        tasks, sequencer = self._eligibility.tasks, self._sequencer
        handed_back = set(new_tasks)
        for task in [task for task in self._sequenced if task not in open_tasks or task in handed_back]:
            self._counts[self._sequenced.pop(task)] -= 1
            sequencer.remove(task)
        for task in new_tasks:
            self._backlog[self._eligibility.queue_of(task)].append(task)
        fresh = self._admit(open_tasks)
        if fresh:  # A resting robot may be moved for a new task, but not for a slightly better order of the old ones.
            self._idle_since.clear()
        sequencer.place_robots(
            [
                (cell, -1 if carried is None else tasks[carried].goal, now - self._idle_since.get(robot, now))
                for robot, (cell, carried, _, _) in enumerate(workers)
            ]
        )
        if fresh:
            too_wide_for = self._eligibility.too_wide_for
            owners = [tasks[task].robot for task in fresh]
            sequencer.add(
                [
                    (task, tasks[task].start, tasks[task].goal, -1 if owner is None else owner, too_wide_for(task))
                    for task, owner in zip(fresh, owners, strict=True)
                ]
            )
            finishes = sequencer.finishing_steps()
            mean = sum(finishes) // len(finishes)
            # With a backlog no robot should run out of work, so then the loads are made even.
            self._deadline = now + mean + (0 if self._backlog else (max(finishes) - mean) * _DEADLINE_PERCENT // 100)
            threshold = 1 + sequencer.mean_trip() * len(fresh) // (2 * len(self._sequenced))
            sequencer.improve(self._deadline - now, min(self._most_moves, _MOVES_PER_NEW_TASK * len(fresh)), threshold)
        else:
            sequencer.improve(self._deadline - now, min(_MOVES_PER_REVISION, 40 * len(self._sequenced)), 0)
        return [self._assignment(robot, worker, now) for robot, worker in enumerate(workers)]

    def sequence(self, robot: int) -> list[int]:
        """All that the robot is to do after the task that it carries."""
        return self._sequencer.sequence(robot, len(self._sequenced))

    def _admit(self, open_tasks: Collection[int]) -> list[int]:
        """Add tasks from each queue, in batches, to those being sequenced."""
        fresh = []
        for queue, waiting in list(self._backlog.items()):
            quota = self._most_sequenced if queue[0] is None else max(2, self._most_sequenced // self._robots)
            if len(waiting) + self._counts[queue] <= quota or 4 * self._counts[queue] <= 3 * quota:
                while waiting and self._counts[queue] < quota:
                    if (task := waiting.popleft()) in open_tasks and task not in self._sequenced:
                        fresh.append(task)
                        self._sequenced[task] = queue
                        self._counts[queue] += 1
            if not waiting:
                del self._backlog[queue]
        return fresh

    def _assignment(self, robot: int, worker: Worker, now: int) -> Assignment:
        ahead = self._sequencer.sequence(robot, 2)
        if worker.carrying is not None:
            return Assignment(None, bool(ahead), *ahead[:1])
        if not ahead:
            self._idle_since.setdefault(robot, now)
            return Assignment(None, False)
        self._idle_since.pop(robot, None)
        return Assignment(ahead[0], len(ahead) > 1, *ahead[1:])
