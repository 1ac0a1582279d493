"""The radio medium between robots that drive without the station. It uses their true places, and cannot crash."""

from collections.abc import Sequence

from prism_common.model.channels import AIR_IN, RELAY
from prism_common.model.events import Event
from prism_common.model.mission import STEP_SECONDS
from prism_peer.messages import Broadcast
from prism_planner.radio_use import message_size
from prism_sim.wheels.computer import Computer
from prism_sim.wheels.lab import Lab
from prism_sim.wheels.machine import World
from prism_station.relay import Relay


class _Antenna:
    def __init__(self, world: World, relay: Relay[Broadcast], computer: Computer) -> None:
        self._world = world
        self._relay = relay
        self._computer = computer
        self._size_of = message_size(Broadcast, "Broadcast")

    def send(self, broadcast: Broadcast) -> None:
        computer = self._computer
        self._relay.send(computer.robot, broadcast, self._world.now)
        if computer.peer is not None and computer.peer.is_running(computer.now):
            self._world.radio_use.add(self._size_of(broadcast))


class Air:
    def __init__(self, world: World, lab: Lab, computers: Sequence[Computer]) -> None:
        options = world.options
        self._relay = Relay[Broadcast](
            world.mission,
            world.plugins.loss or options.loss,
            options.delay * STEP_SECONDS,
            options.seed,
            world.plugins.link,
        )
        self._world = world
        self._lab = lab
        self._computers = computers
        for computer in computers:
            world.network.connect(computer, RELAY, _Antenna(world, self._relay, computer))

    def inject_fault(self, event: Event) -> None:
        if event.robot is not None:
            self._relay.inject_fault(event.robot, event.action)

    def locate(self) -> None:
        self._relay.locate({number: robot.base.pose[:2] for number, robot in self._lab.robots.items()})

    def pass_on(self) -> None:
        for robot, broadcast in self._relay.take_due(self._world.now):
            self._world.network.send(self._computers[robot], AIR_IN, robot, broadcast)
