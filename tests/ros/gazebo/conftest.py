import pytest

from prism_common.model.errors import InputError
from prism_sim.gazebo.egl import require_egl
from prism_sim.gazebo.installation import find_gazebo


@pytest.fixture(scope="session")
def gazebo():
    try:
        found = find_gazebo()
        require_egl()
    except InputError as error:
        pytest.skip(f"{error.cause.partition('.')[0]}; make gazebo-tools installs what is missing")
    return found
