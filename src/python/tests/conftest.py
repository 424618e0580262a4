import pathlib
import subprocess
import sys

import pandas
import pytest


@pytest.fixture(autouse=True)
def _outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the command that the wheel installs."""

    def run(*arguments):
        program = pathlib.Path(sys.executable).with_name("roamcost")
        return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def sessions():
    """A session every ten minutes, of 45 and 55 minutes by turns: six at once at the most."""
    start = pandas.date_range("2024-03-04", periods=600, freq="10min")
    lengths = pandas.to_timedelta([45, 55] * 300, unit="min")
    return pandas.DataFrame({"start": start, "end": start + lengths, "zone": "007"})
