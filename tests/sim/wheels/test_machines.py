"""The virtual clock's disks, links and clocks."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model import channels
from prism_common.model.errors import InputError
from prism_common.model.events import DISK_FAULTS
from prism_common.model.mission import Task
from prism_common.model.signals import EmergencyStop
from prism_controller.watchdog import WatchdogParams
from prism_dispatch.ending import Status
from prism_sim.planners import simulator_for
from prism_sim.simulation import Machines, Options
from prism_sim.wheels.network import Network
from prism_sim.wheels.virtual_disk import TornWriteError, VirtualDisk
from prism_sim.wheels.virtual_fleet import NoAnswerError, VirtualFleet
from wheels_support import apply_event, base, farthest_drive, go_on, go_until

DATA = {
    "version": 1,
    "grid": "......\n......\n......\n......",
    "robots": [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [0, 3]}],
    "tasks": [{"start": [1, 0], "goal": [5, 0], "robot": "a"}, {"start": [1, 3], "goal": [5, 3], "robot": "b"}],
}
TASK = Task(2, 3)


def fleet_with(*events, **machines):
    mission = mission_from_data(DATA | {"events": list(events)}, Path())
    return VirtualFleet(mission, Options(clock="seconds", time_limit=None, machines=Machines(**machines)))


def under_way(**machines):
    fleet = fleet_with(**machines)
    go_until(fleet, lambda: all(record.started is not None for record in fleet.board.records))
    return fleet


def add(fleet):
    return fleet.ask_dispatcher(lambda dispatcher: dispatcher.add(TASK, "", fleet.station.now))


def test_a_torn_write_leaves_the_old_file_or_the_new_and_a_torn_append_a_first_part():
    written, appended = set(), set()
    for seed in range(40):
        disk = VirtualDisk(Path(), random.Random(seed))
        for act, name, found in (disk.write, "whole", written), (disk.append, "log", appended):
            act(name, b"old")
            disk.tear(0)
            with pytest.raises(TornWriteError):
                act(name, b"new")
            found.add(disk.read(name))
    assert (written, appended) == ({b"old", b"new"}, {b"old", b"oldn", b"oldne", b"oldnew"})


def test_a_dispatcher_that_starts_again_has_only_what_it_saved():
    fleet = under_way()
    assert add(fleet) == 2
    fleet.dispatcher.add(TASK, "", fleet.now)
    apply_event(fleet, "crash", node="dispatcher")
    assert len(fleet.board.tasks) == 3
    go_until(fleet, lambda: fleet.dispatcher)
    assert len(fleet.board.tasks) == 3


def test_a_dispatcher_ends_on_a_full_disk_and_starts_again_once_there_is_room():
    fleet = under_way()
    apply_event(fleet, "fill_disk")
    with pytest.raises(InputError, match=r"station/x: cannot be written: .*(space|full)"):
        fleet.disks[None].write("x", b"x")
    with pytest.raises(NoAnswerError):
        add(fleet)
    apply_event(fleet, "crash", node="dispatcher")
    go_on(fleet, 3)
    assert (fleet.dispatcher, len(fleet.board.tasks), base(fleet).is_moving) == (None, 2, False)
    apply_event(fleet, "free_disk")
    assert fleet.run().ending.status is Status.DONE


def test_a_tracker_obeys_on_a_full_disk_and_saves_once_there_is_room():
    fleet = under_way()
    for is_freed, stop in (False, EmergencyStop.UNSET), (True, EmergencyStop.STOPPED):
        apply_event(fleet, "fill_disk")
        assert "cannot be written" in fleet.ask_tracker(lambda tracker: tracker.set_stop(is_stopped=True))
        go_on(fleet, 2)
        if is_freed:
            apply_event(fleet, "free_disk")
            go_on(fleet, 0.5)
        apply_event(fleet, "crash", node="tracker")
        go_until(fleet, lambda: fleet.tracker)
        assert fleet.tracker.stop is stop


@pytest.mark.parametrize(("node", "other"), [("dispatcher", "tracker"), ("tracker", "dispatcher")])
def test_a_torn_write_ends_its_node_until_it_is_due_back(node, other):
    fleet = under_way()
    apply_event(fleet, "tear", node=node, down=1)
    go_until(fleet, lambda: getattr(fleet, node) is None)
    assert getattr(fleet, other) is not None
    assert go_until(fleet, lambda: getattr(fleet, node)) == pytest.approx(4, abs=0.06)


@pytest.mark.parametrize("action", DISK_FAULTS)
def test_a_mission_file_cannot_name_the_faults_of_disks(action):
    with pytest.raises(InputError, match="action"):
        fleet_with({"step": 1, "robot": "a", "action": action})


def test_a_robot_that_is_cut_off_stands_until_it_heals_and_the_others_go_on():
    fleet = fleet_with({"step": 1, "robot": "a", "action": "cut_off"}, {"step": 5, "robot": "a", "action": "heal"})
    go_until(fleet, lambda: fleet.time > 4)
    assert farthest_drive(fleet, 10) == 0
    assert farthest_drive(fleet, 0.5, robot=1) > 0 or fleet.board.records[1].finished
    assert fleet.run().ending.status is Status.DONE
    with pytest.raises(InputError, match="'cut_off' needs robots on wheels"):
        simulator_for(fleet.mission, Options())


def test_the_stations_watchdog_cannot_stop_a_robot_that_is_cut_off():
    fleet = under_way()
    apply_event(fleet, "cut_off", 0)
    for robot in 0, 1:
        apply_event(fleet, "crash", robot, node="computer", down=10)
    go_on(fleet, 2)
    assert [base(fleet, robot).is_moving for robot in (0, 1)] == [True, False]


class Host:
    now = 0.0

    def __init__(self, robot):
        self.robot, self.heard = robot, []

    def assign(self, orders):
        self.heard.append(orders)

    receive = see = sense = hear_driver = hear_battery = assign


def link(**machines):
    network, robot = Network(1, Machines(**machines), seed=0), Host(0)
    network.connect(robot, channels.PLANNER, robot)
    return network, Host(None), robot


def test_a_link_loses_delays_and_reorders_orders():
    network, station, robot = link(link_loss=0.3, link_delay=1)
    for number in range(100):
        network.send(station, channels.ORDERS, 0, number)
    assert robot.heard == []
    network.advance(1)
    assert 55 < len(robot.heard) < 85
    assert robot.heard != sorted(robot.heard)


def test_a_latched_value_comes_again_while_its_sender_lives():
    network, station, robot = link()
    network.cut(0)
    for channel, value in (channels.ORDERS, "old"), (channels.ORDERS, "new"), (channels.SURROUNDINGS, "lost"):
        network.send(station, channel, 0, value)
    network.connect(robot, channels.PLANNER, robot)
    assert robot.heard == []
    network.heal(0)
    network.connect(robot, channels.PLANNER, robot)
    assert robot.heard == ["new", "new"]
    network.disconnect(station, channels.DISPATCHER)
    network.connect(robot, channels.PLANNER, robot)
    assert robot.heard == ["new", "new"]


def test_each_machine_has_its_own_clock_and_the_run_file_has_true_times():
    true, fleet = fleet_with().run(), fleet_with(clock_offset=1000, clock_drift=0.05)
    run = fleet.run()
    assert len({round(machine.now) for machine in (fleet.station, *fleet.computers)}) == 3
    assert abs(fleet.station.clock.rate - 1) > 0.01
    assert (run.ending.status, list(fleet.faults(run))) == (Status.DONE, [])
    assert run.tasks[0].finished == pytest.approx(fleet.board.records[0].finished / fleet.station.clock.rate, abs=1e-3)
    assert run.tracks[0][-1][0] == pytest.approx(fleet.time, abs=1)
    assert run.settings == true.settings | vars(fleet.options.machines)
    assert "link_loss" not in true.settings
    with pytest.raises(InputError, match="use --clock seconds"):
        simulator_for(fleet.mission, replace(fleet.options, clock="steps"))


def test_a_robots_clock_begins_anew_only_when_its_computer_crashes():
    fleet = under_way()
    apply_event(fleet, "crash", 0, node="computer")
    apply_event(fleet, "crash", 1, node="planner")
    go_on(fleet, 2)
    assert [computer.now for computer in fleet.computers] == pytest.approx([2, fleet.now])


def test_the_stations_watchdog_takes_the_watchdogs_tuning():
    def tuning(params, kind, _):
        return WatchdogParams(timeout=1.0) if kind == "watchdog" else params

    fleet = VirtualFleet(mission_from_data(DATA, Path()), Options(clock="seconds"), tuning=tuning)
    assert fleet.station.station_watchdog.timeout == 2.0
