"""`ros2 run prism_planner dispatcher`, which is the released name of `ros2 run prism_dispatch dispatcher`."""

import importlib
import importlib.util
import sys

from prism_common.ros.exit_status import BAD_INPUT


def main() -> int:
    # prism_dispatch depends on this package, so this package cannot declare that it needs prism_dispatch.
    if importlib.util.find_spec("prism_dispatch") is None:
        print("prism: the dispatcher is in the package prism_dispatch; build that package too", file=sys.stderr)
        return BAD_INPUT
    return int(importlib.import_module("prism_dispatch.nodes.dispatcher").main())
