"""What the tracker keeps on disk: the stop, the closed cells, and where each robot was last seen."""

import json
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from prism_common.formats.disk import Disk
from prism_common.model.errors import InputError, warn
from prism_common.model.geometry import Point
from prism_common.model.signals import EmergencyStop

FILE_NAME = "tracker.json"
SAVING_PERIOD = 0.5  # seconds
_VERSION = 1


class Memory(NamedTuple):
    stop: EmergencyStop = EmergencyStop.UNSET
    places: Mapping[str, Point | None] = MappingProxyType({})  # by name, in metres; None is off the floor
    closed: tuple[tuple[int, int], ...] = ()
    counters: tuple[int, int, int] = (0, 0, 0)  # the notice's stop, lifted stop and version of the rules

    def differs_from(self, other: "Memory") -> bool:
        """Whether the two memories differ by more than pose noise."""
        if (self.stop, self.closed, self.places.keys()) != (other.stop, other.closed, other.places.keys()):
            return True
        if self.counters != other.counters:
            return True
        pairs = ((place, other.places[name]) for name, place in self.places.items())
        return any(math.dist(a, b) > 0.03 if a and b else a != b for a, b in pairs)


class MemorySaver:
    """A failed save does not end the tracker. The save is tried again until it works."""

    def __init__(self, disk: Disk) -> None:
        self.error = ""  # why the last save failed
        self._disk = disk
        self._saved: Memory | None = None

    def is_due(self, memory: Memory) -> bool:
        return self._saved is None or bool(self.error) or memory.differs_from(self._saved)

    def save(self, memory: Memory) -> None:
        try:
            write_memory(self._disk, memory)
        except InputError as error:
            self.error = str(error)
        else:
            self.error = ""
            self._saved = memory


def write_memory(disk: Disk, memory: Memory, *, is_new_run: bool = False) -> None:
    content: dict[str, object] = {"version": _VERSION, "stop": memory.stop.name.lower(), "new_run": is_new_run}
    if any(memory.counters):
        content["counters"] = memory.counters
    disk.write(FILE_NAME, json.dumps(content | {"places": dict(memory.places), "closed": memory.closed}).encode())


def read_memory(disk: Disk) -> tuple[Memory, bool]:
    """The memory, and whether this is a new run. If the file is damaged, the fleet starts stopped."""
    try:
        if (data := disk.read(FILE_NAME)) is None:
            return Memory(), True
        content = json.loads(data)
        places = {name: place and (float(place[0]), float(place[1])) for name, place in content["places"].items()}
        if content["version"] == _VERSION and all(math.hypot(*place) < 1e9 for place in places.values() if place):
            stop, closed = EmergencyStop[content["stop"].upper()], tuple((int(x), int(y)) for x, y in content["closed"])
            newest, lifted, rules = (int(count) % 2**62 for count in content.get("counters", (0, 0, 0)))
            known = {name: place or None for name, place in places.items()}
            return Memory(stop, known, closed, (newest, lifted, rules)), content["new_run"]
    except (InputError, ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        pass
    warn(
        "is not a file that this PRISM's tracker wrote, so the fleet is stopped until it is resumed",
        disk.path(FILE_NAME),
    )
    return Memory(EmergencyStop.STOPPED), True
