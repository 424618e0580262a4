import os
import pathlib
import re
import subprocess
import sys

import pytest

import roamcost

ROOT = pathlib.Path(__file__).parents[3]

# The signal comes from another Python thread, which runs only if the GIL is free. The run would
# take hours, and the last line is reached only when its threads have stopped working.
INTERRUPTED = """
import _thread, threading, time, roamcost
threading.Timer(0.5, _thread.interrupt_main).start()
try:
    roamcost.Study("overflow").simulate(precision=1e-8, max_events=1e12)
except KeyboardInterrupt:
    before = -1
    while time.process_time() - before > 0.05:
        before = time.process_time()
        time.sleep(0.2)
    print("stopped", len(roamcost.Study("anchor").eval().rows))
"""

FORKED = """
import os, roamcost
roamcost.Study("anchor").eval()
if os.fork():
    os.wait()
else:
    roamcost.Study("anchor").eval()
"""


def python(script):
    arguments = [sys.executable, "-c", script]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=120, check=False)


def test_ctrl_c_stops_a_run_that_has_let_go_of_the_gil():
    assert python(INTERRUPTED).stdout == "stopped 2\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_fork_is_refused_and_does_not_hang():
    assert "cannot run in a fork" in python(FORKED).stderr


def test_the_wheel_has_the_command(command):
    assert "Usage: roamcost" in command("--help").stdout
    assert command("check", "hwang-anchors", "--strict").returncode == 1
    assert "--set" in command("eval", "anchor", "--set", "cmr=x").stderr


def test_the_package_is_the_installed_one():
    assert ROOT / "src" not in pathlib.Path(roamcost.__file__).parents


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_manuals_examples_run(page, sessions):
    sessions.to_csv("trace.csv", index=False)
    text = (ROOT / page).read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert examples
    exec("\n".join(examples), {})
