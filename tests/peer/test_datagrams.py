"""What a robot's radio accepts, and what it drops and counts."""

import random
import tracemalloc
from dataclasses import replace

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_common.model.alone import LONGEST_DELAY, LONGEST_SILENCE
from prism_common.model.grid import Grid
from prism_peer.radio.datagram import Drop, seal, unseal
from radio_support import (
    BEACON,
    KEY,
    MISSION,
    acquainted,
    as_plain,
    full_broadcast,
    introduce,
    leaves,
    radio,
    signed,
    with_value,
)


def beacon(sender, now):
    [datagram] = sender.send(BEACON, now)
    return datagram


def drops(receiver, datagram, now):
    """Why it is dropped."""
    before = receiver.link.dropped.copy()
    assert receiver.receive(datagram, now) is None
    [why] = receiver.link.dropped - before
    return why


def test_a_broadcast_arrives_as_it_was_sent_and_only_once():
    sender, receiver = acquainted()
    [first], second = sender.send(full_broadcast(), 0.0), beacon(sender, 0.0)
    assert receiver.receive(second, 0.1) == BEACON
    assert repr(receiver.receive(first, 0.1)) == repr(full_broadcast())  # It was overtaken.
    assert [drops(receiver, datagram, 0.1) for datagram in (first, second)] == [Drop.REPEATED] * 2
    assert (receiver.counts()["accepted"], receiver.counts()["dropped: repeated"]) == (2, 2)
    assert list(receiver.troubles(0.1)) == []


def test_a_cut_or_changed_datagram_is_dropped():
    sender, receiver = acquainted()
    datagram = beacon(sender, 0.0)
    cut = [datagram[:length] for length in range(len(datagram))]
    changed = [datagram[:n] + bytes([datagram[n] ^ 1]) + datagram[n + 1 :] for n in range(len(datagram))]
    causes = {drops(receiver, bad, 0.0) for bad in (*cut, *changed, datagram + b"\0", bytes(1200))}
    assert causes == {Drop.WRONG_SIZE, Drop.WRONG_SIGNATURE}
    assert receiver.receive(datagram, 0.0) == BEACON


def test_a_foreign_datagram_is_dropped_and_is_a_trouble_for_a_while():
    floor, receiver = MISSION.floor, radio(1)
    walled = Grid(floor.grid.width, floor.grid.height, floor.grid.free[:-1] + b"\0")
    floors = replace(floor, grid=walled), replace(floor, cell_size=0.6), replace(floor, origin=(0.1, 0, 0))
    for other in (*(replace(MISSION, floor=own) for own in floors), replace(MISSION, robots=MISSION.robots[::-1])):
        assert drops(receiver, beacon(radio(0, mission=other), 0.0), 0.0) is Drop.OTHER_MAP
    assert drops(receiver, beacon(radio(0, key=bytes(32)), 0.0), 0.0) is Drop.WRONG_SIGNATURE
    header, payload = unseal(KEY, beacon(radio(0), 0.0))
    assert drops(receiver, seal(KEY, header._replace(version=b"next"), payload), 0.0) is Drop.OTHER_VERSION
    assert receiver.link.greeting(0.0) is None
    assert [trouble.partition(":")[0] for trouble in receiver.troubles(1.0)] == [
        "datagrams come with a wrong signature",
        "a robot has another version of PRISM",
        "a robot has another map or list of robots",
    ]
    assert list(receiver.troubles(11.0)) == []


def test_a_robot_in_another_run_is_heard():
    sender, receiver = acquainted()
    sender.link.run = 5
    [datagram] = sender.send(full_broadcast(), 0.0)
    assert unseal(KEY, datagram)[0].run == 5
    assert receiver.receive(datagram, 0.0) == full_broadcast()
    assert receiver.counts()["accepted from another run"] == 1


def test_a_radio_ignores_itself_and_notices_another_with_its_name():
    own, twin = radio(0), radio(0)
    assert (own.receive(beacon(own, 0.0), 0.0), own.link.dropped) == (None, {})
    introduce(twin, own)
    assert drops(own, beacon(twin, 0.2), 0.2) is Drop.SAME_NAME


@pytest.mark.parametrize("has_sender_restarted", [False, True])
def test_a_restarted_receiver_accepts_no_recording(has_sender_restarted):
    """Its clock begins anew too, so the recording's times look right."""
    sender, receiver = radio(0), radio(1)
    receiver.receive(beacon(sender, 0.0), 0.0)
    sender.receive(receiver.link.greeting(0.0), 0.0)
    recording = [sender.link.greeting(0.0), beacon(sender, 0.0)]
    assert [receiver.receive(datagram, 0.0) for datagram in recording] == [None, BEACON]
    receiver = radio(1)
    assert {drops(receiver, datagram, 0.0) for datagram in recording} == {Drop.UNPROVEN}
    sender = radio(0) if has_sender_restarted else sender
    introduce(sender, receiver, 5.0)
    assert receiver.receive(beacon(sender, 5.2), 5.2) == BEACON
    assert {drops(receiver, own, 5.2) for own in recording} == {Drop.UNPROVEN if has_sender_restarted else Drop.LATE}


def test_a_datagram_that_was_held_back_is_dropped_though_its_counter_is_new():
    sender, receiver = acquainted()
    assert drops(receiver, beacon(sender, 1.0), 1.01 + LONGEST_DELAY) is Drop.LATE
    assert receiver.receive(beacon(sender, 2.0), 1.95 + LONGEST_DELAY) == BEACON


