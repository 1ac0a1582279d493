"""One machine on the virtual clock: its clock, its disk, and the starts and crashes of its nodes.

Guarantee: a node that dies keeps nothing in memory. It starts again from its disk and from the latched values of other
nodes.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from prism_common.model import channels
from prism_common.model.errors import InputError
from prism_common.model.events import RESTART_SECONDS, Event
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_planner.radio_use import RadioUse
from prism_sim.simulation import Options, Plugins, Tuning
from prism_sim.wheels.network import Network
from prism_sim.wheels.virtual_disk import TornWriteError, VirtualDisk


@dataclass
class World:
    """What all machines share."""

    mission: Mission
    options: Options
    plugins: Plugins
    tuned: Tuning
    network: Network
    ticks: int = 0
    now: float = 0.0  # the true time
    radio_use: RadioUse = field(default_factory=RadioUse)


@dataclass
class Clock:
    offset: float = 0.0  # what it shows at the true time 0
    rate: float = 1.0

    def read(self, true_time: float) -> float:
        return self.offset + self.rate * true_time

    def true_time(self, reading: float) -> float:
        return (reading - self.offset) / self.rate


class Machine(ABC):
    """The logic of each node is in the attribute of that name, which is None while the node is down."""

    def __init__(self, world: World, robot: int | None, nodes: Sequence[str]) -> None:
        self.nodes = nodes
        name = "station" if robot is None else f"robots/{world.mission.robots[robot].name}"
        rng = random.Random(f"machine {world.options.seed} {robot}")
        spread = world.options.machines
        self.robot = robot
        self.clock = Clock(spread.clock_offset * rng.random(), 1 + spread.clock_drift * rng.uniform(-1, 1))
        self.now = self.clock.read(world.now)  # by its own clock
        self.boots = 0
        self.disk = VirtualDisk(Path(name), rng)
        self._world = world
        self._network = world.network
        self.restarts: dict[str, float] = {}  # the true time of the restart, for each node that is down
        self._outputs: dict[str, list[channels.Channel]] = {}
        for channel in self._network.table:
            if channel.output:
                self._outputs.setdefault(channel.senders[0], []).append(channel)

    def keep_time(self) -> None:
        self.now = self.clock.offset + self.clock.rate * self._world.now

    def restart_due_nodes(self) -> None:
        for node in [node for node, due in self.restarts.items() if due <= self._world.now]:
            self.start(node)

    def start(self, node: str) -> None:
        self.restarts.pop(node, None)
        self.run(node, lambda: self._start(node))

    def crash(self, node: str, down: float) -> None:
        """Ends the node, and restarts it after `down` steps."""
        self._end(node)
        self.restarts[node] = self._world.now + down * STEP_SECONDS + RESTART_SECONDS

    def run(self, node: str, work: Callable[[], object]) -> None:
        """Does some of the node's work. A fault of the disk during that work ends the node."""
        try:
            work()
        except (TornWriteError, InputError) as error:
            self.fail(node, error)

    def fail(self, node: str, error: Exception) -> None:
        """If a full disk has ended the node, it is restarted once there is room, as an operator would do."""
        if isinstance(error, TornWriteError):
            self.crash(node, error.down)
        elif self.disk.is_full:
            self._close(node)
            self.crash(node, math.inf)
        else:  # The node cannot read its own file, which is a bug.
            raise error

    def inject_fault(self, event: Event) -> None:
        """Ignores the actions that do not concern a machine."""
        if event.action == "crash":
            for node in filter(self.nodes.__contains__, event.nodes):
                self.crash(node, event.down)
            if event.node == "computer":  # A monotonic clock counts from the boot.
                self.boots += 1
                self.clock.offset = -self.clock.rate * self._world.now
                self.keep_time()
        elif event.action == "tear":
            self.disk.tear(event.down, event.node)
        elif event.action == "fill_disk":
            self.disk.set_full(is_full=True)
        elif event.action == "free_disk":
            self.disk.set_full(is_full=False)
            due = self._world.now + RESTART_SECONDS
            self.restarts |= {node: due for node, before in self.restarts.items() if before == math.inf}

    @abstractmethod
    def _make(self, node: str) -> object:
        """New logic for that node."""

    def _start(self, node: str) -> None:
        setattr(self, node, logic := self._make(node))
        self._network.connect(self, node, logic)

    def _close(self, node: str) -> None:  # noqa: B027 (most nodes do nothing)
        """What a node does when it ends in good order."""

    def _end(self, node: str) -> None:
        setattr(self, node, None)
        self._network.disconnect(self, node)

    def _send_outputs(self, node: str, outputs: Any) -> None:
        self._network.send_all(self, channels.values_in(outputs, self._outputs[node], self.robot))


_Machine = TypeVar("_Machine", bound=Machine)


def run_on_each(machines: Iterable[_Machine], node: str, work: Callable[[_Machine], object]) -> None:
    """Does what `Machine.run` does, on each machine."""
    for machine in machines:
        try:
            work(machine)
        except (TornWriteError, InputError) as error:
            machine.fail(node, error)
