"""Edit a mission on its map, in a browser. It needs no ROS.

Point at the map to put robots, places, chargers, parking and zones on it.

examples:
  prism init lab.yaml --out mission.yaml
  prism edit mission.yaml
"""

import argparse
import threading
from pathlib import Path

from prism_tools.editor.draft import Draft
from prism_tools.page_server import add_port, open_in_browser, serving
from prism_tools.terminal import on_interrupt


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission",
        type=Path,
        metavar="MISSION.yaml",
        help="The mission file to edit. It may have errors, but its map or grid must be readable.",
    )
    add_port(parser)


def main(given: argparse.Namespace) -> int:
    draft = Draft(given.mission)
    from prism_tools.editor.site import Editor  # Imported late, so that bad input is refused a second sooner.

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
