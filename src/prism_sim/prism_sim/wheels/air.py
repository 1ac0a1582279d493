"""The air between robots that drive without the station. It goes by their true places, and cannot crash."""

from collections.abc import Sequence

from prism_common.model.channels import AIR_IN, RELAY
from prism_common.model.events import Event
from prism_common.model.mission import STEP_SECONDS
from prism_peer.messages import Broadcast
from prism_sim.wheels.lab import Lab
from prism_sim.wheels.machine import Machine, World
from prism_station.relay import Relay


class _Antenna:
    def __init__(self, world: World, relay: Relay[Broadcast], robot: int) -> None:
        self._world = world
        self._relay = relay
        self._robot = robot

    def send(self, broadcast: Broadcast) -> None:
        self._relay.send(self._robot, broadcast, self._world.now)


class Air:
    def __init__(self, world: World, lab: Lab, computers: Sequence[Machine]) -> None:
        options = world.options
        self._relay = Relay[Broadcast](
            world.mission, options.loss, options.delay * STEP_SECONDS, options.seed, world.plugins.link
        )
        self._world = world
        self._lab = lab
        self._computers = computers
        for robot, computer in enumerate(computers):
            world.network.connect(computer, RELAY, _Antenna(world, self._relay, robot))

    def inject_fault(self, event: Event) -> None:
        if event.robot is not None:
            self._relay.inject_fault(event.robot, event.action)

    def locate(self) -> None:
        self._relay.locate({number: robot.base.pose[:2] for number, robot in self._lab.robots.items()})

    def pass_on(self) -> None:
        for robot, broadcast in self._relay.take_due(self._world.now):
            self._world.network.send(self._computers[robot], AIR_IN, robot, broadcast)
