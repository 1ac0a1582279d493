"""A watched fleet that plays a script: it injects each fault at its cue, and acts as the operator.

Idea: each entry of the script is a generator. It is advanced once in each tick, and yields while it waits.
Guarantee: correct software can still finish the mission. Each robot has one fault at a time, and so has the station. A
robot's computer is down only while something else can stop its base.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from prism_bench.fault_script import Cancel, Close, Confirm, Cue, Entry, Fault, Moment, Pause, Scenario, Submit
from prism_common.model.events import OF_FLEET, RESTART_SECONDS, Event
from prism_common.model.geometry import nearest_cell
from prism_common.model.mission import STEP_SECONDS
from prism_dispatch.mission_runner import MissionRunner
from prism_peer.peer import OwnParams
from prism_recording.run_file import Run
from prism_sim.wheels.virtual_fleet import NoAnswerError
from prism_sim.wheels.watched_fleet import WatchedFleet
from prism_station.tracker import Tracker

_NEAR = 0.6  # cells from a stop
_CALM_SECONDS = 1.5  # between two faults of one machine, beyond the time for a restart
_CARRY_SECONDS = 3.0
_RETRY_SECONDS = 0.5
_SHORT_REST, _LONG_REST = 4.0, 60.0  # seconds
_STATION, _FLEET, _COMPUTERS = "station", "fleet", "computers"
_Waiting = Generator[None, None, None]


def _with_short_retry(defaults: Any, *_: object) -> Any:
    """Scenarios last a minute or two, so a robot must not wait many minutes before it looks for the station."""
    return replace(defaults, retry=20.0) if isinstance(defaults, OwnParams) else defaults


class ScriptedFleet(WatchedFleet):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.mission, scenario.options, tuning=_with_short_retry)
        self.history: list[str] = []  # what the script has done
        self._injected: list[Event] = []
        self._busy_until: dict[int | str, float] = {}  # The key is a robot's number, _STATION, _FLEET or _COMPUTERS.
        self._paused: set[int] = set()
        self._cancels: set[int] = set()  # the tasks for which a cancel was sent, even if it was refused
        self._players = [self._play(entry) for entry in scenario.script]
        if self.mission.is_alone:
            self._players.append(self._come_to_help())

    def tick(self) -> None:
        super().tick()
        if self.time > 0:
            self._players = [player for player in self._players if next(player, False) is None]

    def faults(self, run: Run) -> Iterator[str]:
        yield from super().faults(
            replace(run, mission=replace(run.mission, events=(*run.mission.events, *self._injected)))
        )
        for name, times in Counter(task.name for task in run.mission.tasks if task.name).items():
            if times > 1:
                yield f"the request {name} has made {times} tasks"
        for number, record in enumerate(run.tasks):
            if record.cancelled and number not in self._cancels:
                yield f"task {number} is recorded as cancelled, and nobody asked for that"

    def _play(self, entry: Entry) -> _Waiting:
        while (robot := self._robot_of(entry)) is None:
            yield
        yield from self._wait(entry.cue.delay)
        match entry.action:
            case Fault(events):
                yield from self._inject(events, robot)
            case Pause(seconds):
                yield from self._pause(robot, seconds)
            case Close(cell, seconds):
                yield from self._close(cell, seconds)
            case Cancel(task):
                yield from self._cancel(task)
            case Confirm():
                yield from self._confirm(entry.cue)
            case Submit():
                yield from self._submit(entry.action)

    def _come_to_help(self) -> _Waiting:
        """Waits until the fleet is at rest. Then starts the station if there was none, or removes the dead zones."""
        moved_at = self.now + _SHORT_REST  # Robots take a while to set off.
        has_station = self.options.machines.has_station
        while self.now - moved_at < (_SHORT_REST if has_station or self._is_all_delivered() else _LONG_REST):
            is_fault_on = any(self.now < self._busy_until.get(robot, 0) < math.inf for robot in self.lab.robots)
            if is_fault_on or any(robot.base.is_moving for robot in self.lab.robots.values()):
                moved_at = self.now
            yield
        if not has_station:
            if not self._is_all_delivered():
                self._report("rest", "the fleet has come to rest with work left, and no station")
            self._note("the station is started")
            for node in self.station.nodes:
                self.station.start(node)
        elif self.zones:
            self._note("the Wi-Fi is mended")
            self.zones = ()

    def _is_all_delivered(self) -> bool:
        return all(self.loads.deliverer(number, task) is not None for number, task in enumerate(self.mission.tasks))

    def _robot_of(self, entry: Entry) -> int | None:
        """The robot that the entry applies to, or None until the moment of its cue has come."""
        moment, _, number, stop = entry.cue
        if moment is Moment.START:
            return entry.robot
        if moment is Moment.CHARGING:
            return next(filter(self._has_begun_charging, self.lab.robots), None)
        last = self.loads.last_visits.get(number)
        if last is not None and last.stop >= stop:
            return last.robot
        if moment is Moment.ARRIVAL or stop != (0 if last is None else last.stop + 1):
            return None
        cell = self.mission.tasks[number].stops[stop]
        return next((r for r in (self.lab.robots if last is None else [last.robot]) if self._is_near(r, cell)), None)

    def _has_begun_charging(self, robot: int) -> bool:
        is_waiting = self.lab.batteries.levels[robot] < self.mission.battery.half
        is_standing = not self.lab.robots[robot].base.is_moving
        return is_waiting and is_standing and any(self._is_near(robot, cell) for cell, _ in self.mission.chargers)

    def _is_near(self, robot: int, cell: int) -> bool:
        floor = self.mission.floor
        return math.dist(self.lab.robots[robot].base.pose[:2], floor.centre(cell)) < _NEAR * floor.cell_size

    def _is_on_floor(self, robot: int) -> bool:
        floor = self.mission.floor
        return floor.grid.contains(*nearest_cell(floor.in_cells(self.lab.robots[robot].base.pose[:2])))

    def _wait(self, seconds: float) -> _Waiting:
        until = self.now + seconds
        while self.now < until:
            yield

    def _note(self, text: str) -> None:
        self.history.append(f"{self.time:.1f} s: {text}")

    def _inject(self, events: tuple[Event, ...], robot: int) -> _Waiting:
        first = events[0]
        machines: list[int | str] = (
            [robot] if first.robot is not None else [_FLEET if first.action in OF_FLEET else _STATION]
        )
        needs_station = first.node == "computer" and not self.mission.is_alone
        machines += [_STATION] * needs_station
        needs = machines + [_COMPUTERS] * needs_station
        while first.node == "computer" and self._keeps_the_only_clock(robot):
            yield
        while self._is_busy(*needs) or (first.robot is not None and not self._is_on_floor(robot)):
            yield
        length = STEP_SECONDS * max(event.step + event.down for event in events) + RESTART_SECONDS + _CALM_SECONDS
        length += {"carry": _CARRY_SECONDS, "leave": math.inf}.get(first.action, 0)
        self._busy_until |= dict.fromkeys(machines, self.now + length)
        if (first.action, first.node) == ("tear", "tracker"):
            self._busy_until[_COMPUTERS] = math.inf  # The station's watchdog will die at an unknown time.
        for event in events:
            whose = None if event.robot is None else robot
            other = None if event.other is None else (robot + event.other) % len(self.mission.robots)
            self._injected.append(replace(event, step=self.time / STEP_SECONDS + event.step, robot=whose, other=other))
            self.lab.add(self._injected[-1])
        self._note(
            f"{first.action} {first.node}".strip() + ("" if first.robot is None else f" of {self.mission.names[robot]}")
        )

    def _keeps_the_only_clock(self, robot: int) -> bool:
        """If the only machine that knows the mission's time boots, no machine can know how long it was down."""
        if self.options.machines.has_station:
            return False
        others = (computer.peer for number, computer in enumerate(self.computers) if number != robot)
        return all(peer is None or peer.work is None or peer.work.runner.journal.began is None for peer in others)

    def _is_busy(self, *machines: int | str) -> bool:
        return any(self.now < self._busy_until.get(machine, 0) for machine in machines)

    def _ask(self, what: str, request: Callable[[MissionRunner], object]) -> Generator[None, None, bool]:
        """Repeats the request until the dispatcher has saved it. Returns False if it was refused."""
        while True:
            try:
                self.ask_dispatcher(request)
            except NoAnswerError:
                yield from self._wait(_RETRY_SECONDS)
            except ValueError as error:
                self._note(f"the request to {what} is refused: {error}")
                return False
            else:
                self._note(f"the request to {what} is accepted")
                return True

    def _pause(self, robot: int, seconds: float) -> _Waiting:
        while robot in self._paused:
            yield
        self._paused.add(robot)
        name = self.mission.names[robot]
        if (yield from self._ask(f"pause {name}", lambda dispatcher: dispatcher.pause(robot, is_paused=True))):
            self.requests.note_pause(robot, is_paused=True)
            yield from self._wait(seconds)
            self.requests.note_pause(robot, is_paused=False)
            yield from self._ask(f"resume {name}", lambda dispatcher: dispatcher.pause(robot, is_paused=False))
        self._paused.remove(robot)

    def _cancel(self, number: int) -> _Waiting:
        self._cancels.add(number)
        if (yield from self._ask(f"cancel task {number}", lambda dispatcher: dispatcher.cancel(number))):
            self.requests.note_cancel(number)

    def _confirm(self, cue: Cue) -> _Waiting:
        """Acts as an operator who watches the console, and confirms only the stop that the console shows."""
        number = cue.task

        def confirm(dispatcher: MissionRunner) -> None:
            if self.board.records[number].stop != cue.stop:
                raise ValueError("it is at another stop")
            dispatcher.confirm(number)
            self.log.confirmed[number].append(self.time)

        while self.board.records[number].stop != cue.stop or not self.board.entry(number).awaits_confirmation:
            yield
        if (yield from self._ask(f"confirm task {number}", confirm)):
            self.requests.note_confirmation(
                number, self.loads.last_visits[number].robot, self.log.confirmed[number][-1]
            )

    def _submit(self, submit: Submit) -> _Waiting:
        task = submit.task
        numbers: list[int] = []

        def add(dispatcher: MissionRunner) -> None:
            numbers.append(dispatcher.add(task, task.name, self.station.now))

        if submit.lost_reply == "while":
            self.apply_event(Event(0, None, "tear", node="dispatcher"))
        if not (yield from self._ask(f"add {task.name}", add)):
            return
        self.requests.note_task(numbers[-1], task)
        if submit.lost_reply == "after":
            yield from self._inject((Event(0, None, "crash", node="dispatcher"),), 0)
            yield from self._wait(_RETRY_SECONDS)
            yield from self._ask(f"add {task.name} again", add)

    def _close(self, cell: int, seconds: float) -> _Waiting:
        label = self.mission.grid.label(cell)
        yield from self._set_closed(cell, is_closed=True)
        self._note(f"{label} is closed")
        yield from self._wait(seconds)
        while self.tracker is None:
            yield
        if cell not in self.tracker.closed:
            self._report(("closed", cell), f"the closing of {label} was accepted, and is lost")
        yield from self._set_closed(cell, is_closed=False)
        self._note(f"{label} is opened")

    def _set_closed(self, cell: int, *, is_closed: bool) -> _Waiting:
        """Asks until the tracker has saved it."""
        while True:
            with contextlib.suppress(NoAnswerError):
                if not self.ask_tracker(partial(Tracker.set_closed, cells=[cell], is_closed=is_closed)):
                    return
            yield from self._wait(_RETRY_SECONDS)
