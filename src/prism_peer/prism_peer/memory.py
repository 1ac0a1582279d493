"""What a peer keeps on its robot's disk, beside its journal."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from prism_common.formats.disk import Disk
from prism_common.formats.task_json import NONSENSE
from prism_common.model.errors import warn
from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.motion import FARTHEST
from prism_common.model.notices import Notice, Rules
from prism_common.model.signals import NO_RUN
from prism_peer.late_clock import ClockSetting

FILE_NAME = "peer.json"
_VERSION = 1


class Memory(NamedTuple):
    notice: Notice = Notice()  # Its stop outlasts the run. All other fields belong to `run`.
    run: int = NO_RUN
    boot: int = 0  # The robot's own clock begins anew at each boot.
    run_time: float = 0.0  # The mission has lasted at least this long.
    # the station's time of the permit, and the robot's own time for that moment
    permit: tuple[float, float] | None = None
    silent: Mapping[int, tuple[Point, ...]] | None = None
    anchors: tuple[int, ...] = ()
    doubtful_setting: ClockSetting | None = None  # of the mission clock

    def cannot_wait(self, saved: "Memory") -> bool:
        """Whether a restart with only what is saved would be unsafe, strand the robot, or leave wrong times."""
        return (
            (self.notice, self.run, self.boot) != (saved.notice, saved.run, saved.boot)
            or (self.permit is None, not self.anchors) != (saved.permit is None, not saved.anchors)
            or self.doubtful_setting != saved.doubtful_setting
            or any(robot not in (saved.silent or ()) for robot in self.silent or ())
        )


def write_memory(disk: Disk, memory: Memory) -> None:
    notice, rules = memory.notice, memory.notice.rules
    content = memory._asdict() | {
        "notice": [notice.stop, notice.lifted, [*rules[:4], sorted(rules.closed), sorted(rules.removed)]],
        "silent": None if memory.silent is None else list(memory.silent.items()),
    }
    disk.write(FILE_NAME, json.dumps({"version": _VERSION, **content}).encode())


def read_memory(disk: Disk, mission: Mission) -> Memory | None:
    """None if the file is damaged, so that a stop may have been lost. Raises InputError if it cannot be read."""
    if (data := disk.read(FILE_NAME)) is None:
        return Memory()
    try:
        return _parse(json.loads(data), mission)
    except NONSENSE:
        warn(
            "is not a file that this PRISM's peer wrote, so the robot stands until it hears others",
            disk.path(FILE_NAME),
        )
        return None


def _parse(content: dict[str, Any], mission: Mission) -> Memory:
    if content["version"] != _VERSION:
        raise ValueError
    stop, lifted, (run, version, is_halted, resumes, closed, removed) = content["notice"]
    cells, robots = range(len(mission.grid.free)), mission.robot_ids
    rules = Rules(
        _count(run),
        _count(version),
        bool(is_halted),
        _count(resumes) % 2**32,
        frozenset(cell for cell in map(int, closed) if cell in cells),
        frozenset(robot for robot in map(int, removed) if robot in robots),
    )
    permit, silent = content["permit"], content["silent"]
    setting = content.get("doubtful_setting")
    return Memory(
        Notice(_count(stop), _count(lifted), (), rules),
        _count(content["run"]),
        int(content["boot"]),
        _number(content["run_time"], 2**31),
        permit and (_number(permit[0], math.inf), _number(permit[1], math.inf)),
        None if silent is None else {int(r): _places(places) for r, places in silent if r in robots and places},
        tuple(cell for cell in map(int, content["anchors"]) if cell in cells and mission.grid.free[cell]),
        None if setting is None else ClockSetting(_number(setting[0], 2**31), _count(setting[1]), bool(setting[2])),
    )


def _places(places: list[Any]) -> tuple[Point, ...]:
    return tuple((_number(x, FARTHEST), _number(y, FARTHEST)) for x, y in places)


def _count(value: Any) -> int:
    if not 0 <= int(value) < 2**63:
        raise ValueError
    return int(value)


def _number(value: Any, most: float) -> float:
    if not abs(float(value)) < most:
        raise ValueError
    return float(value)
