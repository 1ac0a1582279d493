"""Imports point one way, and hardware needs no simulator."""

import ast
import graphlib

import pytest

from support import ROOT

# A package may import only those in earlier rows. A plus joins two Python packages of one ROS package.
LAYERS = [
    ["prism_msgs"],
    ["prism_common"],
    ["prism_planner", "prism_controller"],
    ["prism_dispatch"],
    ["prism_station", "prism_recording"],
    ["prism_peer"],
    ["prism_sim"],
    ["prism_bringup"],
    ["prism_tools+prism_fleet"],
    ["prism_bench"],
]
PACKAGE_OF = {name: package for row in LAYERS for package in row for name in package.split("+")}
LAYER_OF = {package: layer for layer, row in enumerate(LAYERS) for package in row}
LAUNCH_FILES = {f"prism_bringup.launch.{file.name}": file for file in ROOT.glob("src/prism_bringup/launch/*.py")}
FILES = LAUNCH_FILES | {
    ".".join(file.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for folder in ROOT.glob("src/*/prism_*")
    if (folder / "__init__.py").exists()
    for file in folder.rglob("*.py")
}
# The one import that is made only for the gazebo backend.
ONLY_FOR_GAZEBO = "prism_bringup.supervision", "prism_bringup.gazebo"


def imports_of(file):
    """Those inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found.update(name if name in FILES else node.module for name in names)
    return {module for module in found if module.startswith("prism_")}


IMPORTS = {module: imports_of(file) for module, file in FILES.items()}


def package_of(module):
    return PACKAGE_OF[module.partition(".")[0]]


def test_a_package_imports_only_from_layers_below_it():
    pairs = [(module, other) for module, others in IMPORTS.items() for other in others]
    across = [(module, other) for module, other in pairs if package_of(module) != package_of(other)]
    assert ("prism_controller.nodes.controller", "prism_common.ros.node") in across
    assert [(a, b) for a, b in across if LAYER_OF[package_of(a)] <= LAYER_OF[package_of(b)]] == []


def test_the_station_does_not_import_the_controller():
    on_station = [module for module in IMPORTS if package_of(module) in ("prism_station", "prism_dispatch")]
    assert "prism_station.tracker" in on_station
    assert [(a, b) for a in on_station for b in IMPORTS[a] if package_of(b) == "prism_controller"] == []


def test_no_modules_import_each_other_in_a_cycle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(FILES)  # or it raises, and names the cycle


@pytest.mark.parametrize(
    "start",
    [
        *LAUNCH_FILES,
        "prism_bringup.container",
        "prism_tools.cli",
        *(f"prism_tools.verbs.{verb}" for verb in ("up", "doctor", "fleet", "task")),
    ],
)
def test_what_runs_on_hardware_does_not_import_the_simulators(start):
    """The nodes themselves are in lower layers than prism_sim."""
    chains = [(start,)]
    for chain in chains:
        assert package_of(chain[-1]) != "prism_sim", " imports ".join(chain)
        reached = {known[-1] for known in chains}
        for other in IMPORTS.get(chain[-1], set()) - reached:
            if (chain[-1], other) != ONLY_FOR_GAZEBO:
                chains.append((*chain, other))
    assert len(chains) > 1
