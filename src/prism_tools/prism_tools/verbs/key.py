"""Make the key with which robots sign their messages on the UDP radio (--radio udp).

The whole fleet uses one key. Copy the file to each robot.

example:
  prism key fleet.key
"""

import argparse
from pathlib import Path

from prism_peer.radio.key import make_key


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="Write the key to this file, which must not exist yet.")


def main(given: argparse.Namespace) -> int:
    make_key(given.file)
    print(f"wrote {given.file}; copy it to each robot with scp -p, and keep it secret")
    return 0
