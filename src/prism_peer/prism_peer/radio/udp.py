"""UDP broadcast on one interface, and the peer's radio that is built on it. No call here ever blocks."""

import contextlib
import errno
import math
import secrets
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_peer.messages import Broadcast
from prism_peer.radio.datagram import MOST_BYTES
from prism_peer.radio.key import read_key
from prism_peer.radio.transceiver import Transceiver
from prism_planner.radio_use import RadioUse

DEFAULT_PORT = 47474
_EVERYONE = "255.255.255.255"  # No router passes it on.
_LOOPBACK_INDEX = 1  # on Linux, whatever its name
_RETRY_SECONDS = 0.5
_MOST_AT_ONCE = 500  # datagrams, so that a flood cannot hold the peer up
_URGENT = 0xC0  # a type of service, which Wi-Fi drivers put in their quickest queue
_BULK_QUEUE = 16 << 10  # bytes; about a dozen datagrams


class UdpSettings(NamedTuple):
    interface: str
    key_file: Path
    port: int = DEFAULT_PORT


def clock() -> float:
    """Seconds on a clock that is never set, and that goes on while the machine is suspended."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


def check_simulated(interface: str) -> None:
    """Real robots would take a simulation's broadcasts for true."""
    if interface != (loopback := socket.if_indextoname(_LOOPBACK_INDEX)):
        raise InputError(f"a simulation may broadcast only on the interface {loopback}, not on {interface!r}")


def check_usable(settings: UdpSettings) -> None:
    """Raises InputError if the key, the interface or the port cannot be used. It sends nothing."""
    read_key(settings.key_file)
    if settings.interface not in (names := [name for _, name in socket.if_nameindex()]):
        raise InputError(f"this machine has no interface {settings.interface!r}; it has {', '.join(names)}")
    with contextlib.closing(BroadcastSocket(settings.interface, settings.port)) as trial:
        if trial.trouble:
            raise InputError(trial.trouble)


class BroadcastSocket:
    """While its interface is down or gone, the socket is silent and `trouble` says why.

    It opens again when the interface is back.
    """

    def __init__(self, interface: str, port: int) -> None:
        self.trouble = ""
        self.sent = self.not_sent = 0
        self.use = RadioUse()
        self._interface = interface
        self._address = _EVERYONE, port
        self._sockets: list[socket.socket] = []  # the urgent one, which also receives; then one with a short queue
        self._opened_at = -math.inf
        self._open()

    def send(self, datagram: bytes, *, is_urgent: bool = True) -> None:
        if self._open():
            try:
                self._sockets[not is_urgent].sendto(datagram, self._address)
                self.sent += 1
                self.use.add(len(datagram))
                self.trouble = ""
                return
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.ENOBUFS):  # A full queue is only loss.
                    self._fail(error)
        self.not_sent += 1

    def receive(self) -> Iterator[tuple[bytes, str]]:
        """The datagrams that have come, each with the address that it claims to be from."""
        for _ in range(_MOST_AT_ONCE if self._open() else 0):
            try:
                datagram, (address, _) = self._sockets[0].recvfrom(MOST_BYTES + 1)
            except BlockingIOError:
                return
            except OSError as error:
                self._fail(error)
                return
            yield datagram, address

    def close(self) -> None:
        while self._sockets:
            self._sockets.pop().close()

    def _open(self) -> bool:
        if not self._sockets and clock() - self._opened_at >= _RETRY_SECONDS:
            self._opened_at = clock()
            try:
                socket.if_nametoindex(self._interface)  # To the option below, an empty name means every interface.
                urgent, bulk = self._add_socket(), self._add_socket()
                bulk.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BULK_QUEUE)
                urgent.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, _URGENT)
                urgent.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # Several robots may share a machine.
                urgent.bind(self._address)
            except OSError as error:
                self._fail(error)
        return bool(self._sockets)

    def _add_socket(self) -> socket.socket:
        self._sockets.append(own := socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK))
        own.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, self._interface.encode())
        own.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        return own

    def _fail(self, error: OSError) -> None:
        self.close()
        cause = {None: "it is gone", errno.ENODEV: "it is gone", errno.ENETUNREACH: "it is down"}.get(error.errno)
        place = f"the interface {self._interface}, port {self._address[1]}"
        self.trouble = f"cannot broadcast on {place}: {cause or str(error.strerror).lower()}"


class UdpRadio:
    def __init__(self, mission: Mission, robot: int, settings: UdpSettings) -> None:
        self._transceiver = Transceiver(mission, robot, read_key(settings.key_file), secrets.randbits(64), clock())
        self._socket = BroadcastSocket(settings.interface, settings.port)

    def send(self, broadcast: Broadcast, run: int) -> None:
        self._transceiver.link.run = run
        for number, datagram in enumerate(self._transceiver.send(broadcast, clock())):
            self._socket.send(datagram, is_urgent=number == 0)

    def receive(self, run: int) -> list[Broadcast]:
        """Call it at least every 0.1 s, as the time that a datagram waits here counts towards its age."""
        self._transceiver.link.run = run
        heard = [self._transceiver.receive(datagram, clock()) for datagram, _ in self._socket.receive()]
        if (greeting := self._transceiver.link.greeting(clock())) is not None:
            self._socket.send(greeting)
        return [broadcast for broadcast in heard if broadcast is not None]

    def trouble(self) -> str | None:
        return "; ".join(filter(None, (self._socket.trouble, *self._transceiver.troubles(clock())))) or None

    def take_use(self) -> RadioUse:
        use, self._socket.use = self._socket.use, RadioUse()
        return use

    def counts(self) -> dict[str, int]:
        return {"sent": self._socket.sent, "not sent": self._socket.not_sent, **self._transceiver.counts()}

    def close(self) -> None:
        self._socket.close()
