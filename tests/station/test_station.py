import random

import pytest

from prism_common.formats.disk import Folder
from prism_common.model.motion import Pose
from prism_common.model.signals import Body, EmergencyStop, RunState
from prism_common.model.troubles import describe
from prism_station.memory import Memory, read_memory, write_memory
from prism_station.relay import Relay
from prism_station.tracker import DEFAULT_PARAMS, Tracker
from support import mission_of

MISSION = mission_of("........", [(0, 0), (2, 0), (7, 0)])
STARTS = [MISSION.floor.centre(robot.start) for robot in MISSION.robots]
ELSEWHERE = 2.25, 0.25


class Station:
    def __init__(self, memory=None, is_new_run=True):
        self.tracker, self.now = Tracker(MISSION, DEFAULT_PARAMS, memory or Memory(), is_new_run=is_new_run), 0.0
        self.rng = random.Random(0)

    def watch(self, places, yaw=0.0):
        """One second of poses, for the robots that have a place."""
        for _ in range(20):
            self.now += 0.05
            for robot, (x, y) in places.items():
                self.tracker.see(robot, Pose(x, y, self.rng.gauss(yaw, 0.001)), self.now, self.now)
        return self.tracker.surroundings(self.now, self.now)


def test_each_robot_senses_only_the_bodies_near_it_from_one_snapshot():
    views = Station().watch(dict(enumerate(STARTS)))
    assert [view.near.bodies for view in views] == [(Body(1, STARTS[1]),), (Body(0, STARTS[0]),), ()]
    assert len({(view.near.time, view.place.fault) for view in views}) == 1


def test_a_robot_that_is_never_seen_is_a_body_on_its_start_until_it_is_removed():
    station = Station()
    first, unseen, _ = station.watch({0: STARTS[0]})
    assert (first.near.bodies, bool(unseen.place.fault)) == ((Body(1, STARTS[1], is_tracked=False),), True)
    station.tracker.remove("r1", station.now)
    first, unseen, _ = station.watch({0: STARTS[0]})
    assert (first.near.bodies, unseen) == ((), None)


@pytest.mark.parametrize(("name", "cause"), [("r0", "still being tracked"), ("r9", "no robot 'r9'")])
def test_a_tracked_or_unknown_robot_cannot_be_removed(name, cause):
    station = Station()
    station.watch({0: STARTS[0]})
    with pytest.raises(ValueError, match=cause):
        station.tracker.remove(name, station.now)


def test_a_robot_whose_pose_jumps_is_in_both_places_until_it_is_seen_to_move():
    station = Station()
    station.watch({1: STARTS[1]})
    assert Body(1, STARTS[1], is_tracked=False) in station.watch({1: ELSEWHERE})[0].near.bodies
    assert station.watch({1: ELSEWHERE}, yaw=0.6)[0].near.bodies == ()


def test_a_pose_that_lies_on_another_robot_is_not_believed():
    station = Station()
    station.tracker.run = RunState(1, True)
    station.watch({0: STARTS[0], 1: STARTS[1]})
    first, second, _ = station.watch({0: STARTS[0], 1: STARTS[0]})
    assert (first.place.fault, second.place.point) == (None, STARTS[1])
    assert "where r0 is" in describe(second.place.fault)


def test_the_stop_and_the_last_places_outlast_a_restart(tmp_path):
    station, disk = Station(), Folder(tmp_path)
    station.watch({1: (0.75, 0.25)})
    station.tracker.set_stop(is_stopped=True)
    write_memory(disk, station.tracker.memory)
    view = Station(*read_memory(disk)).watch({0: STARTS[0]})[0]
    assert (view.fleet.stop, view.near.bodies) == (EmergencyStop.STOPPED, (Body(1, (0.75, 0.25), is_tracked=False),))


@pytest.mark.parametrize(
    "text",
    ["", "[]", '{"version": 2, "stop": "resumed", "new_run": false, "places": {}}']
    + [f'{{"version": 1, "stop": "resumed", "new_run": false, "places": {{"r0": {p}}}}}' for p in ("[NaN, 0]", "[1]")],
)
def test_a_damaged_memory_stops_the_fleet(tmp_path, text):
    disk = Folder(tmp_path)
    assert read_memory(disk) == (Memory(), True)
    disk.write("tracker.json", text.encode())
    assert read_memory(disk)[0] == Memory(EmergencyStop.STOPPED)


def test_noise_alone_does_not_change_the_memory():
    memory = Memory(places={"r0": (1, 1)})
    others = [Memory(places={"r0": place}) for place in [(1.005, 1), (1.2, 1), None]]
    assert [other.differs_from(memory) for other in others] == [False, True, True]


def relay_of(**options):
    relay = Relay(MISSION, **options)
    relay.locate(dict(enumerate(STARTS)))
    return relay


def exchange(relay):
    """Who hears whom."""
    for robot in range(3):
        relay.send(robot, robot, now=0)
    return sorted(relay.take_due(0))


def test_a_frame_goes_one_hop_and_a_radio_can_fail_in_either_direction():
    relay = relay_of()
    assert exchange(relay) == [(0, 1), (1, 0)]
    for action, heard in [("deaf", [(1, 0)]), ("heal", [(0, 1), (1, 0)]), ("unheard", [(0, 1)])]:
        relay.inject_fault(0, action)
        assert exchange(relay) == heard


def test_loss_and_delay_repeat_with_the_seed():
    def arrivals(seed):
        relay = relay_of(loss=0.3, delay=1, seed=seed)
        for frame in range(200):
            relay.send(0, frame, now=0)
        return relay.take_due(0.5), relay.take_due(1), relay.take_due(99)

    early, late, never = arrivals(1)
    assert (50 < len(early) < 90, 50 < len(late) < 90, never) == (True, True, [])
    assert early != sorted(early)
    assert arrivals(1) == (early, late, never) != arrivals(2)


def test_a_body_covers_each_cell_that_it_is_partly_on_and_none_once_it_is_removed():
    station = Station()
    station.watch({0: STARTS[0], 1: (1.5, 0.25)})
    assert station.tracker.body_cells() == ((0,), (2, 3), (7,))
    station.tracker.remove("r2", station.now)
    assert station.tracker.body_cells()[2] == ()
