"""Broadcasts that outgrow a datagram."""

import random
from dataclasses import replace

from prism_common.model.events import Event
from prism_common.model.notices import Notice
from prism_peer.messages import Broadcast
from prism_peer.radio.datagram import Drop, Kind
from prism_peer.radio.packing import pack
from prism_peer.radio.pieces import MOST_FRAGMENTS, MOST_UNFINISHED, Bulk, Fragment, Piece, _digest
from prism_planner.mesh.membership import Membership
from prism_sim.wheels import virtual_fleet
from prism_sim.wheels.air import Air
from radio_support import BEACON, acquainted, full_broadcast, radio
from support import mission_of
from wheels_support import finish, fleet_of

LONG_NAME = "".join(map(chr, random.Random(0).sample(range(0x4E00, 0x9000), 500)))
LARGE = full_broadcast(robots=30, steps=120, closed=1000, name=LONG_NAME)


def heard_of(broadcast):
    sender, receiver = acquainted()
    datagrams = list(sender.send(broadcast, 0.0))
    assert max(map(len, datagrams)) < 1200
    return [receiver.receive(datagram, 0.0) for datagram in datagrams]


def test_the_pieces_add_up_to_the_broadcast():
    pieces = heard_of(LARGE)
    frames, news = [own.frame for own in pieces if own.frame], [own.news for own in pieces if own.news]
    assert {beacon for frame in frames for beacon in frame.beacons} == set(LARGE.frame.beacons)
    for name in ("reports", "findings"):
        assert sum((getattr(frame, name) for frame in frames), ()) == getattr(LARGE.frame, name)
    assert [frame.plan for frame in frames if frame.plan] == [LARGE.frame.plan]
    assert sum((own.states for own in news), ()) == LARGE.news.states
    assert [own.batch for own in news if own.batch.until] == [LARGE.news.batch]
    assert all(own._replace(states=LARGE.news.states, batch=LARGE.news.batch) == LARGE.news for own in news)
    assert [(own.notice, own.permit) for own in pieces if own.permit and own.news] == [(LARGE.notice, LARGE.permit)]
    for name in Broadcast._fields[Broadcast._fields.index("upload") :]:
        assert [(getattr(own, name), own.permit) for own in pieces if getattr(own, name)] == [
            (getattr(LARGE, name), LARGE.permit)
        ]


def test_any_one_piece_has_the_whereabouts_the_stop_and_all_that_right_of_way_needs():
    pieces = heard_of(LARGE)
    assert pieces[0].frame is not None
    for piece in pieces:
        assert (piece[:4], piece.notice[:2]) == (LARGE[:4], LARGE.notice[:2])
        assert Notice().merged(LARGE.notice, 5).merged(piece.notice, 5) == LARGE.notice
        if piece.frame is not None:
            membership = Membership(1, 1.0)
            membership.receive(piece.frame, 0.0)
            membership.update(0.0)
            kept = membership.neighbours[0]
            assert (kept.sender, kept[1:6]) == (LARGE.frame.sender, LARGE.frame[1:6])


def test_the_repeats_of_a_large_plan_add_up_under_loss():
    rng, (sender, receiver) = random.Random(0), acquainted()
    plan = full_broadcast(robots=30, steps=500).frame.plan
    broadcast = BEACON._replace(frame=LARGE.frame._replace(reports=(), plan=plan))
    arrived = []
    for serial in range(16):
        datagrams = list(sender.send(broadcast._replace(serial=serial), 0.0))
        heard = [receiver.receive(datagram, 0.0) for datagram in datagrams if rng.random() >= 0.2]
        arrived += [own.frame.plan for own in heard if own.frame.plan]
    assert 0.8 ** len(datagrams) < 0.03  # the chance that one repeat arrives whole
    assert len(arrived) >= 5
    assert all(own == plan for own in arrived)


def test_a_frame_with_more_grants_than_fit_arrives_whole():
    rng = random.Random(0)
    frame = full_broadcast().frame
    frame = frame._replace(grants=tuple(frame.claim._replace(serial=rng.getrandbits(60)) for _ in range(200)))
    assert [own.frame for own in heard_of(BEACON._replace(frame=frame)) if own.frame] == [frame]


