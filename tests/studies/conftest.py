import json
import subprocess
import sys

import pytest
from support import ROOT

# A study imports its own modules by their bare names, so no two studies may have a module of the same name.
sys.path += [str(path.parent) for path in ROOT.glob("encodings/*/__main__.py")]


@pytest.fixture
def study():
    """Run a study as a user would. Return its report, or its message if it fails."""

    def run(name, *arguments):
        command = [sys.executable, ROOT / "encodings" / name, "--json", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600)
        assert done.returncode in (0, 2), done.stderr
        assert "Traceback" not in done.stderr
        return done.stderr if done.returncode else json.loads(done.stdout)

    return run
