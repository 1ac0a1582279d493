"""One robot's peer as a ROS node. It runs only in a mission whose robots may drive without the station."""

import time
import uuid
from collections.abc import Collection
from functools import partial
from pathlib import Path

from prism_msgs import msg

from prism_common.formats.disk import Folder
from prism_common.model import channels
from prism_common.model.alone import founder_of
from prism_common.model.channels import AIR_IN, AIR_OUT, PEER, Channel
from prism_common.model.errors import InputError
from prism_common.model.mission import Robot
from prism_common.model.signals import NO_RUN
from prism_common.model.troubles import describe
from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_dispatch.allocation import DEFAULT_ALLOCATOR
from prism_dispatch.board import TaskBoard
from prism_dispatch.custom_allocator import allocator_named
from prism_peer.messages import Broadcast
from prism_peer.nodes.conversions import peer_codec
from prism_peer.nodes.radio import open_radio
from prism_peer.nodes.worker import Worker
from prism_peer.peer import PERIOD, Outputs, Peer, PeerParams, Start
from prism_planner.nodes.radio_meter import RadioMeter
from prism_planner.radio_use import RadioUse, message_size
from prism_planner.search.graph import graph_for

_RADIO_PERIOD = 0.025  # seconds between looks at a radio that is outside ROS
# A place or a frame that is older than this many seconds is dropped, because its receiver would take it for new.
_LATE = 0.15
# In real seconds.
_PATIENCE = 0.015  # for which a tick may hold up the controller
_LOCK_STEP_PATIENCE = 1.0  # for which it may hold up a simulation's clock
_DISCOVERY_SECONDS = 3.0  # for which the peer waits for DDS to find the other robots, before it begins to listen


class PeerNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("peer", namespace)
        if not self.mission.is_alone:
            raise InputError("only a mission with alone_for over 0.5s has peers", self.mission.files[0])
        self._robot = self.own_robot()
        self._disk = Folder(Path(self.setting("out", f"out/robots/{self.mission.names[self._robot]}")))
        self._params = PeerParams._make(map(self.tuning, PeerParams()))
        self._allocator = allocator_named(self.setting("allocator", DEFAULT_ALLOCATOR))
        self._peer: Peer | None = None  # made at the first tick, because a simulation's clock is not known earlier
        self._run = NO_RUN
        self._trouble = "the peer is starting"
        self._worker = Worker(_LOCK_STEP_PATIENCE if self.is_in_lock_step else _PATIENCE, self._on_outputs)
        self._radio = open_radio(self)
        self._is_on_shared_topic = not self.setting("relay", False) and self._radio is None
        self._discovered_at = time.monotonic() + _DISCOVERY_SECONDS
        self._codec = peer_codec(self.mission)
        self._ports = self.ports(PEER, self._codec, channels.ALONE if self._radio is None else channels.ALONE_OFF_AIR)
        self._ports.divert = self._take
        self._ports.callbacks[AIR_IN.topic] = self._on_air
        self._ports.expect(Peer)
        self._order = self.create_publisher(msg.Order, topics.ORDER, topics.LATCHED)
        self._told_order: object = None
        self._meter = RadioMeter(self, self._robot)
        self._use = RadioUse()  # of ROS topics, since the last tick
        self._size_of = message_size(Broadcast, "Broadcast")
        self._ports.taps[AIR_OUT.topic] = lambda broadcast: self._use.add(self._size_of(broadcast))
        self.every(PERIOD, self._on_timer)
        if self._radio is not None:
            self._ports.outlets[AIR_OUT.topic] = self._broadcast
            self.every(_RADIO_PERIOD, self._poll_radio)
        self.watch_health(
            lambda: {f"{namespace[1:]} peer": self._troubles()}, self._radio.counts if self._radio else dict
        )

    def close(self) -> None:
        self._worker.close()
        if self._radio is not None:
            self._radio.close()

    def device_topics(self, channel: Channel, robot: Robot) -> Collection[str]:
        if channel.is_air and self._is_on_shared_topic:
            return [topics.SHARED_AIR]
        return super().device_topics(channel, robot)

    def _troubles(self) -> str | None:
        return "; ".join(filter(None, (self._trouble, self._radio.trouble() if self._radio else None))) or None

    def _broadcast(self, broadcast: Broadcast) -> None:
        if self._radio is not None:
            self._radio.send(broadcast, self._run)

    def _on_air(self, robot: int, message: msg.Broadcast) -> None:
        if message.sender != self._robot:  # A shared topic also delivers this robot's own broadcasts.
            self._ports.deliver(AIR_IN, robot, message)

    def _poll_radio(self) -> None:
        for broadcast in self._radio.receive(self._run) if self._radio else ():
            self._ports.hand_over(AIR_IN, 0, broadcast)

    def _take(self, channel: Channel, robot: int, value: object, now: float, stamp: float) -> None:
        def give(_: None) -> None:
            answer = self._ports.handle(channel, robot, value, now, stamp)
            if answer is not None and channel.answer is not None and not self._is_late(now):
                self._ports.send(channel.answer, robot, answer)

        if self._peer is not None:
            self._worker.take(partial(self.checked(channel.topic, give), None))

    def _is_late(self, made_at: float) -> bool:
        return self.steady_seconds() - made_at > _LATE

    def _on_timer(self) -> None:
        if self._peer is not None or self._has_found_others():
            self._worker.tick(partial(self._tick, self.steady_seconds()))

    def _has_found_others(self) -> bool:
        if not self._is_on_shared_topic or time.monotonic() > self._discovered_at:
            return True
        return bool(self.count_publishers(topics.SHARED_AIR) >= len(self.mission.robots))

    def _tick(self, now: float) -> tuple[Peer, Outputs, float]:
        """Runs on the worker's thread."""
        peer = self._peer or self._new_peer(now)
        return peer, peer.tick(now), now

    def _new_peer(self, now: float) -> Peer:
        start = Start(now, time.time_ns() // 1000, _boot())
        graph = graph_for(self.mission)
        return Peer(self.mission, self._robot, self._params, graph, self._disk, start, self._allocator)

    def _on_outputs(self, result: tuple[Peer, Outputs, float]) -> None:
        peer, outputs, now = result
        if self._peer is None:
            self._peer = peer
            self._ports.connect(peer)
        self._trouble = describe(peer.trouble(now))
        if peer.work is not None and peer.work.runner.journal.run != self._run:
            self._run = peer.work.runner.journal.run
            self._log_run(peer.work.runner.journal.board)
        self._ports.send_outputs(outputs._replace(surroundings=None, broadcast=None) if self._is_late(now) else outputs)
        use, self._use = self._use if self._radio is None else self._radio.take_use(), RadioUse()
        self._meter.add(use, self._run, now, is_running=peer.is_running(now))
        if outputs.orders and outputs.orders.orders and outputs.orders.orders[0].objective != self._told_order:
            self._told_order = outputs.orders.orders[0].objective
            self._order.publish(self._codec.encode(self._told_order, msg.Order))

    def _log_run(self, board: TaskBoard) -> None:
        words = f"it is in run {self._run}, and knows that {board.finished} of {len(board.tasks)} tasks are finished"
        if (founder := founder_of(self.mission)) is not None and board.finished:
            words += f"; for a new run, start {self.mission.names[founder]} with new_run:=true or --new-run"
        self.get_logger().info(words)


def _boot() -> int:
    """An id of the boot from which `time.monotonic` counts. Without such an id, each start counts as a boot."""
    try:
        return uuid.UUID(Path("/proc/sys/kernel/random/boot_id").read_text().strip()).int
    except (OSError, ValueError):
        return uuid.uuid4().int


def main() -> int:
    return run_node(PeerNode, *PeerParams(), on_robot=True)
