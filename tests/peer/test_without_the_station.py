"""Robots that go on without the station, on the virtual clock and by their true poses."""

import math
from dataclasses import replace

import pytest

from case_support import check_case
from prism_common.model.areas import Polygon
from prism_common.model.battery import BatterySettings
from prism_common.model.errors import InputError
from prism_common.model.events import Event
from prism_common.model.mission import Charger, Dwell, Task
from prism_common.model.motion import STOP
from prism_common.model.radio import RadioSettings
from prism_common.model.robot_models import MODELS
from prism_common.model.zones import Zone
from prism_dispatch.reasons import Reason, Why, is_among
from prism_sim.simulation import Machines, Options
from prism_sim.wheels.watched_fleet import WatchedFleet
from support import ROOT, mission_of
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place

HALL = "........ ........ ........"


def alone(picture, starts, tasks=(), alone_for=math.inf, dead_from=None, **changes):
    """The Wi-Fi does not reach the columns from `dead_from` on."""
    mission = mission_of(picture, starts, tasks, radio_range="2.4m")
    zones = (
        () if dead_from is None else (Zone(Polygon(((dead_from, 0), (99, 0), (99, 9), (dead_from, 9))), wifi=False),)
    )
    return replace(mission, alone_for=alone_for, floor=replace(mission.floor, zones=zones), **changes)


def with_no_station(mission, *events):
    options = Options(time_limit=None, clock="seconds", steps=100, machines=Machines(clock_offset=5, has_station=False))
    return WatchedFleet(replace(mission, events=events), options)


def start_station(fleet):
    for node in fleet.station.nodes:
        fleet.station.start(node)


def is_delivered(fleet):
    return all(fleet.loads.is_delivered(number, task) for number, task in enumerate(fleet.mission.tasks))


