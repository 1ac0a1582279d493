"""The virtual fleet, with a watch on what no run file shows: whether a base moves when it should not."""

from collections.abc import Iterator

from prism_common.model.mission import Mission
from prism_common.model.signals import EmergencyStop
from prism_dispatch.ending import Ending, Status
from prism_planner.mesh.mesh import State
from prism_recording.run_file import Run
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet

# Seconds until the wheels stand, beyond the delay of commands: for the word to arrive or be missed, and to brake.
_REACTION = 1.0


class WatchedFleet(VirtualFleet):
    longest_run = 900.0  # seconds; a fleet that goes round in circles may never count as stalled

    def __init__(self, mission: Mission, options: Options) -> None:
        super().__init__(mission, options)
        self._is_stopped = False
        self._banned_since: dict[tuple[int, str], float] = {}  # by robot and reason
        self._violations: dict[tuple[int, str], str] = {}
        self._deliveries: dict[int, tuple[int | None, float]] = {}  # by task: the robot, and the time

    def step(self) -> Ending | None:
        ending = super().step()
        for number, record in enumerate(self.board.records):
            delivery = None if record.finished is None else (record.robot, record.finished)
            if delivery is not None:
                self._deliveries.setdefault(number, delivery)
            if self._deliveries.get(number) != delivery:
                self._violations.setdefault((number, "task"), f"{self.time:.1f} s: task {number} is done again")
        if ending is None and self.time > self.longest_run:
            return Ending(Status.TIMEOUT, f"it has not ended after {self.longest_run:g} s")
        return ending

    def tick(self) -> None:
        super().tick()
        if self.tracker is not None and self.tracker.stop is not EmergencyStop.UNSET:
            self._is_stopped = self.tracker.stop is EmergencyStop.STOPPED
        before, self._banned_since = self._banned_since, {}
        for robot, simulated in self.lab.robots.items():
            if reason := self._why_it_must_stand(robot):
                since = self._banned_since[robot, reason] = before.get((robot, reason), self.now)
                if self.now - since > _REACTION + self.options.conditions.command_delay and simulated.base.is_moving:
                    text = f"{self.time:.1f} s: {self.mission.robots[robot].name} moves while {reason}"
                    self._violations.setdefault((robot, reason), text)

    def faults(self, run: Run) -> Iterator[str]:
        yield from super().faults(run)
        yield from self._violations.values()

    def _why_it_must_stand(self, robot: int) -> str:
        computer = self.computers[robot]
        if self._is_stopped:
            return "the fleet is stopped"
        if computer.planner is not None and computer.planner.mesh.state is State.OUT_OF_SERVICE:
            return "it is out of service"
        if robot in self.docks and self.docks[robot].is_docked:
            return "it is docked"
        if (task := self.board.carrying[robot]) is not None and self.board.records[task].standing_since is not None:
            return "it dwells"
        if computer.controller is None and (computer.watchdog is not None or self.tracker is not None):
            return "its controller is down"
        return ""
