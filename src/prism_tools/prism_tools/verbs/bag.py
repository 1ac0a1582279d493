"""Make a run file from a bag. It needs no ROS.

The bag may be MCAP or SQLite. A bag that was cut short is read up to the cut.

example:
  prism bag out/demo/bag --out run.json
"""

import argparse
import sys
from pathlib import Path

from prism_recording.bags.reader import read_bag, read_record
from prism_recording.bags.storage import Bag
from prism_recording.out_folder import BAG, record_in
from prism_recording.run_parts import with_earlier_parts
from prism_recording.run_summary import summary_text
from prism_tools.terminal import check_output, output_file, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="The bag's folder, its storage file, or the output folder of a run.")
    add(
        "--out",
        type=typed(output_file),
        metavar="FILE.json",
        help="Write the run file here. Default: only print a summary.",
    )


def main(given: argparse.Namespace) -> int:
    bag = Bag(record_in(given.bag, BAG))
    check_output(given.out, bag.files, ".json")
    run = with_earlier_parts(read_bag(bag), given.bag, read_record, None)
    if bag.is_cut_short:
        print(f"prism: {bag.path} is cut short or damaged, and was read up to that point", file=sys.stderr)
    if given.out is not None:
        run.write(given.out)
    print(summary_text(run))
    return 0
