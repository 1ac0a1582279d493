"""The record of a run, and its JSON form. docs/run-file.md describes the format."""

import json
import math
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

from prism_common import version
from prism_common.formats.files import write_atomically
from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.obstacles import ObstacleTrack
from prism_common.model.paths import stays
from prism_common.model.task_record import TaskRecord
from prism_dispatch.ending import STEP_LIMIT, Ending, Status
from prism_planner.messages import Effort
from prism_planner.radio_use import RadioUse
from prism_planner.search.solver_chain import Solver
from prism_recording.battery_levels import Level
from prism_recording.run_floor import floor_entries
from prism_recording.run_settings import settings_entries
from prism_recording.spool import SpooledRows
from prism_recording.trace import RARE_TABLES, ROW_TYPES, UNFINISHED, History, Replan, Trace

FORMAT = "prism-run"
VERSION = 1
_STEPS_PER_PIECE = 100_000
Sample = tuple[float, float, float, float]  # t, x, y, yaw


@dataclass
class Run:
    """A run on the step clock has `paths`. A run on the clock of seconds has `tracks`."""

    mission: Mission
    ending: Ending
    tasks: Sequence[TaskRecord]
    costs: Sequence[float]  # the time of each robot's last move
    effort: Effort
    paths: Sequence[Sequence[int]] | None = None
    tracks: Sequence[Sequence[Sample]] | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    # For robots that were not there throughout: the steps at which each came and went, None if it never did.
    presence: Mapping[int, Sequence[int | None]] = field(default_factory=dict)
    trace: Trace | None = None
    began: float | None = None  # on the ROS clock
    prism_version: str = version.VERSION  # empty if its file does not say
    obstacles: Sequence[ObstacleTrack] = ()  # only in a simulation
    recorded_from: float | None = None  # when the station's own record begins, if robots' own tracks were added
    batteries: Mapping[int, Sequence[Level]] = field(default_factory=dict)  # of the robots that have one
    radio: RadioUse | None = None  # None if no frames were sent, or nobody counted them
    # On ROS, by robot and session: the counts that `radio` adds up. They are kept so that resumed runs can be joined.
    senders: Mapping[tuple[int, int], RadioUse] = field(default_factory=dict)
    # the number of plans by each solver, in a run with a plug-in solver
    plans: Mapping[str, int] = field(default_factory=dict)

    def is_present(self, robot: int, step: int) -> bool:
        came, went = self.presence.get(robot, (0, None))
        return came is not None and came <= step and (went is None or step < went)

    @property
    def throughput(self) -> float:
        """Tasks finished per step or per second, over `working_time`."""
        duration = self.working_time
        return sum(record.finished is not None for record in self.tasks) / duration if duration else 0.0

    @property
    def working_time(self) -> float:
        """The time of the last move or delivery; or the step limit, if that limit ended the run."""
        finishes = [record.finished for record in self.tasks if record.finished is not None]
        duration = max(0, *self.costs, *finishes)
        limit = self.settings.get("steps")
        if self.ending == Ending(Status.TIMEOUT, STEP_LIMIT) and type(limit) is int:
            duration = max(duration, min(limit, 10**9) * self.step_length)
        return duration

    def deadline_of(self, task: int) -> float | None:
        """The task's deadline in the run's own steps or seconds, like `finished`."""
        deadline = self.mission.tasks[task].deadline
        return None if deadline is None else round(float(deadline) * self.step_length, 3)

    @property
    def missed_deadlines(self) -> dict[int, float | None]:
        """By how much each task that missed its deadline was late. None if it was never finished.

        An unfinished task has missed its deadline if the run passed that time or got stuck. A cancelled task never has.
        """
        is_stuck = self.ending.status in (Status.STALLED, Status.UNSOLVABLE)
        last_rows = (rows[-1][0] for rows in (*(self.tracks or ()), *self.batteries.values()) if rows)
        end = math.inf if is_stuck else max((self.working_time, *last_rows))
        missed: dict[int, float | None] = {}
        for number, record in enumerate(self.tasks):
            if (deadline := self.deadline_of(number)) is None or record.cancelled:
                continue
            if record.finished is None and end > deadline:
                missed[number] = None
            elif record.finished is not None and record.finished > deadline:
                missed[number] = round(record.finished - deadline, 3)
        return missed

    @property
    def waits(self) -> list[float]:
        """For each task that was picked up, the time from its release until then."""
        return [
            max(0.0, record.started - task.release * self.step_length)
            for task, record in zip(self.mission.tasks, self.tasks, strict=True)
            if record.started is not None
        ]

    @property
    def mean_wait(self) -> float | None:
        return fmean(waits) if (waits := self.waits) else None

    @property
    def fallbacks(self) -> int:
        """The number of plans that PRISM's solvers made in a run with a plug-in solver."""
        return sum(count for name, count in self.plans.items() if name not in (Solver.CUSTOM.value, Solver.KEPT.value))

    @property
    def step_length(self) -> float:
        """The length of one step, in the run's own steps or seconds."""
        return STEP_SECONDS if self.paths is None else 1

    def document(self, *, with_floor: bool = True) -> dict[str, Any]:
        paths = [list(map(self.mission.grid.xy, path)) for path in self.paths or ()]
        return self._document(paths, with_floor=with_floor)

    def _document(self, paths: Sequence[object], *, with_floor: bool = True) -> dict[str, Any]:
        names = self.mission.names
        floor = self.mission.floor
        xy = self.mission.grid.xy
        if self.paths is not None:
            motions: list[dict[str, Any]] = [{"path": path} for path in paths]
        else:
            motions = [{"track": track} for track in self.tracks or ()]
        senders = sorted([*sender, use.frames, use.bytes] for sender, use in self.senders.items())
        for robot, (came, went) in self.presence.items():
            motions[robot] |= {"joined": came, "left": went}
        for robot, levels in self.batteries.items():
            motions[robot]["battery"] = levels
        missed = self.missed_deadlines
        return {
            "format": FORMAT,
            "version": VERSION,
            "prism_version": self.prism_version,
            "name": self.mission.name,
            "clock": "seconds" if self.paths is None else "steps",
            "began": self.began,
            **({} if self.recorded_from is None else {"recorded_from": self.recorded_from}),
            "status": self.ending.status.value,
            "reason": self.ending.reason,
            "settings": self.settings,
            "sum_of_costs": round(sum(self.costs), 3),
            "makespan": round(max(self.costs), 3),
            "planning_seconds": round(self.effort.planning_seconds, 6),
            "slowest_replan_seconds": round(self.effort.slowest_replan_seconds, 6),
            "replans": self.effort.replans,
            **({"plans": self.plans} if self.plans else {}),
            **({} if self.radio is None else {"radio": asdict(self.radio)}),
            **({"radio_senders": senders} if senders else {}),
            **(floor_entries(floor) if with_floor else {}),
            "places": {name: xy(cell) for name, cell in floor.places.items()},
            "parking": [xy(cell) for cell in self.mission.parking],
            **({"chargers": [xy(cell) for cell, _ in self.mission.chargers]} if self.mission.chargers else {}),
            **settings_entries(self.mission),
            "tasks": [
                {
                    "id": number,
                    "start": xy(task.start),
                    "goal": xy(task.goal),
                    "robot": None if record.robot is None else names[record.robot],
                    "started": record.started,
                    "finished": record.finished,
                    **({"name": task.name} if task.name else {}),
                    **({"release": task.release} if task.release else {}),
                    **({"cancelled": True} if record.cancelled else {}),
                    **_stop_entries(task, record, xy),
                    **({} if task.deadline is None else {"deadline": self.deadline_of(number)}),
                    **({"missed_deadline": True} if number in missed else {}),
                    **({"after": list(task.after)} if task.after else {}),
                    **({"robots": [names[robot] for robot in task.choice]} if task.choice else {}),
                }
                for number, (task, record) in enumerate(zip(self.mission.tasks, self.tasks, strict=True))
            ],
            "robots": [
                {"name": robot.name, "model": robot.model.name, "start": xy(robot.start), **motion}
                for robot, motion in zip(self.mission.robots, motions, strict=True)
            ],
            **({"obstacles": list(map(_obstacle_entry, self.obstacles))} if self.obstacles else {}),
            "trace": self.trace
            and {"robots": list(map(_history_entry, self.trace.robots)), "replans": self.trace.replans},
            **({"hindrance_codes": _hindrance_codes(self.trace)} if self.trace else {}),
        }

    def as_json(self) -> str:
        return "".join(self._json_pieces())

    def write(self, path: Path) -> None:
        write_atomically(path, chain(self._json_pieces(), "\n"))

    def _json_pieces(self) -> Iterator[str]:
        """Paths and spooled rows come a piece at a time, as they may not fit in memory."""
        mark = uuid.uuid4().hex
        deferred: list[Iterator[str]] = []

        def leave_mark(value: Any) -> str:
            deferred.append(value.json_pieces() if isinstance(value, SpooledRows) else value)
            return mark

        document = self._document([_path_pieces(path, self.mission.grid.width) for path in self.paths or ()])
        first, *rest = json.dumps(document, separators=(",", ":"), allow_nan=False, default=leave_mark).split(
            f'"{mark}"'
        )
        yield first
        for pieces, after in zip(deferred, rest, strict=True):
            yield from pieces
            yield after