def test_what_is_too_large_is_counted_and_the_claim_still_goes():
    sender, receiver = acquainted()
    share = LARGE.frame.plan.shares[0]._replace(path=(300,) * 100_000)
    frame = LARGE.frame._replace(reports=(), plan=LARGE.frame.plan._replace(shares={0: share}))
    first, *_ = sender.send(BEACON._replace(frame=frame), 0.0)
    assert receiver.receive(first, 0.0).frame.claim == frame.claim
    assert sender.counts()["not sent: too large"] == 1
    assert "too large" in next(sender.troubles(0.0))


def test_reassembly_is_bounded():
    sender, receiver = acquainted()
    whole = BEACON._replace(serial=99)
    data = pack(Bulk(whole=whole))

    def give(*fragment):
        return receiver.receive(sender.link.wrap(Kind.PIECE, pack(Piece(BEACON, Fragment(*fragment))), 0.0), 0.0)

    for others, result in ((MOST_UNFINISHED - 1, whole), (MOST_UNFINISHED, BEACON)):
        give(_digest(data), 0, 2, data[:9])
        for other in range(others):
            give(bytes([other]), 0, 2, b"")
        assert give(_digest(data), 1, 2, data[9:]) == result
    for fragment in ((b"", 2, 2, b""), (b"", 0, MOST_FRAGMENTS + 1, b""), (b"", 0, 2, bytes(701)), (b"", 0, 1, data)):
        assert give(*fragment) is None
    assert receiver.link.dropped[Drop.MALFORMED] == 4


class AirOfDatagrams(Air):
    """The relay carries datagrams, and loses each on its own. Each start of a peer has a new radio."""

    def __init__(self, world, lab, computers):
        super().__init__(world, lab, computers)
        self.radios = {}  # by peer
        self.most_pieces = 0
        relay = self._relay
        self._send, relay.send = relay.send, self._send_pieces
        self._take_due, relay.take_due = relay.take_due, self._take_broadcasts

    def _radio(self, computer):
        if computer.peer not in self.radios:
            self.radios[computer.peer] = radio(computer.robot, computer.now, mission=self._world.mission)
        return self.radios[computer.peer]

    def _send_pieces(self, robot, broadcast, now):
        computer = self._computers[robot]
        for number, datagram in enumerate(self._radio(computer).send(broadcast, computer.now), 1):
            self.most_pieces = max(self.most_pieces, number)
            self._send(robot, datagram, now)

    def _take_broadcasts(self, now):
        due = [(self._computers[robot], datagram) for robot, datagram in self._take_due(now)]
        heard = [(own.robot, self._radio(own).receive(datagram, own.now)) for own, datagram in due if own.peer]
        for computer in self._computers:
            if computer.peer and (greeting := self._radio(computer).link.greeting(computer.now)):
                self._send(computer.robot, greeting, now)
        return [pair for pair in heard if pair[1] is not None]


def test_a_fleet_finishes_without_its_station_when_a_fifth_of_the_datagrams_are_lost(monkeypatch):
    monkeypatch.setattr(virtual_fleet, "Air", AirOfDatagrams)
    tasks = [((1, 1), (3, 1)), ((3, 1), (0, 1)), ((2, 0), (2, 2))]
    mission = mission_of("..... ..... .....", [(0, 0), (4, 2), (2, 0)], tasks, radio_range="3m")
    named = tuple(replace(task, name=LONG_NAME) for task in mission.tasks)  # so that news outgrows a datagram
    events = Event(1, None, "crash", node="station", down=8), Event(2, 1, "crash", node="peer", down=0.3)
    fleet = fleet_of(replace(mission, tasks=named, alone_for=60.0), *events, loss=0.2, scan_rate=5)
    finish(fleet)
    radios = fleet._air.radios.values()
    assert (len(radios), fleet._air.most_pieces > 2) == (4, True)
    assert {why for own in radios for why in own.link.dropped} == {Drop.UNPROVEN}
