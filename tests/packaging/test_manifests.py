"""Each package.xml against what its package imports, and the Docker files against both."""

import ast
import re
import sys
from xml.etree import ElementTree

import pytest
import yaml

from prism_controller.hazards import REPORTS
from support import ROOT

PACKAGES = sorted(file.parent for file in ROOT.glob("src/*/setup.py"))
# A module that is not here is a ROS package of the same name. Look a new key up in ros/rosdistro's rosdep/python.yaml.
KEYS = {
    **{name: f"python3-{name}" for name in ["hypothesis", "jinja2", "jsonschema", "matplotlib", "numpy", "pytest"]},
    **{name: f"python3-{name}" for name in ["msgpack", "openpyxl", "scipy", "selenium", "tqdm", "yaml"]},
    "mpl_toolkits": "python3-matplotlib",
    "PIL": "python3-pil",
    "markupsafe": "python3-jinja2",  # which brings it; it has no key of its own
    "prism_fleet": "prism_tools",
    "ruamel": "python3-ruamel.yaml",
    "tf2_ros": "tf2_ros_py",
}
FROM_PYPI = {"mcap", "rosbags", "zstandard"}  # No key leads to an apt package.
OPTIONAL = {"distributed", "ortools"}  # Extras of the Python package, which a workspace does without.
# Programs that are run, and messages that are loaded by name.
NOT_IMPORTED = {
    "prism_bringup": {"ros2launch", "ros_gz_bridge", "ros_gz_sim", "rviz2"},
    "prism_recording": {"diagnostic_msgs", "nav_msgs", "ros2bag", "rosbag2_storage_mcap", "sensor_msgs"},
    "prism_station": {"tf2_ros_py"},
}
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()


def declared(package, *tags):
    return {child.text for child in ElementTree.parse(package / "package.xml").getroot() if child.tag in tags}


def imported(folder):
    modules = set()
    for file in set(folder.rglob("*.py")) - {folder / "setup.py"}:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    names = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - FROM_PYPI - OPTIONAL
    return {KEYS.get(name, name) for name in names}


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_a_manifest_has_just_what_its_package_uses(package):
    used = imported(package) - {package.name} | NOT_IMPORTED.get(package.name, set())
    assert declared(package, "exec_depend") == used


def test_the_message_packages_manifest_has_just_the_packages_of_its_fields():
    package = ROOT / "src" / "prism_msgs"
    texts = [file.read_text() for kind in ("msg", "srv", "action") for file in package.glob(f"{kind}/*.{kind}")]
    assert declared(package, "depend") == {"action_msgs"} | set(re.findall(r"^(\w+)/", "\n".join(texts), re.MULTILINE))


def test_what_the_tests_import_is_declared_somewhere():
    available = {file.parent.name if file.stem == "__init__" else file.stem for file in ROOT.glob("tests/**/*.py")}
    for file in ROOT.glob("src/*/package.xml"):
        available |= declared(file.parent, "name", "depend", "exec_depend", "test_depend")
    optional = {"irobot_create_msgs", "kobuki_ros_interfaces"}  # The test of docking skips without them.
    assert imported(ROOT / "tests") - available - optional - {"tomllib"} == set()


def test_colcon_runs_the_tests_once():
    settings = {package: yaml.safe_load((package / "colcon.pkg").read_text()) for package in PACKAGES}
    assert {values["python-testing"] for values in settings.values()} == {"pytest"}
    paths = [package / path for package, values in settings.items() for path in values.get("pytest-args", ())]
    assert [path.resolve() for path in paths] == [ROOT / "tests"]


def test_the_image_takes_from_pypi_what_rosdep_cannot_give_at_the_projects_versions():
    required = re.search(r"^dependencies = \[(.*?)\]$", (ROOT / "pyproject.toml").read_text(), re.DOTALL | re.MULTILINE)
    wanted = {line for line, name in re.findall(r'"((\w+)[^"]*)"', required[1]) if name in FROM_PYPI}
    assert set(re.findall(r'"([^"]+)"', re.search("pip install .*", DOCKERFILE)[0])) == wanted
    assert len(wanted) == len(FROM_PYPI)


def test_each_service_builds_a_target_that_drops_root_and_starts_something_that_exists():
    stages = dict(re.findall(r"^FROM \S+ AS (\S+)$(.*?)(?=^FROM|\Z)", DOCKERFILE, re.DOTALL | re.MULTILINE))
    services = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
    assert set(services) == {"demo", "gazebo", "robot", "station", "tests"}
    for service in services.values():
        assert re.findall(r"^USER (\w+)", stages[service["build"]["target"]], re.MULTILINE) == ["ubuntu"]
        if service["command"][:2] == ["ros2", "launch"]:
            flag, package, file = service["command"][2:5]
            assert flag == "--noninteractive"
            assert (ROOT / "src" / package / "launch" / file).is_file()
    # A bare `docker compose up` must not command real robots.
    assert [name for name, service in services.items() if "profiles" not in service] == ["demo"]


def test_the_robot_image_has_the_makers_messages_and_amcl_but_nothing_of_the_desktop():
    stage = re.search(r"AS robot$(.*?)^FROM", DOCKERFILE, re.DOTALL | re.MULTILINE)[1]
    installed = {name.replace("-", "_") for name in re.findall(r'"ros-\$ROS_DISTRO-([\w-]+)"', stage)}
    assert installed >= {report.package for report in REPORTS} | {
        "nav2_amcl",
        "nav2_lifecycle_manager",
        "nav2_map_server",
    }
    manifests = [ElementTree.parse(package / "package.xml") for package in PACKAGES]
    always = {key.text for manifest in manifests for key in manifest.iter("exec_depend") if not key.get("condition")}
    assert not always & {"ros_gz_bridge", "ros_gz_sim", "rviz2"}


def test_in_a_lab_compose_keeps_a_robots_records_and_passes_on_the_security_settings():
    compose = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())
    robot, station = compose["services"]["robot"], compose["services"]["station"]
    [out] = [word.removeprefix("out:=") for word in robot["command"] if word.startswith("out:=")]
    assert {f"{name}:{out}" for name in compose["volumes"]} & set(robot["volumes"])
    assert f"\nVOLUME {out}\n" in DOCKERFILE
    advised = set(re.findall(r"ROS_SECURITY_[A-Z_]+", (ROOT / "docs" / "lab-guide.md").read_text()))
    for service in (robot, station):
        assert service["environment"].keys() >= advised > set()
        assert any(volume.startswith("${ROS_SECURITY_KEYSTORE") for volume in service["volumes"])


def test_each_node_is_a_program_of_its_own_package_where_ros2_run_looks():
    container = ast.parse((ROOT / "src/prism_bringup/prism_bringup/container.py").read_text())
    classes = next(ast.literal_eval(node.value) for node in container.body if isinstance(node, ast.Assign))
    assert "planner" in classes
    for kind, place in classes.items():
        module = place.partition(":")[0]
        package = ROOT / "src" / module.partition(".")[0]
        assert f'"{kind} = {module}:main"' in (package / "setup.py").read_text()
        assert f"install_scripts=$base/lib/{package.name}\n" in (package / "setup.cfg").read_text()


def test_all_of_config_is_installed():
    installed = {file.resolve() for file in (ROOT / "src/prism_bringup/prism_bringup/config").iterdir()}
    assert installed == set((ROOT / "config").iterdir())
