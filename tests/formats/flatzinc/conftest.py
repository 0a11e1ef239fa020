import os
import shutil

import pytest

# CPMODELS_MINIZINC lists programs named `minizinc`, as PATH lists folders.
COMPILERS = os.environ.get("CPMODELS_MINIZINC", "minizinc").split(os.pathsep)
# `make test` uses the first, and `make test-slow` the others.
PARAMETERS = [COMPILERS[0], *(pytest.param(path, marks=pytest.mark.slow) for path in COMPILERS[1:])]


@pytest.fixture(params=PARAMETERS, ids=lambda path: os.path.basename(os.path.dirname(path)) or "path")
def compiler(request, monkeypatch):
    """Run the test with each MiniZinc first on the PATH."""
    if request.param == "minizinc" and not shutil.which("minizinc"):
        pytest.skip("minizinc is not installed")
    folder = os.path.dirname(os.path.abspath(shutil.which(request.param)))
    monkeypatch.setenv("PATH", folder, prepend=os.pathsep)
