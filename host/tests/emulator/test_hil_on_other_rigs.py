"""The hardware-in-the-loop suite, on the emulator, with the rigs that have other chips than its own."""

import subprocess
import sys
from pathlib import Path

import pytest

from geoshear import resources

ROOT = Path(__file__).parents[3]


@pytest.mark.slow
@pytest.mark.parametrize("rig", ["retrofit", "two-motor", "jack"])
def test_the_suite_passes(rig):
    option = f"--rig={resources.REFERENCE_RIGS / rig}.toml"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "hil_tests", option]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