def test_recordings_of_many_old_starts_do_not_silence_a_robot():
    sender, receiver = acquainted()
    for _ in range(10):
        assert drops(receiver, beacon(radio(0), 0.0), 0.0) is Drop.UNPROVEN
    assert receiver.receive(beacon(sender, 0.0), 0.0) == BEACON


def test_a_robot_that_has_gone_deaf_is_heard_for_minutes():
    sender, receiver = acquainted()
    assert receiver.receive(beacon(sender, 400.0), 400.0) == BEACON
    assert drops(receiver, beacon(sender, 600.0), 600.0) is Drop.LATE


@pytest.mark.parametrize("rate", [0.9991, 1.0009])
def test_clocks_that_drift_lose_nothing_and_let_nothing_late_in(rate):
    sender, receiver = acquainted()
    greetings = 0
    for now in range(10, 3600, 10):
        assert receiver.receive(beacon(sender, rate * now), now) == BEACON
        if (greeting := receiver.link.greeting(now)) is not None:
            greetings += 1
            sender.receive(greeting, rate * now)
            receiver.receive(sender.link.greeting(rate * now), now)
    assert 0 < greetings < 40
    assert drops(receiver, beacon(sender, rate * 3600), 3600.01 + LONGEST_DELAY) is Drop.LATE


def seconds_to_meet(robots, loss, rng):
    """Until each of these strangers has accepted a broadcast of each other. They send at 5 Hz and listen at 40 Hz."""
    radios = [radio(robot, -1000 * rng.random()) for robot in range(robots)]
    phases, unheard = [rng.randrange(8) for _ in radios], {(a, b) for a in range(robots) for b in range(a)}
    unheard |= {(b, a) for a, b in unheard}
    tick = 0
    while unheard and tick < 400:
        now, air = tick / 40, []
        for robot, own in enumerate(radios):
            air += filter(None, [own.link.greeting(now)])
            air += own.send(BEACON._replace(sender=robot), now) if tick % 8 == phases[robot] else ()
        tick += 1
        for robot, own in enumerate(radios):
            heard = (own.receive(datagram, tick / 40) for datagram in air if rng.random() >= loss)
            unheard -= {(robot, broadcast.sender) for broadcast in heard if broadcast}
    return tick / 40


def test_strangers_meet_soon():
    rng = random.Random(0)
    assert seconds_to_meet(10, 0.0, rng) <= LONGEST_SILENCE / 4
    times = sorted(seconds_to_meet(2, 0.2, rng) for _ in range(20))
    assert times[10] <= LONGEST_SILENCE / 4
    assert times[-1] <= LONGEST_SILENCE * 0.6


def with_status_of_another(broadcast):
    first, second, *rest = broadcast.news.states
    status = first.status._replace(tasks=first.status.tasks._replace(owner=second.owner))
    return broadcast._replace(news=broadcast.news._replace(states=(first._replace(status=status), second, *rest)))


@pytest.mark.parametrize(
    "change",
    [
        with_status_of_another,
        lambda own: own._replace(sender=2),
        lambda own: own._replace(news=own.news._replace(sender=-1)),
        lambda own: own._replace(frame=own.frame._replace(beacons=own.frame.beacons[1:])),
        lambda own: own._replace(frame=own.frame._replace(beacons=())),
        lambda own: own._replace(frame=own.frame._replace(held=(3600,))),
        lambda own: own._replace(frame=own.frame._replace(hears=(-1,))),
        lambda own: own._replace(whereabouts=own.whereabouts._replace(error=float("nan"))),
        lambda own: own._replace(whereabouts=own.whereabouts._replace(places=((1e7, 0.0),))),
    ],
)
def test_a_signed_broadcast_that_cannot_be_true_is_dropped(change):
    sender, receiver = acquainted()
    [datagram] = sender.send(change(full_broadcast()), 0.0)
    assert drops(receiver, datagram, 0.0) is Drop.MALFORMED


@pytest.mark.parametrize(
    "packed", [bytes(1_000_000), b"\xdd\0\1\0\0" * 1000 + bytes(70_000), b"\x91" * 100_000], ids=len
)
def test_a_small_datagram_cannot_take_much_memory(packed):
    sender, receiver = acquainted()
    datagram = signed(sender, packed)
    tracemalloc.start()
    try:
        assert drops(receiver, datagram, 0.0) is Drop.MALFORMED
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


PLAIN = as_plain(full_broadcast())
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.text(max_size=5) | st.binary(),
    lambda values: st.lists(values, max_size=4) | st.dictionaries(st.integers(-1, 40), values, max_size=2),
    max_leaves=4,
)
PLACES = list(leaves(PLAIN))
FUZZED = acquainted()


@settings(max_examples=100)
@given(st.integers(0, len(PLACES) - 1).map(PLACES.__getitem__), VALUES, st.binary(max_size=60), st.integers(0, 255))
def test_fuzzed_datagrams_are_accepted_or_counted_also_behind_a_valid_signature(place, value, noise, kind):
    sender, receiver = FUZZED
    assert drops(receiver, noise, 0.0) in (Drop.WRONG_SIZE, Drop.WRONG_SIGNATURE)
    receiver.receive(sender.link.wrap(kind % 4, noise, 0.0), 0.0)
    assert drops(receiver, signed(sender, noise), 0.0) is Drop.MALFORMED
    before = receiver.link.dropped[Drop.MALFORMED]
    broadcast = receiver.receive(signed(sender, msgpack.packb(with_value(PLAIN, place, value))), 0.0)
    assert receiver.link.dropped[Drop.MALFORMED] == before + (broadcast is None)
    if broadcast is not None:
        assert [receiver.receive(datagram, 0.0) for datagram in sender.send(broadcast, 0.0)] == [broadcast]
