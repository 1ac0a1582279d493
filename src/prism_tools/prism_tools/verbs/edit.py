"""Place a mission's robots, places, chargers, parking and zones by pointing at its map, in a browser. It needs no ROS.

examples:
  prism init lab.yaml --out mission.yaml
  prism edit mission.yaml
"""

import argparse
import threading
from pathlib import Path

from prism_bringup import arguments
from prism_tools.editor.draft import Draft
from prism_tools.page_server import open_in_browser, serving
from prism_tools.terminal import on_interrupt, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION.yaml", help="it may have errors, if it gives a floor")
    parser.add_argument("--port", type=typed(arguments.port), default=0, help="default any that is free")


def main(given: argparse.Namespace) -> int:
    draft = Draft(given.mission)
    from prism_tools.editor.site import Editor  # It takes a second to load, which bad input need not wait for.

    editor = Editor(draft)
    interrupted = threading.Event()
    with on_interrupt(interrupted.set):
        with serving(editor.site, given.port) as address:
            print(f"editor: {address}\nCtrl-C ends it.", flush=True)
            open_in_browser(address)
            interrupted.wait()
        if copy := editor.close():
            print(f"{given.mission} was not saved; your changes are in {copy}")
    return 0
