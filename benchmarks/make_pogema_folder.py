"""Makes the folder that `prism bench pogema` reads, from a clone of github.com/Cognitive-AI-Systems/pogema-benchmark.

The pogema package pins old libraries, so run this in an environment of its own:

    python -m venv pogema-env && pogema-env/bin/pip install pogema==1.4.0 pyyaml
    pogema-env/bin/python benchmarks/make_pogema_folder.py CLONE OUT
"""

import argparse
import csv
import gzip
import json
from itertools import product
from pathlib import Path
from typing import Any

import yaml
from pogema import GridConfig, pogema_v0

KINDS = {"lifelong": "raw_data_LMAPF", "oneshot": "raw_data_MAPF"}
ALGORITHMS = ("RHCR", "Follower", "MATS-LP", "LaCAM", "SCRIMP", "DCC")
LIFELONG_STEPS = 256  # The mazes' settings say 128, which only RHCR ran for.
# The published warehouse has starts on $ and goals on @, and neither elsewhere. pogema 1.4 uses other letters.
WAREHOUSE_LETTERS = str.maketrans(".$@", "!@$")


def values(setting: Any) -> list[Any]:
    return setting["grid_search"] if isinstance(setting, dict) else [setting]


def instance(picture: str, seed: int, robots: int, steps: int, kind: str) -> dict[str, Any]:
    config = GridConfig(
        map=picture.translate(WAREHOUSE_LETTERS) if "$" in picture else picture,
        seed=seed,
        num_agents=robots,
        max_episode_steps=steps,
        on_target="restart" if kind == "lifelong" else "nothing",
    )
    environment = pogema_v0(config)
    environment.reset()
    world, border = environment.unwrapped, config.obs_radius

    starts, firsts = world.get_agents_xy(), world.get_targets_xy()

    def cell(place: Any, border: int = border) -> list[int]:
        return [int(place[1]) - border, int(place[0]) - border]

    def goals_of(robot: int) -> list[list[int]]:
        """More goals than the robot can reach in the time.

        pogema 1.4 never repeats a goal. The version behind the published results did, so this draws the goals itself.
        """
        start, goals, least_steps = starts[robot], [cell(firsts[robot])], 0
        while kind == "lifelong" and least_steps <= steps:
            pool = config.possible_targets_xy or world.grid.component_to_points[world.grid.point_to_component[start]]
            drawn = pool[world.random_generators[robot].choice(len(pool), 1)[0]]
            goals.append(cell(drawn, 0 if config.possible_targets_xy else border))
            least_steps += max(1, sum(abs(a - b) for a, b in zip(*goals[-2:], strict=True)))
        return goals

    return {"seed": seed, "starts": list(map(cell, starts)), "goals": list(map(goals_of, range(robots)))}


def write_set(source: Path, kind: str, out: Path) -> None:
    name = f"{kind}-{source.name.partition('-')[2]}"
    settings = yaml.safe_load((source / f"{source.name}.yaml").read_text())["environment"]
    pictures, fleets = yaml.safe_load((source / "maps.yaml").read_text()), values(settings["num_agents"])
    steps, names = LIFELONG_STEPS if kind == "lifelong" else settings["max_episode_steps"], values(settings["map_name"])
    document: dict[str, Any] = {
        "robots": fleets,
        "steps": steps,
        "maps": {n: ["".join("@" if c == "#" else "." for c in row) for row in pictures[n].split()] for n in names},
        "instances": [
            {"map": n, **instance(pictures[n], seed, max(fleets), steps, kind)}
            for n, seed in product(names, values(settings["seed"]))
        ],
    }
    (out / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(document).encode()))

    metric = "avg_throughput" if kind == "lifelong" else "CSR"
    with (out / f"{name}-published.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["algorithm", "map", "seed", "robots", metric])
        for results in filter(Path.exists, (source / f"{algorithm}.json" for algorithm in ALGORITHMS)):
            for run in json.loads(results.read_text()):
                case = settings | run["env_grid_search"]
                table.writerow(
                    [results.stem, case["map_name"], case["seed"], case["num_agents"], run["metrics"][metric]]
                )
    print(f"{name}: {len(document['instances'])} instances")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clone", type=Path, metavar="CLONE")
    parser.add_argument("out", type=Path, metavar="OUT", help="the sets go into OUT/pogema")
    given = parser.parse_args()
    sources = [
        (kind, path) for kind, folder in KINDS.items() for path in sorted(given.clone.glob(f"{folder}/0[1-5]-*"))
    ]
    if not sources:
        parser.error(f"{given.clone} has no {' or '.join(KINDS.values())}")
    (given.out / "pogema").mkdir(parents=True, exist_ok=True)
    for kind, source in sources:
        write_set(source, kind, given.out / "pogema")


if __name__ == "__main__":
    main()