def set_stop(fleet, is_stopped):
    fleet.ask_tracker(lambda tracker: tracker.set_stop(is_stopped=is_stopped))


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/cases/alone/*.yaml")), ids=lambda file: file.stem)
def test_each_mission_ends_as_its_first_lines_say(file):
    check_case(file)


def test_by_default_a_robot_stops_at_the_edge_of_a_dead_zone():
    fleet = fleet_of(alone(HALL, [(0, 1)], [((0, 1), (7, 1))], alone_for=0.5, dead_from=2))
    go_on(fleet, 12)
    assert 1.5 < place(fleet)[0] < 2


def test_a_robot_stands_clear_of_the_lane_before_its_permit_runs_out_and_goes_on_with_a_new_one():
    floor = "....@@@@@@@@@. .............. ....@@@@@@@@@."
    fleet = fleet_of(alone(floor, [(0, 1)], [((0, 1), (13, 0))], alone_for=20, dead_from=1))
    go_until(fleet, lambda: fleet.network.cut_off)
    go_on(fleet, 20)
    x, y = map(round, place(fleet))
    assert x > 0
    assert not fleet.mission.grid.is_passage(fleet.mission.grid.cell(x, y))
    assert farthest_drive(fleet, 5) == 0
    fleet.zones = ()
    finish(fleet)


def test_a_robot_that_cannot_cross_a_dead_zone_turns_back_twice_and_the_station_says_why():
    floor = "...@@@@@@@@@@. .............. ...@@@@@@@@@@."
    fleet = fleet_of(alone(floor, [(1, 1)], [((1, 1), (13, 0))], alone_for=15, dead_from=3))
    reason = Reason(Why.PERMIT_TOO_SHORT, robots=[0])
    go_until(fleet, lambda: is_among(reason, fleet.dispatcher.reason, fleet.mission), 90)
    go_on(fleet, 8)
    assert place(fleet)[0] < 2.5
    assert farthest_drive(fleet, 5) == 0


def test_a_neighbour_passes_the_permit_on():
    fleet = fleet_of(alone(HALL, [(3, 0), (2, 2)], [((3, 0), (6, 1), 0)], alone_for=3, dead_from=3))
    finish(fleet)
    assert fleet.network.cut_off == {0}


def test_a_stop_reaches_a_robot_through_another_and_outlasts_its_restart():
    fleet = fleet_of(alone(HALL, [(3, 0), (2, 2)], [((3, 0), (6, 1), 0)], dead_from=3))
    go_until(fleet, lambda: base(fleet).is_moving)
    set_stop(fleet, True)
    assert fleet.tracker.unacknowledged() == [0, 1]
    assert go_until(fleet, lambda: not fleet.tracker.unacknowledged()) < 1
    go_on(fleet, 1)
    apply_event(fleet, "deaf", 0)
    apply_event(fleet, "crash", 0, node="computer")
    assert farthest_drive(fleet, 8) == 0
    apply_event(fleet, "heal", 0)
    set_stop(fleet, False)
    finish(fleet)


def test_a_robot_that_hears_nobody_does_not_acknowledge_a_stop():
    fleet = fleet_of(alone(HALL, [(0, 0), (7, 2)], [((0, 0), (1, 1), 0)], dead_from=6))
    go_on(fleet, 3)
    set_stop(fleet, True)
    go_on(fleet, 3)
    assert fleet.tracker.unacknowledged() == [1]


def test_tasks_cancels_confirmations_and_closed_cells_travel_through_a_neighbour():
    fleet = fleet_of(alone(HALL, [(4, 0), (2, 2)], [((4, 0), (4, 1), 0, 500)], dead_from=3))
    go_until(fleet, lambda: fleet.time > 0 and fleet.dispatcher.status)
    cell = fleet.mission.grid.cell
    fleet.ask_dispatcher(lambda dispatcher: dispatcher.cancel(0))
    fleet.ask_tracker(lambda tracker: tracker.set_closed([cell(5, 0)], is_closed=True))
    task = Task(cell(4, 0), cell(6, 0), 0, dwells=(Dwell(confirm=50), Dwell()))
    number = fleet.ask_dispatcher(lambda dispatcher: dispatcher.add(task, "", fleet.station.now))
    go_until(fleet, lambda: fleet.board.entry(number).awaits_confirmation, 5)
    fleet.confirm(number)
    go_until(fleet, lambda: fleet.board.is_clear, 30)
    assert fleet.board.records[0].cancelled
    assert not fleet.board.records[number].unconfirmed
    centre = fleet.mission.floor.centre(cell(5, 0))
    assert min(math.dist(sample[1:3], centre) for sample in fleet.true_tracks[0]) > 0.3


def test_an_idle_robot_comes_back_to_where_the_station_is_heard():
    fleet = fleet_of(alone(HALL, [(1, 1)], [((1, 1), (5, 1)), ((1, 1), (0, 1), None, 8)], dead_from=3))
    assert finish(fleet).tasks[1].started < 45


def test_robots_share_the_work_with_no_station_and_one_that_is_started_later_joins_the_run():
    fleet = with_no_station(alone(HALL, [(0, 0), (3, 2)], [((0, 1), (1, 0)), ((4, 2), (5, 1))]))
    go_until(fleet, lambda: is_delivered(fleet), 30)
    start_station(fleet)
    assert [task.robot for task in finish(fleet).tasks] == [0, 1]


def test_a_station_that_has_joined_gives_no_task_id_until_it_has_heard_every_robot():
    fleet = with_no_station(alone(HALL, [(0, 0), (3, 2)], [((0, 1), (7, 0))]))
    go_until(fleet, lambda: fleet.time > 1)
    apply_event(fleet, "crash", 1, node="computer", down=1)
    go_on(fleet, 0.5)
    fleet.computers[0].crash("peer", 0)  # It forgets what it has heard of r1.
    start_station(fleet)
    go_until(fleet, lambda: fleet.dispatcher.status)

    def add(dispatcher):
        return dispatcher.add(Task(0, 1), "", fleet.station.now)

    with pytest.raises(ValueError, match="until it has heard all from r1"):
        fleet.ask_dispatcher(add)
    go_on(fleet, 5)
    assert fleet.ask_dispatcher(add) == 1


def test_a_founder_goes_to_find_the_only_robot_that_may_do_a_task():
    fleet = with_no_station(alone(HALL, [(0, 0), (7, 2)], [((7, 1), (6, 1), 1)]))
    go_until(fleet, lambda: is_delivered(fleet), 80)


def check_time_of_first_task(fleet):
    record = finish(fleet).tasks[0]
    goal = fleet.mission.floor.centre(fleet.mission.tasks[0].goal)
    track = fleet.true_run_tracks()[record.robot]
    arrival = next(time for time, *pose in track if math.dist(pose[:2], goal) < 0.08)
    assert record.finished == pytest.approx(arrival, abs=0.5)


@pytest.mark.parametrize("later", [(), (Event(8, 0, "crash", node="peer"),)], ids=["boot", "boot and restart of peer"])
def test_times_are_corrected_after_a_boot_out_of_everybodys_earshot(later):
    mission = alone(HALL, [(1, 0)], [((1, 0), (6, 0))], dead_from=3)
    check_time_of_first_task(fleet_of(mission, Event(3, 0, "crash", node="computer", down=3), *later))


def test_a_robot_corrects_the_times_that_it_took_from_a_robot_whose_clock_was_behind():
    mission = alone(HALL, [(0, 0), (1, 2), (3, 2)], [((3, 2), (4, 2), 2)])
    fleet = with_no_station(mission, Event(0, 2, "deaf"))
    go_until(fleet, lambda: fleet.time > 1)
    apply_event(fleet, "deaf", 1)
    apply_event(fleet, "unheard", 1)
    apply_event(fleet, "crash", 0, node="computer", down=1)
    go_on(fleet, 5)
    apply_event(fleet, "heal", 2)
    go_until(fleet, lambda: is_delivered(fleet), 60)
    go_on(fleet, 1)
    apply_event(fleet, "heal", 1)
    go_on(fleet, 2)
    start_station(fleet)
    check_time_of_first_task(fleet)


def test_robots_take_turns_at_one_charger_with_no_station():
    mission = alone("..... .....", [(0, 0), (2, 1)], [((0, 1), (1, 0), 0), ((2, 0), (3, 1), 1)])
    robots = tuple(replace(robot, charge=0.15) for robot in mission.robots)
    battery = BatterySettings(is_simulated=True, runtime=1500.0, charge_time=10.0)
    fleet = with_no_station(replace(mission, robots=robots, chargers=(Charger(4),), battery=battery))
    go_until(fleet, lambda: is_delivered(fleet), 90)
    assert min(fleet.lab.batteries.levels) > 0.2


@pytest.mark.parametrize("model", ["burger", pytest.param("turtlebot4", marks=pytest.mark.deep)])
def test_a_robot_leaves_its_home_and_the_docks_apron_to_one_that_must_charge_there(model):
    mission = alone("..... .....", [(4, 0), (2, 0)], [((0, 1), (1, 1), 0)], radio=RadioSettings(range="3m"))
    robots = tuple(replace(r, model=MODELS[model], charge=c) for r, c in zip(mission.robots, (0.15, 1), strict=True))
    battery = BatterySettings(is_simulated=True, runtime=1500.0, charge_time=5.0)
    mission = replace(mission, robots=robots, chargers=(Charger(2, math.pi),), battery=battery)
    fleet = WatchedFleet(mission, Options(time_limit=None, clock="seconds", steps=40, delay=0.15))
    finish(fleet)


def test_a_robot_that_is_lifted_out_of_range_does_not_block_the_way_for_good():
    fleet = fleet_of(alone("@@@@@@@. ........", [(7, 0), (6, 1)], [((7, 0), (4, 1), 0, 1)]))
    go_until(fleet, lambda: fleet.time > 0)
    apply_event(fleet, "leave", 1)
    go_until(fleet, lambda: is_delivered(fleet), 30)


def test_robots_share_the_parking_with_no_station():
    mission = alone("..... .....", [(0, 0), (0, 1)], [((0, 0), (1, 0))])
    fleet = with_no_station(replace(mission, parking=(2, 4)))
    go_until(fleet, lambda: sorted(fleet.cells) == [(2, 0), (4, 0)], 40)


@pytest.mark.parametrize("model", ["burger", "waffle"])
def test_a_robot_that_dies_between_two_cells_is_not_touched(model):
    """A Burger's lidar passes over a Waffle, so it must remember where that fell silent."""
    mission = alone(HALL, [(0, 1), (3, 0)], [((0, 1), (6, 1), 0), ((3, 0), (3, 2), 1)])
    robots = mission.robots[0], replace(mission.robots[1], model=MODELS[model])
    floor = replace(mission.floor, cell_size=0.6)
    fleet = fleet_of(replace(mission, robots=robots, floor=floor, radio=RadioSettings(range="3m")))
    go_until(fleet, lambda: place(fleet, 1)[1] > 0.45)
    apply_event(fleet, "crash", 1, node="computer", down=15)
    finish(fleet)


def test_a_robot_whose_radio_has_failed_unnoticed_is_found_by_its_lidars_housing():
    fleet = fleet_of(alone(HALL, [(0, 1), (7, 0)], [((0, 1), (7, 2), 0, 5), ((7, 0), (4, 0), 1)]))
    go_until(fleet, lambda: base(fleet, 1).is_moving)
    for action in ("unheard", "cut_off"):
        apply_event(fleet, action, 1)
    go_until(fleet, lambda: place(fleet, 1)[0] < 4.2)
    apply_event(fleet, "crash", 1, node="computer", down=99)
    base(fleet, 1).put_down(fleet.mission.floor.in_metres((4, 0.58)))  # Its housing is outside the lane of row 1.
    go_until(fleet, lambda: fleet.loads.is_delivered(0, fleet.mission.tasks[0]), 90)
    pairs = zip(*fleet.true_tracks, strict=True)
    assert min(math.dist(one[1:3], other[1:3]) for one, other in pairs) > 2 * MODELS["burger"].radius


def test_the_stations_watchdog_does_not_stop_a_robot_that_comes_back_into_earshot():
    fleet = fleet_of(alone(HALL, [(0, 1)], [((0, 1), (7, 1))]))
    go_until(fleet, lambda: place(fleet)[0] > 1)
    commands = []
    fleet.on_command = lambda _, velocity: commands.append(velocity)
    for action in ("cut_off", "heal"):
        apply_event(fleet, action, 0)
        go_on(fleet, 2)
    assert commands
    assert STOP not in commands


def test_the_stations_watchdog_still_stops_a_base_whose_nodes_have_died():
    fleet = fleet_of(alone(HALL, [(0, 1)], [((0, 1), (7, 1))]))
    go_until(fleet, lambda: place(fleet)[0] > 1)
    for node in ("controller", "watchdog"):
        apply_event(fleet, "crash", 0, node=node, down=9)
    assert farthest_drive(fleet, 3) < 0.2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"radio": RadioSettings()}, "the range is min: use range: 2.4m or more"),
        ({"radio": RadioSettings(range="2.3m")}, "the range is 2.3 m: use range: 2.4m or more"),
        ({"radio": RadioSettings("los", "full")}, "use comm: proximity"),
        ({"model": "kobuki"}, "r0 is a kobuki, which has no lidar"),
    ],
)
def test_a_mission_that_the_guarantee_does_not_cover_is_refused(changes, cause):
    mission = alone(HALL, [(0, 0), (2, 2)])
    robots = tuple(replace(robot, model=MODELS[changes.get("model", "burger")]) for robot in mission.robots)
    with pytest.raises(InputError, match=cause):
        fleet_of(replace(mission, robots=robots, radio=changes.get("radio", mission.radio)))
