import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.parametrize("kernel", sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("src/**/kernel.pyx")))
def test_the_systems_cython_translates_each_kernel(kernel, tmp_path):
    """pip builds with a new Cython, but colcon with the system's, which on Ubuntu 22.04 is 0.29."""
    pytest.importorskip("Cython", reason="Cython is not installed here; `make test-distros` has Ubuntu's")
    command = [sys.executable, "-m", "cython", "--cplus", kernel, "-o", tmp_path / "k.cpp"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