def plans_by_solver(settings: Mapping[str, Any], replans: Iterable[Replan]) -> dict[str, int]:
    """For `Run.plans`."""
    counts = Counter(replan.solver for replan in replans if replan.solver != UNFINISHED)
    return dict(sorted(counts.items())) if settings.get("solver") or Solver.CUSTOM.value in counts else {}


def _path_pieces(path: Sequence[int], width: int) -> Iterator[str]:
    separator = "["
    for cell, steps in stays(path):
        place = f"[{cell % width},{cell // width}]"
        yield separator + place
        separator = ","
        for left in range(steps - 1, 0, -_STEPS_PER_PIECE):
            yield f",{place}" * min(left, _STEPS_PER_PIECE)
    yield "]"


def _stop_entries(task: Task, record: TaskRecord, xy: Callable[[int], object]) -> dict[str, Any]:
    entries = {"priority": task.priority, "dwells": list(map(list, task.dwells)), "unconfirmed": [*record.unconfirmed]}
    via = {"via": list(map(xy, task.via)), "visited": list(record.visited)} if task.via else {}
    return via | {key: value for key, value in entries.items() if value}


def _history_entry(history: History) -> dict[str, Any]:
    return {key: getattr(history, key) for key in ROW_TYPES if key not in RARE_TABLES or getattr(history, key)}


def _hindrance_codes(trace: Trace) -> dict[str, str]:
    return {text: code.name.lower() for history in trace.robots for text, code in history.codes.items()}


def _obstacle_entry(track: ObstacleTrack) -> dict[str, Any]:
    return {"kind": "person" if track.shape.is_round else "box", "size": track.shape.size, "track": track.samples}
