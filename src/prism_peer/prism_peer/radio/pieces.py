"""Splits a broadcast that is too large for one datagram, and reassembles the parts that must arrive whole.

Idea: each piece is itself a broadcast, with the sender's whereabouts and its stop. Each piece of a frame has the
sender's own beacon, cells, claim and grants, so it does not matter which piece `Membership` keeps. Beacons, findings,
reports and robots' states are spread over the pieces. A plan, a batch of tasks and the rules are useful only when
whole. Such a part is cut into fragments if it is too large, and a digest of its content names the fragments. The sender
repeats the part until it has arrived, and the fragments of all repeats add up.
Guarantee: the first piece has the whereabouts, the claim and the grants. Any piece may be lost, repeated or late, as
any broadcast may. A permit counts only beside news, and both arrive only with the whole notice that they were sent
with. Reassembly takes bounded memory.
"""

import hashlib
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from prism_common.model.notices import Notice, Rules
from prism_dispatch.alone.news import Batch, News
from prism_peer.messages import Broadcast
from prism_peer.radio.datagram import MOST_PAYLOAD
from prism_peer.radio.packing import TooLargeError, Unpacker, pack
from prism_planner.mesh.frames import Frame
from prism_planner.prism.messages import Plan, Report

FRAGMENT_BYTES = 700
MOST_FRAGMENTS = 128
MOST_UNFINISHED = 32
_Item = TypeVar("_Item")


class Bulk(NamedTuple):
    """A part that is cut into fragments. Only one field is set."""

    plan: Plan | None = None
    reports: tuple[Report, ...] = ()
    batch: Batch | None = None
    rules: Rules | None = None
    whole: Broadcast | None = None  # the last resort: its content differs each time, so repeats do not add up


class Fragment(NamedTuple):
    digest: bytes
    number: int
    total: int
    data: bytes


class Piece(NamedTuple):
    broadcast: Broadcast
    fragment: Fragment | None = None  # of what that broadcast lacks


def split(broadcast: Broadcast) -> Iterator[bytes]:
    """Yields the payloads. Raises TooLargeError when it reaches a part that no receiver would accept."""
    if (payload := _payload(broadcast)) is not None:
        yield payload
        return
    base = _bare(broadcast)
    if (frame := broadcast.frame) is not None:
        yield from _split_frame(base, frame)
    if broadcast.notice or broadcast.news:
        yield from _split_news(
            base, base._replace(notice=broadcast.notice, permit=broadcast.permit, news=broadcast.news)
        )
    if broadcast.upload or broadcast.track_receipts:
        yield from _send(broadcast._replace(frame=None, notice=base.notice, news=None), Bulk())


def _bare(broadcast: Broadcast) -> Broadcast:
    notice = broadcast.notice and Notice(broadcast.notice.stop, broadcast.notice.lifted)
    return Broadcast(broadcast.sender, broadcast.session, broadcast.serial, broadcast.whereabouts, notice=notice)


def _split_frame(base: Broadcast, frame: Frame) -> Iterator[bytes]:
    core = frame._replace(beacons=frame.beacons[:1], reports=(), plan=None, findings=())
    carrier = base._replace(frame=core)
    if _payload(carrier) is None:
        yield from _cut(base, Bulk(), base._replace(frame=frame))
        return
    yield from _spread(frame.beacons[1:], lambda own: base._replace(frame=core._replace(beacons=core.beacons + own)))
    if frame.findings:
        yield from _spread(frame.findings, lambda own: base._replace(frame=core._replace(findings=own)))
    if frame.reports:
        yield from _spread(
            frame.reports,
            lambda own: base._replace(frame=core._replace(reports=own)),
            lambda own: (carrier, Bulk(reports=own)),
        )
    if frame.plan is not None:
        yield from _send(carrier, Bulk(plan=frame.plan))


def _split_news(base: Broadcast, word: Broadcast) -> Iterator[bytes]:
    """Each piece has all the receipts, because news without a receipt withdraws that receipt."""
    news = word.news
    core = news and news._replace(states=(), batch=Batch())
    if word.notice is None:
        yield from _send(word._replace(news=core), Bulk())
    else:
        yield from _send(
            word._replace(notice=word.notice._replace(rules=Rules()), news=core), Bulk(rules=word.notice.rules)
        )
    if news is not None and core is not None:
        yield from _split_states(base, core, news)


