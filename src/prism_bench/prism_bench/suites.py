"""The benchmarks that make their own missions, or read them from a folder of their own kind.

Each is a module of this package with `main(given, stop)`, which prints its result and returns the exit status.
"""

import argparse
import importlib
import threading

SUITES = {
    "buildings": "random trips on maps in metres: how many can be made, how soon, and how exactly, on wheels",
    "clock": "the speed and the memory of the virtual clock",
    "alone": "what it costs to go on with the station off, or with Wi-Fi in a quarter of the floor",
    "day": "a working day of 10 robots and 3 chargers, with stops, breakdowns and restarts, on wheels",
    "doors": "a door closes: what passing on the news is worth, on wheels",
    "faults": "random faults of poses, radio and nodes on wheels, judged by the true poses",
    "narrow": "small random missions in bays, combs, aisles and halls, which must finish if they can",
    "pace": "the time that a fleet on wheels takes, over that of its shortest paths at top speed",
    "pogema": "the POGEMA benchmark, beside its published results",
    "throughput": "goals reached in dense traffic, beside Guided PIBT",
}


def run_suite(name: str, given: argparse.Namespace, stop: threading.Event) -> int:
    status: int = importlib.import_module(f"prism_bench.{name}").main(given, stop)
    return status
