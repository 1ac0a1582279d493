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
# Tools run as modules, since one that the system already has gets no program in $(BIN).
# A sourced ROS brings pytest plugins of its own, written for an older pytest.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest
DISTROS ?= humble jazzy
DISTROS_DIR ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/prism-fleet/distros
GOALS ?= demo test
TEST_TOOLS := chromium chromium-driver ignition-tools libsdformat-dev

.PHONY: demo test test-distros test-network test-gazebo test-deep test-tools lint setup clean

demo: setup
	$(BIN)/prism up config/demo.yaml --speed 8 --out out/demo
	$(BIN)/prism report out/demo --out out/demo/report.html

test:
	@$(MAKE) --no-print-directory --jobs 3 test-tools lint setup
	$(PYTEST) -p xdist.plugin -n 2 --dist loadgroup $(PYTEST_ARGS)

# GOALS as on Ubuntu 22.04 and 24.04 with a sourced ROS. Needs python3.10 and python3.12 on x86-64.
test-distros:
	$(PYTHON) tests/distros/run.py --folder '$(DISTROS_DIR)' --distros $(DISTROS) --goals $(GOALS)

# Machines in network namespaces: packet loss, no multicast, a simulation beside a real base. Needs root, iproute2 and nftables.
test-network: setup
	$(PYTEST) -m namespaces

# The generated worlds on the physics of Gazebo Classic, which it installs. Needs root, debootstrap and iproute2.
test-gazebo: setup
	$(PYTEST) -m classic -s

# The larger exhaustive searches of right of way, and the longest runs on ROS and on the virtual clock.
test-deep: setup
	$(PYTEST) -m deep -s

# Without a browser or SDFormat's checker, the tests that use them skip. Only root on Debian has them installed here.
test-tools:
	@if chromedriver --version >/dev/null 2>&1 && { command -v ign || command -v gz; } >/dev/null; then :; \
	elif [ "$$(id -u)" = 0 ] && grep -qx ID=debian /etc/os-release; then \
	  apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $(TEST_TOOLS) >/dev/null; \
	else echo "Some tests will be skipped. To run them, on Debian: sudo apt install $(TEST_TOOLS)"; fi

lint: $(VENV)/installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

# Python may be told to write no bytecode, and each node would then compile all that it imports.
# The last step builds prism_msgs, if this ROS lacks it.
setup: $(VENV)/installed
	@$(BIN)/python -m compileall -q src
	@$(BIN)/python -c 'from prism_common.ros.environment import ros_environment; ros_environment()'

# Ubuntu 22.04's pip lets the system's old setuptools into the build (pypa/pip#11430).
$(VENV)/installed: pyproject.toml $(KERNEL)
	$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=23'
	$(BIN)/python -m pip install --quiet --editable '.[$(EXTRAS)]' $(KEEP)
	touch $@

clean:
	rm -rf .venv .venv-* build install log