def _split_states(base: Broadcast, core: News, news: News) -> Iterator[bytes]:
    if news.states:
        yield from _spread(news.states, lambda own: base._replace(news=core._replace(states=own)))
    if news.batch != core.batch:
        yield from _send(base._replace(news=core), Bulk(batch=news.batch))


def _spread(
    items: tuple[_Item, ...],
    with_items: Callable[[tuple[_Item, ...]], Broadcast],
    as_bulk: Callable[[tuple[_Item, ...]], tuple[Broadcast, Bulk]] | None = None,
) -> Iterator[bytes]:
    if (payload := _payload(with_items(items))) is not None:
        yield payload
    elif half := len(items) // 2:
        yield from _spread(items[:half], with_items, as_bulk)
        yield from _spread(items[half:], with_items, as_bulk)
    else:
        yield from _send(*(as_bulk(items) if as_bulk else (with_items(items), Bulk())))


def _send(carrier: Broadcast, bulk: Bulk) -> list[bytes]:
    whole = _joined(carrier, bulk)
    return [payload] if (payload := _payload(whole)) is not None else _cut(carrier, bulk, whole)


def _cut(carrier: Broadcast, bulk: Bulk, whole: Broadcast) -> list[bytes]:
    """The order changes with each repeat, since a full queue always drops the last ones."""
    attempts = [(carrier, bulk)] * (bulk != Bulk()) + [(_bare(carrier), Bulk(whole=whole))]
    for own_carrier, own_bulk in attempts:
        data = pack(own_bulk)
        parts = [data[start : start + FRAGMENT_BYTES] for start in range(0, len(data), FRAGMENT_BYTES)]
        if len(parts) > MOST_FRAGMENTS:
            break
        digest = _digest(data)
        payloads = [pack(Piece(own_carrier, Fragment(digest, n, len(parts), part))) for n, part in enumerate(parts)]
        if max(map(len, payloads)) <= MOST_PAYLOAD:
            return sorted(payloads, key=_digest)
    raise TooLargeError


def _payload(broadcast: Broadcast) -> bytes | None:
    """None if the broadcast does not fit in one datagram."""
    try:
        payload = pack(Piece(broadcast))
    except TooLargeError:
        return None
    return payload if len(payload) <= MOST_PAYLOAD else None


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:8]


def _joined(carrier: Broadcast, bulk: Bulk) -> Broadcast:
    frame, notice, news = carrier.frame, carrier.notice, carrier.news
    if frame is not None and (bulk.plan or bulk.reports):
        return carrier._replace(frame=frame._replace(plan=bulk.plan, reports=bulk.reports))
    if news is not None and bulk.batch is not None:
        return carrier._replace(news=news._replace(batch=bulk.batch))
    if notice is not None and bulk.rules is not None:
        return carrier._replace(notice=notice._replace(rules=bulk.rules))
    return bulk.whole or carrier


class Reassembly:
    def __init__(self, bulks: Unpacker[Bulk]) -> None:
        self._bulks = bulks
        self._unfinished: dict[tuple[bytes, int], dict[int, bytes]] = {}  # the one that grew longest ago first

    def take(self, piece: Piece) -> Broadcast:
        """As much of the piece's broadcast as is known now. Raises ValueError for a fragment that cannot be true."""
        carrier, fragment = piece
        if fragment is None:
            return carrier
        digest, number, total, data = fragment
        if not number < total <= MOST_FRAGMENTS or len(data) > FRAGMENT_BYTES or len(digest) > 8:
            raise ValueError("a fragment is out of range")
        parts = self._unfinished.pop((digest, total), {})
        parts[number] = data
        if len(parts) < total:
            if len(self._unfinished) >= MOST_UNFINISHED:
                del self._unfinished[next(iter(self._unfinished))]
            self._unfinished[digest, total] = parts
            return carrier._replace(permit=None)
        data = b"".join(parts[number] for number in range(total))
        if _digest(data) != digest:
            raise ValueError("the fragments do not fit together")
        return _joined(carrier, self._bulks.unpack(data))
