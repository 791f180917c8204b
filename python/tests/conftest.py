import json
import os
import subprocess
import sys
import warnings

import pytest

import lahar

TANK = dict(
    dimensions=2,
    spacing=0.025,
    duration=0.1,
    domain=dict(min=(0, 0), max=(1, 0.6)),
    fluids=[dict(shape=lahar.Box(min=(0, 0), max=(0.4, 0.3)))],
    probes={"front": lahar.Front(axis="X")},
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", lahar.LaharWarning)


@pytest.fixture
def tank():
    """Makes a small dam break, with any of its fields replaced."""
    return lambda **changes: lahar.Scene(**TANK | changes)


@pytest.fixture
def command_line():
    """Runs the program in LAHAR_PROGRAM, or else the package's own command."""

    def run(*arguments):
        program = [os.environ["LAHAR_PROGRAM"]] if "LAHAR_PROGRAM" in os.environ else [sys.executable, "-m", "lahar"]
        return subprocess.run([*program, *arguments], capture_output=True, text=True)

    return run


@pytest.fixture
def gpu(command_line):
    if not json.loads(command_line("devices", "--json").stdout):
        assert "LAHAR_REQUIRE_GPU" not in os.environ, "there is no adapter"
        pytest.skip("there is no adapter")
    return "gpu"


@pytest.fixture(params=["cpu", "gpu"])
def device(request):
    return request.getfixturevalue("gpu") if request.param == "gpu" else "cpu"
