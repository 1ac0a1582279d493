"""A simulation sends nothing to the network, whatever the lab's settings, and its own machine's tools reach it."""

import contextlib
import json
import re
import shutil
import subprocess
import sys

import pytest

from network_support import as_installed, network_of
from prism_bringup.isolation import simulation_environment
from ros_support import SWAP, discovery_server, running, wait_until
from support import PRISM, ROOT

pytestmark = pytest.mark.namespaces
BASE = [sys.executable, ROOT / "tests" / "ros" / "probes" / "base.py"]
API = "import prism_fleet\nwith prism_fleet.Fleet(60) as fleet: print(fleet.submit((2, 2), (3, 2)))"
FETCH = "import sys, urllib.request\nprint(urllib.request.urlopen(sys.argv[1]).read().decode())"
PEER_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="lab" is_default_profile="true"><rtps><builtin><initialPeersList>
<locator><udpv4><address>%s</address></udpv4></locator>
</initialPeersList></builtin></rtps></participant></profiles>"""
SENT = 'oifname "wifi" meta l4proto { udp, tcp } counter'


@pytest.fixture
def network(tmp_path):
    with network_of(tmp_path, "station", "robot") as made:
        yield made


@pytest.fixture
def lab_settings(request, network, ros, tmp_path, monkeypatch):
    """The environments of the station and of a robot, as a lab has them for its real fleet."""
    plain = as_installed(ros)
    station, robot = network.addresses.values()
    lists_station = plain | {"ROS_STATIC_PEERS": station}
    if request.param == "static peers":
        yield plain | {"ROS_STATIC_PEERS": robot}, lists_station
    elif request.param == "localhost only":
        yield plain | {"ROS_LOCALHOST_ONLY": "1"}, lists_station
    elif request.param == "zenoh":
        yield plain | {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, lists_station
    elif request.param == "profiles":
        monkeypatch.chdir(tmp_path)  # Fast DDS also reads a file of these names in the working folder.
        for name in ("FASTDDS", "FASTRTPS"):
            (tmp_path / f"DEFAULT_{name}_PROFILES.xml").write_text(PEER_PROFILE % robot)
            (tmp_path / "lab.xml").write_text(PEER_PROFILE.replace('"lab"', '"named"') % robot)
            plain |= {f"{name}_DEFAULT_PROFILES_FILE": str(tmp_path / "lab.xml")}
        yield plain, lists_station
    else:
        with discovery_server(plain, tmp_path / "server.log", robot, network.on("robot")) as client:
            (tmp_path / "dds.json").write_text(json.dumps({"ROS_DISCOVERY_SERVER": client["ROS_DISCOVERY_SERVER"]}))
            yield client | {"FASTDDS_ENVIRONMENT_FILE": str(tmp_path / "dds.json")}, client


@contextlib.contextmanager
def rehearsal(network, lab_settings, command, folder):
    """Runs beside a real base, until the simulated robots have done a task. Nothing may have left the station."""
    station, robot = lab_settings
    network.add_rule("station", "output", SENT)
    with running(network.on("robot", *BASE), robot, folder / "base.log"):
        wait_until(lambda: "ready" in (folder / "base.log").read_text(), "the base")
        with running(network.on("station", *command), station, folder / "fleet.log"):
            wait_until(lambda: "tasks finished" in (folder / "fleet.log").read_text(), "a task to be finished")
            assert (folder / "base.log").read_text().count("commanded") == 0
            assert network.counted("station") == 0
            yield
    assert (folder / "base.log").read_text().count("commanded") == 0


def output_of(network, environment, *command):
    result = subprocess.run(
        network.on("station", *command), env=environment, capture_output=True, text=True, timeout=90
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "swap.yaml").write_text(SWAP)
    return tmp_path / "swap.yaml"


@pytest.mark.parametrize(
    "lab_settings", ["static peers", "localhost only", "zenoh", "profiles", "server"], indirect=True
)
def test_prism_up_reaches_no_real_base_and_prisms_tools_reach_it(network, lab_settings, mission, tmp_path):
    station, log = lab_settings[0], tmp_path / "console.log"
    up = [*PRISM, "up", mission, "--out", tmp_path, "--speed", 4, "--keep-running"]
    with rehearsal(network, lab_settings, up, tmp_path):
        assert "3" in output_of(network, station, *PRISM, "task", "add", "2,0", "3,0")
        assert output_of(network, station, sys.executable, "-c", API) == "4\n"
        with running(network.on("station", *PRISM, "console"), station, log):
            wait_until(lambda: "http://" in log.read_text(), "the console")
            now = [sys.executable, "-c", FETCH, re.search(r"http://\S+", log.read_text())[0] + "now"]
            wait_until(lambda: json.loads(output_of(network, {}, *now)).get("robots"), "the console to show robots")


@pytest.mark.parametrize("lab_settings", ["static peers", "server"], indirect=True)
def test_a_launch_reaches_no_real_base_and_ros2_reaches_it(network, lab_settings, launch_command, mission, tmp_path):
    station = lab_settings[0]
    arguments = [f"mission:={mission}", f"out:={tmp_path}", "speed:=4", "keep_running:=true"]
    with rehearsal(network, lab_settings, [*launch_command, "fleet.launch.py", *arguments], tmp_path):
        call = [*launch_command[:2], "service", "call", "/prism/stop", "std_srvs/srv/Trigger"]
        if "ROS_DISCOVERY_SERVER" in station:
            call = ["sh", "-c", '. "$0" && exec "$@"', tmp_path / "simulation.env", *call]
        assert "success=True" in output_of(network, station, *call)


def test_cyclone_dds_keeps_to_loopback_with_a_simulations_settings(network, ros, tmp_path, monkeypatch):
    """With Cyclone's own test program, as the wheels have no RMW for it."""
    if not shutil.which("ddsperf"):
        pytest.skip("needs ddsperf: sudo apt install cyclonedds-tools")
    discovery = "<ParticipantIndex>auto</ParticipantIndex><Peers><Peer address='%s'/></Peers>"
    station, robot = (
        {"PATH": ros["PATH"], "CYCLONEDDS_URI": f"<Discovery>{discovery % other}</Discovery>"}
        for other in reversed(network.addresses.values())
    )
    monkeypatch.setenv("CYCLONEDDS_URI", station["CYCLONEDDS_URI"])
    simulated = station | simulation_environment()
    network.add_rule("station", "output", SENT)
    with running(network.on("robot", "ddsperf", "sub"), robot, tmp_path / "robot.log"):
        # More than the 10 that Cyclone allows by default. Each fails unless it has met all the others.
        fleet = network.on("station", "ddsperf", "-D", 4, "-Qminmatch:11", "-Qmaxwait:4", "pub", "5Hz")
        processes = [subprocess.Popen(fleet, env=simulated, stdout=subprocess.DEVNULL) for _ in range(12)]
        assert [process.wait(60) for process in processes] == [0] * 12
        assert network.counted("station") == 0
        output_of(network, station, "ddsperf", "-D", 2, "-Qminmatch:1", "pub", "5Hz")  # The lab's settings do reach it.
