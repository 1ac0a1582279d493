"""The track that a robot keeps while the station cannot see it, and its way into the run file."""

import math
import random
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from prism_common.model.motion import Pose
from prism_common.model.own_tracks import TrackPiece, TrackUpload, samples_in
from prism_dispatch.alone.track_inbox import TrackInbox
from prism_peer import track_log
from prism_peer.track_courier import TrackCourier
from prism_peer.track_keeper import Fix, TrackKeeper
from prism_peer.track_log import TrackLog
from prism_recording.check import faults
from prism_recording.tracks import between, last_move
from prism_sim.simulation import Machines, Options
from prism_sim.wheels.virtual_disk import TornWriteError, VirtualDisk
from prism_sim.wheels.watched_fleet import WatchedFleet
from support import mission_of
from wheels_support import apply_event, finish, fleet_of, go_on, go_until

RUN = 7


def two_lanes(alone_for):
    tasks = [((0, 0), (3, 0), 0), ((0, 1), (2, 1), 1)]
    return replace(mission_of(".... ....", [(0, 0), (0, 1)], tasks, radio_range="3m"), alone_for=alone_for)


def gaps_in(track):
    return [(before[0], after[0]) for before, after in pairwise(track) if after[0] - before[0] > 0.2001]


def assert_true_to_life(fleet, run):
    """A robot's clock may be 0.2 s off the station's, in which it drives 4 cm."""
    assert list(faults(run)) == []
    for track, cost, truth in zip(run.tracks, run.costs, fleet.true_run_tracks(), strict=True):
        assert track[0][0] < 0.5
        assert max(math.dist(sample[1:3], between(truth, sample[0], sample[0])[0][1:3]) for sample in track) < 0.05
        assert cost == pytest.approx(last_move(truth), abs=0.3)


def test_a_robot_that_never_hears_the_station_again_sends_its_track_by_way_of_another():
    fleet = fleet_of(two_lanes(60.0), scan_rate=2, odometry_rate=10)
    go_until(fleet, lambda: fleet.time > 1)
    apply_event(fleet, "cut_off", 0)
    run = finish(fleet)
    assert (run.costs[0] > 5, list(map(gaps_in, run.tracks))) == (True, [[], []])
    assert_true_to_life(fleet, run)


def test_a_station_that_joins_late_gets_the_whole_track_and_true_times_after_a_boot():
    options = Options(time_limit=None, clock="seconds", steps=100, machines=Machines(has_station=False))
    fleet = WatchedFleet(two_lanes(math.inf), options)
    go_until(fleet, lambda: fleet.time > 4.5)
    apply_event(fleet, "deaf", 0)
    apply_event(fleet, "crash", 0, node="computer", down=1)
    go_on(fleet, 13)
    for node in fleet.station.nodes:
        fleet.station.start(node)
    apply_event(fleet, "heal", 0)
    run = finish(fleet)
    [(since, until)] = gaps_in(run.tracks[0])
    assert (3.5 < since < 4.6, 7.5 < until < 10.5, gaps_in(run.tracks[1])) == (True, True, [])
    assert run.recorded_from > 17
    assert_true_to_life(fleet, run)


def new_disk(seed=0):
    return VirtualDisk(Path("robot"), random.Random(seed))


def drive(keeper, since, until, *, speed=0.2, is_seen=False):
    for tick in range(10 * since, 10 * until):
        fix = Fix(tick / 10, Pose(speed * tick / 10, 0, 0), 0.0)
        keeper.note(fix, tick / 10, is_seen=is_seen, is_recorded=is_seen)


def saved_times(log):
    return [sample[0] for number in range(log.count) for sample in samples_in(log.piece(number))]


def test_only_the_stretch_without_the_station_is_saved_with_five_seconds_on_each_side():
    keeper = TrackKeeper(TrackLog(new_disk(), RUN, 1), -10.0)
    drive(keeper, 0, 20, is_seen=True)
    drive(keeper, 20, 30)
    drive(keeper, 30, 50, is_seen=True)
    assert (saved_times(keeper.log), keeper.log.count) == ([tick / 10 for tick in range(149, 349)], 5)


def test_a_robot_that_stands_writes_two_short_lines_a_minute_and_holds_up_no_mission():
    disk = new_disk()
    keeper = TrackKeeper(TrackLog(disk, RUN, 1), 0.0)
    drive(keeper, 0, 300, speed=0)
    assert (keeper.log.count, keeper.needed, len(disk.files["track-0.jsonl"]) < 500) == (10, 1, True)
    assert max(after - before for before, after in pairwise(saved_times(keeper.log))) < 0.11


@pytest.mark.parametrize("seed", range(3))
def test_the_station_gets_each_saved_piece_over_torn_writes_losses_and_restarts(seed, monkeypatch):
    monkeypatch.setattr(track_log, "_PIECES_PER_FILE", 3)
    rng, disk, inbox = random.Random(seed), new_disk(seed), TrackInbox()
    keeper, saved, received = None, {}, []
    for tick in range(1500):
        is_calm = tick > 1200
        if rng.random() < 0.02 and not is_calm:
            disk.tear(0)
        if rng.random() < 0.004 and not is_calm:
            inbox, received = TrackInbox(), []
        try:
            if keeper is None:
                keeper = TrackKeeper(TrackLog(disk, RUN, tick), tick / 10)
                courier = TrackCourier(0, keeper)
            fix = None if is_calm else Fix(tick / 10, Pose(tick / 50, 0, 0), 0.0)
            keeper.note(fix, tick / 10, is_seen=False, is_recorded=False)
            upload = courier.tick(0.0, tick / 10, may_upload=True).to_station
        except TornWriteError:
            keeper = None
            continue
        saved |= {number: keeper.log.piece(number) for number in range(len(saved), keeper.log.count)}
        if upload is not None and rng.random() < 0.7:
            receipt = inbox.hear(upload)
            received += [piece for new in inbox.take_new() for piece in new.pieces]
            if rng.random() < 0.7:
                courier.hear_receipt(receipt, tick / 10, is_direct=True)
    assert (received, len(received) > 10, all(piece.rows for piece in received)) == (list(saved.values()), True, True)


def test_a_full_ring_loses_its_oldest_pieces_and_another_run_has_none(monkeypatch):
    monkeypatch.setattr(track_log, "_PIECES_PER_FILE", 2)
    monkeypatch.setattr(track_log, "_FILES", 2)
    disk = new_disk()
    log = TrackLog(disk, RUN, 1)
    for second in range(7):
        log.add(TrackPiece(second, (0, 0, 0, 0, 0)))
    assert (saved_times(TrackLog(disk, RUN, 2)), len(disk.files)) == ([4, 5, 6], 3)
    assert TrackLog(disk, RUN + 1, 3).count == 0


@pytest.mark.parametrize("rows", [(0, 0, 0), (0, 0, 0, 0, 2**31 - 1), (5, 0, 0, 0, 0, 4, 0, 0, 0, 0)])
def test_a_piece_that_cannot_be_true_is_refused(rows):
    with pytest.raises(ValueError, match="a piece of a track"):
        TrackInbox().hear(TrackUpload(0, RUN, 1, 0, (TrackPiece(0.0, rows),)))


def test_the_end_waits_only_so_long_for_a_robot_that_sends_nothing():
    inbox = TrackInbox()
    assert [inbox.waits_for(0, now, has_more=True) for now in (100, 114, 116)] == [True, True, False]
