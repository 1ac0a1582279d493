"""Broadcasts and radios for the tests of the datagram layer."""

import random
import zlib
from dataclasses import replace

import msgpack

from prism_common.model.grid import Link
from prism_common.model.mission import Dwell, Task
from prism_common.model.notices import Notice, Rules
from prism_common.model.own_tracks import TrackPiece, TrackReceipt, TrackUpload
from prism_common.model.permit import Permit
from prism_common.model.task_record import Entry, Owner, TaskRecord
from prism_common.model.troubles import Code, Trouble
from prism_dispatch.alone.news import Batch, Need, News, PeerState, Receipt, Reservation, TaskNews
from prism_peer.messages import Broadcast, Whereabouts
from prism_peer.radio.datagram import Kind
from prism_peer.radio.packing import pack
from prism_peer.radio.pieces import Piece
from prism_peer.radio.transceiver import Transceiver
from prism_planner.mesh.frames import Beacon, Claim, Frame, Round
from prism_planner.mesh.obstacle_map import Evidence, Finding
from prism_planner.messages import RobotStatus
from prism_planner.prism.messages import Packet, Plan, Progress, Report, Share
from prism_planner.prism.orders import Charge, GoTo, Leg, Objective, Rest
from prism_planner.search.problem import Constraint, Hold
from prism_planner.tasks.messages import Battery
from support import mission_of

KEY = bytes(range(32))
_SIDE = 60
MISSION = replace(
    mission_of(" ".join(["." * _SIDE] * _SIDE), [(x, 0) for x in range(30)], radio_range="3m"), alone_for=60.0
)
BEACON = Broadcast(0, 1 << 50, 7, Whereabouts(((1.25, 2.5),), True, 0.06, ((1.25, 2.75),)))
_NONCES = random.Random(0)


def radio(robot, now=0.0, key=KEY, mission=MISSION):
    return Transceiver(mission, robot, key, _NONCES.getrandbits(64), now)


def introduce(sender, receiver, now=0.0):
    """It takes 0.2 s."""
    receiver.receive(next(sender.send(BEACON, now)), now)
    sender.receive(receiver.link.greeting(now + 0.05), now + 0.05)
    receiver.receive(sender.link.greeting(now + 0.1), now + 0.1)
    sender.receive(receiver.link.greeting(now + 0.15), now + 0.15)


def acquainted():
    """Robots 0 and 1, at the time 0."""
    sender, receiver = radio(0, -0.2), radio(1, -0.2)
    introduce(sender, receiver, -0.2)
    return sender, receiver


def _walk(rng, steps):
    cells = [rng.randrange(_SIDE * _SIDE)]
    while len(cells) <= steps:
        y, x = divmod(cells[-1], _SIDE)
        dx, dy = rng.choice([(0, 1), (1, 0), (0, -1), (-1, 0)])
        cells.append(
            (y + dy) * _SIDE + x + dx if 0 <= min(x + dx, y + dy) <= max(x + dx, y + dy) < _SIDE else cells[-1]
        )
    return tuple(cells)


def full_broadcast(robots=3, steps=2, closed=1, name="café"):
    """From robot 0, with something in each field. Its numbers are random, so that they do not compress away."""
    rng = random.Random(1)
    fleet, rules = range(robots), (Constraint(1, 2, 3), Constraint(2, 3, 4, 5))
    paths = [_walk(rng, steps) for _ in fleet]
    frame = Frame(
        tuple(Beacon(n, rng.getrandbits(50), paths[n][0], Round(4, 0), True, 2, False, 1, n / 64) for n in fleet),
        tuple(fleet[1:]),
        (5, 6),
        True,
        Claim(0, 1 << 50, 7, 1.5),
        (Claim(1, 9, 8, 1.25),),
        tuple(
            Report(
                n,
                path[0],
                Objective(Leg.MISSION, n, path[-1], Hold.VISIT),
                path,
                rules,
                (Packet(2, -1, path[:2], rules, 1, 3),),
                *((9,), 1, 2, (10,), -_SIDE, 3, (11,), 4, (Link(5, 6),)),
            )
            for n, path in enumerate(paths)
        ),
        Plan(
            {n: Share(n, path, Hold.STAY, rules) for n, path in enumerate(paths)},
            forget=frozenset((1,)),
            deadlock=(1, 2),
            window=5,
            standing=frozenset((2,)),
        ),
        (Finding(12, Evidence.FELT, 3.5), Finding(6, Evidence.SEEN, 2.5, 5)),
    )
    orders = GoTo(1, 1, 14, stand=2, heading=0.5), Charge(15, 1.0), Rest(16)
    owner = Owner(1, 1 << 50, True)
    states = tuple(
        PeerState(
            *(n, rng.getrandbits(50), 3, rng.random(), owner._replace(robot=n), 17),
            RobotStatus(
                *(5, 1 << 50, Progress(18, orders[n % 3], deadlock=(1,), cut_off_by=19)),
                trouble=Trouble(Code.LATE_POSES, numbers=(0.5, 0.25)),
                battery=Battery(rng.random()),
            ),
            *(True, (1,), 4, False, 20, Reservation(Need.REST, rng.random(), 21), False, rng.random(), rng.random()),
            walled_off=Progress(18, orders[0], blocked=True, cut_off_by=19, is_obstacle=True) if n == 1 else None,
        )
        for n in fleet
    )
    task = Task(1, 2, 1, 3, name=name, via=(4,), dwells=(Dwell(1.0, 2.0, 0.5),) * 3, priority=2)
    record = TaskRecord(1, 1.0, None, False, (2.0,), (0,), 2, 3.0, owner=owner, version=2, giver=Owner(-1))
    batch = Batch(3, 4, (TaskNews(Entry(0, task, record), True, 1),))
    news = News(0, 1 << 50, 5, 9.5, 1e9, False, True, 2, (1,), states, batch, (Receipt(-1, 8, 9), Receipt(1, 8, 9)))
    cells = frozenset(rng.sample(range(_SIDE * _SIDE), closed))
    notice = Notice(3, 2, (3, 2), Rules(5, 6, False, 1, cells, frozenset((2,))))
    upload = TrackUpload(1, 5, 1 << 50, 2, (TrackPiece(1.5, (0, 1200, -300, -3141, 100)),))
    return Broadcast(*BEACON[:4], frame, notice, Permit(1e9, 0.5), news, upload, (TrackReceipt(2, 1 << 50, 3),))


def as_plain(broadcast):
    """As MessagePack has it."""
    return msgpack.unpackb(zlib.decompress(pack(Piece(broadcast)), -15), strict_map_key=False)


def signed(sender, packed):
    """A datagram with any MessagePack in it, at the time 0."""
    return sender.link.wrap(Kind.PIECE, zlib.compress(packed)[2:-4], 0.0)


def leaves(plain, place=()):
    """The place of each value in nested lists and dictionaries."""
    yield place
    items = plain.items() if isinstance(plain, dict) else enumerate(plain) if isinstance(plain, list) else ()
    for key, item in items:
        yield from leaves(item, (*place, key))


def with_value(plain, place, value):
    if not place:
        return value
    changed = plain.copy()
    changed[place[0]] = with_value(plain[place[0]], place[1:], value)
    return changed
