"""One datagram: a header, a payload and a signature. docs/radio.md has the layout.

Guarantee: no byte of a datagram is read until its HMAC has been compared, in constant time.
"""

import hashlib
import hmac
import struct
from enum import Enum, IntEnum
from typing import NamedTuple

from prism_common.model.mission import Mission
from prism_common.model.roadmap import Roadmap

MOST_BYTES = 1199
_HEADER = struct.Struct("!4s8sQHQQQB")
_SIGNATURE_BYTES = 16  # the first half of an HMAC-SHA-256, as in RFC 4868
MOST_PAYLOAD = MOST_BYTES - _HEADER.size - _SIGNATURE_BYTES


class Kind(IntEnum):
    PIECE = 0  # of a broadcast
    GREETING = 1
    PROBE = 2  # from `prism doctor`


class Drop(Enum):
    """Why a datagram was dropped. The values are the names of the counts in diagnostics."""

    WRONG_SIZE = "wrong size"
    WRONG_SIGNATURE = "wrong signature"  # The datagram was signed with another key, or was cut or changed.
    OTHER_VERSION = "other version"
    OTHER_MAP = "other map"
    UNPROVEN = "unproven"  # Its sender has not answered a greeting yet.
    LATE = "late"
    REPEATED = "repeated"
    SAME_NAME = "same name"  # Another machine runs as this robot.
    MALFORMED = "malformed"


class DroppedError(Exception):
    def __init__(self, why: Drop) -> None:
        super().__init__(why.value)
        self.why = why


class Header(NamedTuple):
    version: bytes
    map: bytes
    run: int
    sender: int
    nonce: int  # drawn at random each time that the sender's radio starts
    counter: int  # of the sender's datagrams since that start
    milliseconds: int  # since that start
    kind: int


def map_name(mission: Mission) -> bytes:
    """A digest of all that defines the cells' numbers, the robots' numbers and places in metres."""
    floor = mission.floor
    millimetres = [round(1000 * size) for size in (floor.cell_size, *floor.origin)]
    described = ascii((floor.grid.width, millimetres, mission.names)).encode()
    if isinstance(floor.grid, Roadmap):
        described += ascii([sorted(floor.grid.points.items()), sorted(floor.grid.links.items())]).encode()
    return hashlib.sha256(described + bytes(floor.grid.free)).digest()[:8]


def seal(key: bytes, header: Header, payload: bytes) -> bytes:
    return sign(key, _HEADER.pack(*header) + payload)


def sign(key: bytes, content: bytes) -> bytes:
    return content + _signature(key, content)


def unseal(key: bytes, datagram: bytes) -> tuple[Header, bytes]:
    """Raises DroppedError."""
    if not _HEADER.size + _SIGNATURE_BYTES <= len(datagram) <= MOST_BYTES:
        raise DroppedError(Drop.WRONG_SIZE)
    content = datagram[:-_SIGNATURE_BYTES]
    if not hmac.compare_digest(datagram[-_SIGNATURE_BYTES:], _signature(key, content)):
        raise DroppedError(Drop.WRONG_SIGNATURE)
    return Header(*_HEADER.unpack_from(content)), content[_HEADER.size :]


def _signature(key: bytes, content: bytes) -> bytes:
    return hmac.digest(key, content, "sha256")[:_SIGNATURE_BYTES]
