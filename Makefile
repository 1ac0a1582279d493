PYTHON ?= python3
VENV := .venv
KERNEL := $(shell find src -name '*.pyx' -o -name '*.pxi')

# Use the ROS 2 that is sourced, if there is one, and else the wheels.
ifneq ($(ROS_DISTRO),)
  VENV := .venv-$(ROS_DISTRO)
  VENV_OPTIONS := --system-site-packages
  EXTRAS := dev
  # ROS's messages and the system's SciPy and Matplotlib are built for the system's NumPy, so pip must keep it.
  KEEP = $(shell $(PYTHON) -c 'import numpy; print("numpy==" + numpy.__version__)' 2>/dev/null)
else
  EXTRAS := ros,dev
endif
BIN := $(VENV)/bin
# The site has an environment of its own, so that it needs no compiler and no ROS.
DOCS_VENV := .venv-docs
# Without bytecode, each node would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE
# Tools run as modules, since one that the system already has gets no program in $(BIN).
# A sourced ROS brings pytest plugins of its own, written for an older pytest.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest
DISTROS ?= humble jazzy
DISTROS_DIR ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/prism-fleet/distros
GOALS ?= demo test
TEST_TOOLS := chromium chromium-driver ffmpeg ignition-tools libsdformat-dev
EGL_DRIVER := libegl1 libegl-mesa0 libgl1-mesa-dri
# Only root on Debian has packages installed here. Goals that run side by side take turns.
CAN_APT := [ "$$(id -u)" = 0 ] && grep -qx ID=debian /etc/os-release
APT_INSTALL := flock Makefile sh -c 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$$@" >/dev/null' apt
# These modules need only the standard library, and so need not wait for the environment.
GAZEBO_TOOL := PYTHONPATH=src/prism_common:src/prism_sim $(PYTHON) -m prism_sim.gazebo
# Prints what pyproject.toml lists for the extras that it is given, where "base" is the dependencies.
# Python 3.10 has no tomllib, but its pip has.
define REQUIREMENTS
import sys
try:
    import tomllib
except ImportError:
    from pip._vendor import tomli as tomllib
with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
lists = {"base": project["dependencies"], **project["optional-dependencies"]}
print(*(line for name in sys.argv[1].split(",") for line in lists[name]), sep="\n")
endef
export REQUIREMENTS

.PHONY: demo docs docs-serve gazebo gazebo-tools test test-distros test-network test-gazebo test-deep test-tools pytest lint setup messages clean

demo: setup
	$(BIN)/prism up config/demo.yaml --speed 8 --out out/demo
	$(BIN)/prism report out/demo --out out/demo/report.html

gazebo:
	@$(MAKE) --no-print-directory --jobs 2 gazebo-tools setup
	$(BIN)/prism up config/demo.yaml --backend gazebo $(if $(filter-out 0,$(GUI)),--gui,--speed 5) --out out/gazebo
	$(BIN)/prism report out/gazebo --out out/gazebo/report.html

# Gazebo, unless a sourced ROS has its own, and a driver to render its lidars.
gazebo-tools:
	@if ! $(GAZEBO_TOOL).egl 2>/dev/null && $(CAN_APT); then $(APT_INSTALL) $(EGL_DRIVER); fi
	@$(GAZEBO_TOOL).egl
	@$(GAZEBO_TOOL).installation

# With ALSO=gazebo-tools it installs Gazebo too, and so does not skip its one mission there.
# Python compiles only the modules that the tests import, and lint takes the time in which the tests wait.
test:
	@$(MAKE) --no-print-directory --jobs 4 test-tools setup $(ALSO) PIP_OPTIONS=--no-compile
	@$(MAKE) --no-print-directory --jobs 2 pytest lint NICE='nice -n 19'

pytest:
	$(PYTEST) -p xdist.plugin -n 2 --dist loadgroup $(PYTEST_ARGS)

# GOALS as on Ubuntu 22.04 and 24.04 with a sourced ROS. Needs python3.10 and python3.12 on x86-64.
test-distros:
	$(PYTHON) tests/distros/run.py --folder '$(DISTROS_DIR)' --distros $(DISTROS) --goals $(GOALS)

# Machines in network namespaces: packet loss, no multicast, a simulation beside a real base. Needs root, iproute2 and nftables.
test-network: setup
	$(PYTEST) -m namespaces

# Each model and each feature on Gazebo. The test of its window needs Xvfb, and that of its network
# root, iproute2 and nftables.
test-gazebo: gazebo-tools setup
	$(PYTEST) -m 'gazebo or not gazebo' -s tests/ros/gazebo

# The larger exhaustive searches of right of way, and the longest runs on ROS and on the virtual clock.
test-deep: setup
	$(PYTEST) -m deep -s

# Without a browser or SDFormat's checker, the tests that use them skip.
test-tools:
	@if chromedriver --version >/dev/null 2>&1 && command -v ffmpeg >/dev/null && { command -v ign || command -v gz; } >/dev/null; then :; \
	elif $(CAN_APT); then $(APT_INSTALL) $(TEST_TOOLS); \
	else echo "Some tests will be skipped. To run them, on Debian: sudo apt install $(TEST_TOOLS)"; fi

lint: $(VENV)/libraries
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(NICE) $(BIN)/python -m mypy

# Fails on a broken link or anchor, and on a page that mkdocs.yml does not list.
docs: $(DOCS_VENV)/libraries
	$(DOCS_VENV)/bin/python -m mkdocs build
	@echo "The site is out/docs/index.html. Its search needs a server: make docs-serve"

docs-serve: $(DOCS_VENV)/libraries
	$(DOCS_VENV)/bin/python -m mkdocs serve

$(DOCS_VENV)/libraries: pyproject.toml
	$(PYTHON) -m venv $(DOCS_VENV)
	$(DOCS_VENV)/bin/python -c "$$REQUIREMENTS" docs > $@.txt
	$(DOCS_VENV)/bin/python -m pip install --quiet --no-compile --requirement $@.txt
	touch $@

# The kernels compile while the libraries are installed and prism_msgs is built.
setup:
	@$(MAKE) --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,--jobs 2) $(VENV)/installed messages
	@$(BIN)/python -m compileall -q src

# It builds prism_msgs, if this ROS lacks it.
messages: $(VENV)/libraries
	@PYTHONPATH=src/prism_common$${PYTHONPATH:+:$$PYTHONPATH} $(BIN)/python -c 'from prism_common.ros.environment import ros_environment; ros_environment()'

# Ubuntu 22.04's pip lets the system's old setuptools into the build (pypa/pip#11430).
$(VENV)/created:
	$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=23'
	touch $@

$(VENV)/libraries: pyproject.toml $(VENV)/created
	$(BIN)/python -c "$$REQUIREMENTS" base,$(EXTRAS) > $@.txt
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --requirement $@.txt $(KEEP)
	touch $@

$(VENV)/installed: pyproject.toml $(KERNEL) $(VENV)/created
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

clean:
	rm -rf .venv .venv-* build install log
