"""Checks the radio between this robot and the others. It needs no ROS."""

import contextlib
import secrets
import threading
from collections.abc import Iterator

from prism_common.model.alone import LONGEST_SILENCE
from prism_common.model.mission import Mission
from prism_peer.radio.datagram import Drop
from prism_peer.radio.key import read_key
from prism_peer.radio.link import FAULTS
from prism_peer.radio.survey import PROBE_PERIOD, Reception, Survey
from prism_peer.radio.transceiver import Transceiver
from prism_peer.radio.udp import BroadcastSocket, UdpSettings, clock
from prism_tools.doctor.diagnosis import Finding

_POLL_SECONDS = 0.025
_MOST_LOSS = 0.35  # At this loss, chance alone silences a link for LONGEST_SILENCE about once in three hours.
_LEAST_DATAGRAMS = round(2 * LONGEST_SILENCE / PROBE_PERIOD)
_BETTER_LINK = "turn off Wi-Fi power saving, choose a quieter channel, or raise the antennas"


def examine_link(
    mission: Mission, robot: int, settings: UdpSettings, seconds: float, interrupted: threading.Event
) -> Iterator[Finding]:
    link = Transceiver(mission, robot, read_key(settings.key_file), secrets.randbits(64), clock()).link
    ends_at = clock() + seconds
    survey = Survey(mission, robot, link, ends_at)
    trouble = ""
    with contextlib.closing(BroadcastSocket(settings.interface, settings.port)) as socket:
        while clock() < ends_at and not interrupted.wait(_POLL_SECONDS):
            for datagram, address in socket.receive():
                survey.receive(datagram, address, clock())
            for datagram in survey.to_send(clock()):
                socket.send(datagram)
            trouble = trouble or socket.trouble
    if trouble:
        yield Finding(
            mission.names[robot], trouble, "bring the interface up, and check that no firewall rule blocks the port"
        )
    yield from diagnose_link(mission, robot, survey, clock())


def diagnose_link(mission: Mission, robot: int, survey: Survey, now: float) -> Iterator[Finding]:
    names = mission.names
    receptions = survey.receptions(now)

    def dropped(why: Drop) -> str:
        return f"{survey.link.dropped[why]} dropped, from {', '.join(sorted(survey.addresses[why]))}"

    for why, (cause, fix) in FAULTS.items():
        if survey.link.dropped[why]:
            yield Finding(names[robot], f"{cause} ({dropped(why)})", fix)
    heard = {robot, *(own.sender for own in receptions[robot])}
    for other in sorted(set(mission.robot_ids) - heard):
        if other in survey.link.greeted:
            text = f"{names[other]} sends, but does not answer in time, so it may not hear this robot"
            yield Finding(names[robot], text, f"open the port in the firewall of {names[other]}, and check its adapter")
        else:
            fix = f"bring {names[other]} near, and run this check there at the same time, on the same network and port"
            yield Finding(names[robot], f"it does not hear {names[other]}", fix)
    for listener, own in receptions.items():
        for reception in sorted(own):
            yield _reception(names[listener], names[reception.sender], reception)


def _reception(listener: str, sender: str, reception: Reception) -> Finding:
    sent = reception.received + reception.lost
    silence = reception.longest_silence
    loss = reception.lost / max(1, sent)
    text = (
        f"it hears {sender}: {100 * loss:.0f} % of {sent} datagrams lost, "
        f"and the longest silence is {silence:.1f} s of the {LONGEST_SILENCE:g} s allowed"
    )
    if silence > LONGEST_SILENCE:
        return Finding(listener, text, _BETTER_LINK)
    if sent < _LEAST_DATAGRAMS:
        return Finding(
            listener,
            text,
            "too few datagrams were sent to judge the link: start the checks together, or give a longer --wait",
        )
    return Finding(listener, text, _BETTER_LINK if loss > _MOST_LOSS else "")
