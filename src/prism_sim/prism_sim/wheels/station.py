"""The station on the virtual clock. It runs the logic of the tracker, dispatcher, relay and watchdog."""

import itertools

from prism_common.model.channels import COMMAND, DISPATCHER, RADIO_IN, RELAY, RUN, STATION_WATCHDOG, TRACKER, WATCHDOG
from prism_common.model.events import Event
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.motion import STOP
from prism_common.model.signals import RunState
from prism_common.model.troubles import Code
from prism_controller.watchdog import Watchdog, WatchdogParams
from prism_dispatch import journal
from prism_dispatch.alone.station_runner import StationRunner, station_owner
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner, RunOptions
from prism_planner.mesh.frames import Frame
from prism_sim.wheels.machine import Machine, World
from prism_sim.wheels.virtual_recorder import VirtualRecorder
from prism_station.memory import MemorySaver, read_memory, write_memory
from prism_station.relay import Relay
from prism_station.snapshot import take_snapshot
from prism_station.tracker import DEFAULT_PARAMS, Tracker


class Station(Machine):
    """The station's watchdog starts and ends with the tracker."""

    def __init__(self, world: World) -> None:
        super().__init__(world, None, (TRACKER, DISPATCHER, *[RELAY] * (not world.mission.is_alone)))
        self.tracker: Tracker | None = None
        self.dispatcher: MissionRunner | None = None
        self.relay: Relay[Frame] | None = None
        self.station_watchdog: Watchdog | None = None
        self.recorder = VirtualRecorder(world.mission, self.clock)
        self.saver = MemorySaver(self.disk.used_by(TRACKER))
        self._journal_disk = self.disk.used_by(DISPATCHER)
        self.board = journal.read_journal(self.disk, world.mission).board  # as saved, while the dispatcher is down
        self.expects_tasks = False
        self._runs = itertools.count(1)
        self._radio_faults: list[tuple[int, str]] = []

    def clear_last_run(self) -> None:
        """Leaves the disk as it is after a start without --resume."""
        self.disk.repair()
        self.disk.files.pop(journal.FILE_NAME, None)
        self.disk.files.pop(journal.LOG_NAME, None)
        write_memory(self.disk, read_memory(self.disk)[0], is_new_run=True)
        self.board = journal.read_journal(self.disk, self._world.mission).board

    def inject_radio_fault(self, event: Event) -> None:
        """A radio fault is kept here, so that it outlasts a restart of the relay."""
        if event.robot is not None:
            self._radio_faults.append((event.robot, event.action))
            if self.relay is not None:
                self.relay.inject_fault(event.robot, event.action)

    def take_snapshot(self) -> None:
        if self.tracker is not None:
            snapshot = take_snapshot(self.tracker, self.now, self.now)
            self._send_outputs(TRACKER, snapshot)
            self.recorder.add_poses(snapshot.poses)

    def save_memory(self) -> None:
        if self.tracker is not None and self.saver.is_due(memory := self.tracker.memory):
            self.saver.save(memory)

    def pass_frames_on(self) -> None:
        for robot, frame in self.relay.take_due(self.now) if self.relay else ():
            self._network.send(self, RADIO_IN, robot, frame)

    def tick_dispatcher(self) -> None:
        if self.dispatcher is not None:
            self.dispatcher.tick(self.now)

    def send_news(self) -> None:
        """Nothing is ordered or acknowledged before it is in the journal."""
        if self.dispatcher is None:
            return
        update = self.dispatcher.take_update(self.now)
        if update.must_save:
            self.dispatcher.journal.append(self._journal_disk, update.changed)
        self._send_outputs(DISPATCHER, update)
        for upload in update.tracks:
            self.recorder.add_upload(upload)
        if update.state is not None:
            self.recorder.set_state(update.state)
        if self._world.options.trace and self.dispatcher.status == RUNNING:
            self.recorder.add_unheard(self.now, self.dispatcher.unheard(self.now))

    def watch(self) -> None:
        for robot in self.station_watchdog.take_overdue(self.now) if self.station_watchdog else ():
            self._network.send(self, COMMAND, robot, STOP)

    def _make(self, node: str) -> object:
        mission = self._world.mission
        options = self._world.options
        tuned = self._world.tuned
        if node == TRACKER:
            memory, is_new_run = read_memory(self.disk)
            self.saver = MemorySaver(self.disk.used_by(TRACKER))
            return Tracker(mission, tuned(DEFAULT_PARAMS, node, None), memory, is_new_run=is_new_run)
        if node == DISPATCHER:
            session = next(self._runs)
            saved = journal.read_journal(self.disk, mission, station_owner(mission, session))
            choices = RunOptions(self._world.plugins.allocator or options.allocator, keep_running=self.expects_tasks)
            make = StationRunner if mission.is_alone else MissionRunner
            runner = make(mission, saved, choices, tuned(DispatcherParams(), node, None), session)
            saved.fold(self._journal_disk, mission)
            self.board = saved.board
            return runner
        if node == RELAY:
            seed = options.seed + self._world.ticks
            link = self._world.plugins.link
            relay = Relay[Frame](
                mission, self._world.plugins.loss or options.loss, options.delay * STEP_SECONDS, seed, link
            )
            for robot, action in self._radio_faults:
                relay.inject_fault(robot, action)
            return relay
        params = tuned(WatchdogParams(), WATCHDOG, None)
        return Watchdog(len(mission.robots), params, self.now, is_remote=True, is_alone=mission.is_alone)

    def _start(self, node: str) -> None:
        super()._start(node)
        if node == TRACKER:
            super()._start(STATION_WATCHDOG)

    def _close(self, node: str) -> None:
        if node == DISPATCHER and self.dispatcher is not None:
            self._network.send(self, RUN, None, RunState(self.dispatcher.journal.run, is_running=False))

    def _end(self, node: str) -> None:
        super()._end(node)
        if node == TRACKER:
            super()._end(STATION_WATCHDOG)
        elif node == DISPATCHER:
            self.board = journal.read_journal(self.disk, self._world.mission).board
            self.recorder.keep_only(self.board)
            if self._world.options.trace and self._world.mission.is_alone:
                self.recorder.add_unheard(self.now, dict.fromkeys(self._world.mission.robot_ids, Code.OUT_OF_EARSHOT))
