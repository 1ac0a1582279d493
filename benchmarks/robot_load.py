"""Measures the memory and processor use of one robot's nodes.

The robot is tb0 of the demo, on the hardware backend. It gets poses at 100 Hz, scans at 10 Hz and odometry at 50 Hz.
With --alone, the demo has `alone_for: forever`, a range of 3 m and five robots. Then tb0 also runs its peer, and begins
the run. With --udp as well, the peers broadcast signed datagrams on loopback.

usage: python benchmarks/robot_load.py [--alone [--udp]]
"""

import json
import math
import os
import re
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import yaml

from prism_bringup.isolation import simulation_environment
from prism_common.ros.environment import ros_environment
from prism_peer.radio.key import make_key

ROOT = Path(__file__).resolve().parents[1]
SECONDS = 20


def processor_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(process: int, kind: str) -> float:
    return sum(map(int, re.findall(rf"^{kind}: +(\d+)", Path(f"/proc/{process}/smaps").read_text(), re.M))) / 1024


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from ros_support import lab, processes_using, running, wait_until
    from support import PRISM

    environment = ros_environment() | simulation_environment()
    demo = ROOT / "config" / "demo.yaml"
    out = Path(tempfile.mkdtemp())
    robots = 5 if "--alone" in sys.argv else 10
    if "--alone" in sys.argv:
        mission = yaml.safe_load(demo.read_text())
        mission |= {"alone_for": "forever", "radio": {"range": "3m"}, "robots": mission["robots"][:robots]}
        demo = out / "alone.yaml"
        demo.write_text(yaml.safe_dump(mission))
    up = [*PRISM, "up", demo, "--backend", "hardware", "--out", out]
    if "--udp" in sys.argv:
        make_key(out / "fleet.key")
        up += ["--radio", "udp", "--radio-interface", "lo", "--radio-key", out / "fleet.key"]
    others = [f"--robot=tb{number}" for number in range(1, robots)]
    with (
        running(lab(demo, out, ["tb0"], rate=100.0, scan_rate=10.0, odometry_rate=50.0), environment, out / "lab0.log"),
        running(lab(demo, out, [f"tb{number}" for number in range(1, robots)]), environment, out / "lab.log"),
        running([*up, "--station", *others], environment, out / "station.log"),
        running([*up, "--robot", "tb0"], environment, out / "robot.log"),
    ):
        wait_until(lambda: "robots are ready" in (out / "station.log").read_text(), "the mission to begin")
        processes = {node: processes_using(out, f"/tb0/{node}")[0] for node in ("planner", "watchdog")}
        before = {node: processor_seconds(process) for node, process in processes.items()}
        time.sleep(SECONDS)
        lines = [
            f"the {node}'s process: {100 * (processor_seconds(process) - before[node]) / SECONDS:.1f} % of a core, "
            f"{megabytes(process, 'Rss'):.0f} MB resident, {megabytes(process, 'Private_Dirty'):.0f} MB of that private"
            for node, process in processes.items()
        ]
        own = [megabytes(process, "Private_Dirty") for process in processes.values()]
        shared = max(megabytes(process, "Rss") - mine for process, mine in zip(processes.values(), own, strict=True))
    track = json.loads((out / "run.json").read_text())["robots"][0]["track"]
    metres = sum(math.dist(a[1:3], b[1:3]) for a, b in pairwise(track) if b[0] <= SECONDS)
    lines.append(f"tb0 drove {metres:.1f} m in those {SECONDS} s")
    print(*lines, f"in all {sum(own) + shared:.0f} MB, counting the libraries that both map once", sep="\n")


if __name__ == "__main__":
    main()
