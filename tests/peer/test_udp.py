"""The key, the options, the socket and the doctor's check. All traffic is on loopback, or in a network namespace."""

import contextlib
import os
import random
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from network_support import network_of
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_common.model.errors import InputError
from prism_peer.radio.key import make_key, read_key
from prism_peer.radio.survey import Survey
from prism_peer.radio.udp import BroadcastSocket, UdpRadio, UdpSettings
from prism_tools.cli import main
from prism_tools.doctor.radio_link import diagnose_link
from radio_support import MISSION, full_broadcast, radio
from ros_support import wait_until

PAIR = """version: 1
alone_for: 60s
radio: {range: 3m}
grid: ....
robots: [{name: a, start: [0, 0]}, {name: b, start: [3, 0]}]
"""


@pytest.fixture
def udp(tmp_path):
    """On loopback, with a free port."""
    make_key(tmp_path / "fleet.key")
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        return UdpSettings("lo", tmp_path / "fleet.key", free.getsockname()[1])


@pytest.fixture
def mission_file(tmp_path):
    (tmp_path / "m.yaml").write_text(PAIR)
    return tmp_path / "m.yaml"


def test_a_key_is_private_random_never_shown_and_never_replaced(tmp_path, capsys):
    first, second, link = tmp_path / "a.key", tmp_path / "b.key", tmp_path / "link"
    link.symlink_to(tmp_path / "nothing")
    assert [main(["key", str(file)]) for file in (first, second)] == [0, 0]
    key = read_key(first)
    assert [main(["key", str(file)]) for file in (first, link, tmp_path / "no" / "folder")] == [2, 2, 2]
    assert (len(key), first.stat().st_mode & 0o777, read_key(first)) == (32, 0o600, key)
    assert key != read_key(second)
    assert key.hex()[:8] not in "".join(capsys.readouterr())


