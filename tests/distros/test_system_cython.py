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


def test_no_kernel_has_the_word_that_ubuntu_22_04s_cython_does_not_know():
    """This runs everywhere, also where the test above is skipped."""
    sources = [*ROOT.glob("src/**/*.pyx"), *ROOT.glob("src/**/*.pxi")]
    assert len(sources) > 10
    assert [path.name for path in sources if "noexcept" in path.read_text()] == []
