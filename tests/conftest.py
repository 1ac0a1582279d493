import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# For the shared helpers. The pytest of Ubuntu 22.04 has no `pythonpath` setting.
sys.path.insert(0, str(Path(__file__).parent))
pytest.register_assert_rewrite("case_support", "support", "wheels_support")

# Humble always checks the type and range of a message's field. A later ROS reads this as it imports the message.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

# Its threads would spin in each process that imports NumPy, on the core that another test needs.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws constants from the modules that are loaded, and those depend on the order of the tests.
# Ubuntu's older Hypothesis does not, and has no such module.
providers = sys.modules.get("hypothesis.internal.conjecture.providers")
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

gc.set_threshold(20_000)  # Tests make many objects and few cycles.


def pytest_collection_finish():
    """The modules and the list of tests live to the end, so no collection of garbage need look at them."""
    gc.freeze()


@pytest.fixture(scope="session")
def _chromium():
    from browser import chromium

    with chromium() as opened:
        yield opened


@pytest.fixture
def browser(_chromium):
    """The tests of one process share a Chromium."""
    yield _chromium
    _chromium.reset()