def test_a_bad_key_file_is_refused_and_not_quoted(udp, tmp_path):
    (tmp_path / "cut").write_text(digits := udp.key_file.read_text()[:60])
    os.mkfifo(tmp_path / "pipe")
    udp.key_file.chmod(0o640)
    causes = {"fleet.key": "mode 600", "cut": "not a fleet key", "pipe": "not a fleet key", "none": "cannot be read"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}") as error:
            read_key(tmp_path / name)
        assert digits[:8] not in str(error.value)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("up --radio udp --radio-key KEY", "--radio udp needs --radio-interface NAME"),
        ("up --radio udp --radio-interface lo", "--radio udp needs --radio-key FILE"),
        ("up --radio-interface lo", "only for --radio udp"),
        ("up --radio udp --radio-interface lo --radio-key KEY --radio-port 0", "cannot be 0"),
        ("up --radio udp --radio-interface lo --radio-key KEY --loss 0.1", "needs the relay"),
        ("up --radio udp --radio-interface none0 --radio-key KEY", "a simulation may broadcast only on"),
        ("up --radio udp --radio-interface none0 --radio-key KEY --backend gazebo", "a simulation may broadcast only"),
        (
            "up --radio udp --radio-interface none0 --radio-key KEY --backend hardware",
            "no interface 'none0'; it has lo",
        ),
        ("doctor --radio udp --radio-interface lo --radio-key KEY", "give both --radio udp and --robot"),
        ("doctor --radio udp --radio-interface lo --radio-key KEY --robot c", "has no robot 'c'"),
    ],
)
def test_bad_options_are_refused(udp, mission_file, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(mission_file.parent)
    verb, *words = options.replace("KEY", udp.key_file.name).split()
    assert main([verb, mission_file.name, *words]) == 2
    assert cause in capsys.readouterr().err


def test_the_doctor_refuses_a_mission_that_cannot_run_alone(mission_file, capsys):
    mission_file.write_text(PAIR.replace("3m", "min"))
    assert main(["doctor", str(mission_file)]) == 2
    assert "the range is min: use range: " in capsys.readouterr().err


def test_peers_are_told_where_the_key_is_and_not_what_it_is(udp, mission_file, tmp_path):
    setup = Setup(mission_file, tmp_path / "out", udp=udp)
    fleet = prepare(setup)
    nodes = {node.name: node.parameters for process in fleet.processes for node in process.nodes}
    assert UdpSettings(*(nodes["/b/peer"][f"radio_{name}"] for name in ("interface", "key", "port"))) == udp._replace(
        key_file=str(udp.key_file)
    )
    assert "/prism/relay" not in nodes
    assert read_key(udp.key_file).hex() not in fleet.parameter_file.read_text()
    prepare(replace(setup, backend="hardware", robots=(), udp=UdpSettings("none0", Path("none"))))  # a station
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
        other.bind(("", udp.port))
        with pytest.raises(InputError, match=f"port {udp.port}: address already in use"):
            prepare(setup)
    mission_file.write_text(PAIR.replace("60s", "0.5s"))
    with pytest.raises(InputError, match="set alone_for over"):
        prepare(setup)


def test_two_radios_meet_on_loopback(udp):
    with (
        contextlib.closing(UdpRadio(MISSION, 0, udp)) as sender,
        contextlib.closing(UdpRadio(MISSION, 1, udp)) as other,
    ):

        def is_heard():
            sender.receive(5)
            sender.send(full_broadcast(), 5)
            return other.receive(5) == [full_broadcast()]

        wait_until(is_heard, "a broadcast", 20)
        assert (other.trouble(), other.counts()["accepted from another run"]) == (None, 0)


def test_a_radio_counts_the_datagrams_that_it_sends(udp):
    with (
        contextlib.closing(UdpRadio(MISSION, 0, udp)) as sender,
        contextlib.closing(BroadcastSocket(udp.interface, udp.port)) as listener,
    ):
        sender.send(full_broadcast(robots=12, steps=20), 5)
        use, sizes = sender.take_use(), []
        wait_until(lambda: sizes.extend(len(data) for data, _ in listener.receive()) or len(sizes) >= use.frames, "all")
        assert (use.frames, use.bytes, sender.take_use().frames) == (len(sizes), sum(sizes), 0)
        assert use.frames > 1


@pytest.mark.parametrize("interface", ["", "none0"])
def test_a_socket_with_no_interface_is_silent(udp, interface):
    with contextlib.closing(BroadcastSocket(interface, udp.port)) as own:
        assert (list(own.receive()), own.trouble.endswith("it is gone")) == ([], True)


_OUTAGE = """
import subprocess
from prism_peer.radio.udp import BroadcastSocket
from ros_support import wait_until

def is_heard():
    own.send(b"hello")
    return any(own.receive())

def until_it_says(words):
    wait_until(lambda: not is_heard() and own.trouble.endswith(words), words, 10)

own = BroadcastSocket("wifi", 47474)
wait_until(is_heard, "its own datagram", 10)
subprocess.run("ip link set wifi down".split(), check=True)
until_it_says("it is down")
subprocess.run("ip link delete wifi".split(), check=True)
until_it_says("it is gone")
for line in ("ip link add wifi up type veth peer other", "ip link set other up"):
    subprocess.run(line.split(), check=True)
wait_until(is_heard, "the new interface, which has no address", 10)
assert not own.trouble
"""


@pytest.mark.namespaces
def test_an_interface_that_goes_away_is_silence_until_it_is_back(tmp_path):
    with network_of(tmp_path, "a") as network:
        subprocess.run(network.on("a", sys.executable, "-c", _OUTAGE), check=True, cwd=Path(__file__).parents[1])


@pytest.mark.deep
def test_two_doctors_measure_their_link_on_loopback(udp, mission_file, monkeypatch, capsys):
    """The time is too short for a verdict."""
    monkeypatch.setattr("prism_tools.verbs.doctor.on_interrupt", contextlib.nullcontext)  # It needs the main thread.
    monkeypatch.setattr("prism_tools.verbs.doctor.become_super_client", lambda: None)
    options = f"--radio udp --radio-interface lo --radio-port {udp.port} --wait 2.5 --radio-key".split()
    with ThreadPoolExecutor() as threads:
        commands = [["doctor", str(mission_file), *options, str(udp.key_file), "--robot", name] for name in "ab"]
        assert list(threads.map(main, commands)) == [1, 1]
    assert "FAULT a: it hears b: " in capsys.readouterr().out


def findings_of(hears, third=None, seconds=(15, 15, 15)):
    """Of the first of three robots. `hears` is given the listener, the sender and the time."""
    mission = replace(MISSION, robots=MISSION.robots[:3])
    radios = [radio(0, mission=mission), radio(1, mission=mission), radio(2, **{"mission": mission} | (third or {}))]
    surveys = [Survey(mission, robot, own.link, seconds[robot]) for robot, own in enumerate(radios)]
    for now in (tick / 16 for tick in range(16 * seconds[0])):
        running = [robot for robot in range(3) if now < seconds[robot]]
        for sender, datagram in [(robot, own) for robot in running for own in surveys[robot].to_send(now)]:
            for listener in running:
                if hears(listener, sender, now):
                    surveys[listener].receive(datagram, f"10.0.0.{sender}", now)
    return list(diagnose_link(mission, 0, surveys[0], seconds[0]))


def faults_of(*arguments, **options):
    return [f"{found.robot}: {found.text}" for found in findings_of(*arguments, **options) if found.fix]


def test_the_doctor_says_who_hears_whom_and_how_well():
    rng = random.Random(1)
    findings = findings_of(
        lambda listener, sender, _: (listener, sender) != (1, 2) or rng.random() > 0.2, None, (15, 15, 9)
    )
    losses = {(robot, text.split()[2][:2]): int(text.split()[3]) for robot, text, fix, _ in findings if not fix}
    assert 10 < losses.pop(("r1", "r2")) < 30
    assert list(losses.values()) == [0] * 5


def test_the_doctor_finds_each_fault_of_a_link():
    [gap] = faults_of(lambda listener, sender, now: (listener, sender) != (1, 2) or not 5 < now < 7.5)
    assert gap.startswith("r1: it hears r2: ")
    assert gap.endswith("the longest silence is 2.5 s of the 2 s allowed")
    assert len(faults_of(lambda listener, sender, now: (listener, sender) != (0, 2) or now < 12)) == 1
    [lossy] = faults_of(lambda listener, sender, now: (listener, sender) != (0, 2) or now % 1 < 0.5)
    assert "silence is 0.8 s" in lossy
    assert faults_of(lambda listener, *_: listener != 2) == [
        "r0: r2 sends, but does not answer in time, so it may not hear this robot"
    ]
    for third, cause in (
        ({"key": bytes(32)}, "a wrong signature"),
        ({"mission": MISSION}, "another map or list of robots"),
    ):
        first, second = faults_of(lambda *_: True, third, (6, 6, 6))
        assert first.endswith(f"{cause} (24 dropped, from 10.0.0.2)")
        assert second == "r0: it does not hear r2"
