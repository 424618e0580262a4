import multiprocessing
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

# The parent has used rayon's threads, which its forks do not have.
WORKERS = """
import multiprocessing, operator, sys, roamcost
studies = [roamcost.Study("anchor").sweep(cmr=[cmr, 3]).simulation(precision=0.2) for cmr in (1, 2)]
jobs = [operator.methodcaller(name) for name in ("eval", "simulate", "check")]
jobs.append(operator.methodcaller("solve", "anchors", minimize="dcc_cost"))
own = [[job(study).render("csv") for study in studies] for job in jobs]
with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
    print(own == [[done.render("csv") for done in pool.map(job, studies)] for job in jobs])
    try:
        pool.map(operator.methodcaller("set", cmr=-1), studies)
    except roamcost.Error as error:
        print(error.kind)
"""

FORKED_IN_A_RUN = """
import os, threading, time, roamcost
endless = roamcost.Study("overflow").simulation(precision=1e-8, max_events=1e12)
threading.Thread(target=endless.simulate, daemon=True).start()
time.sleep(1)
if os.fork():
    os.wait()
    os._exit(0)
roamcost.Study("anchor").eval()
"""

# The C library's exit handler keeps the process alive, with its interpreter gone, for several of
# the waiting thread's checks for Ctrl-C. The delay decides where in the shutdown the first falls.
DAEMON_AT_SHUTDOWN = """
import ctypes, os, sys, threading, time
os.environ["RAYON_NUM_THREADS"] = "1"
import roamcost
libc = ctypes.CDLL(None)
libc["__cxa_atexit"](libc.usleep, ctypes.c_void_p(200_000), None)
endless = roamcost.Study("overflow").simulation(precision=1e-8, max_events=1e12)
threading.Thread(target=endless.simulate, daemon=True).start()
time.sleep(float(sys.argv[1]))
"""


def python(script, *arguments):
    arguments = [sys.executable, "-c", script, *arguments]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=120, check=False)


def test_ctrl_c_stops_a_run_that_has_let_go_of_the_gil():
    assert python(INTERRUPTED).stdout == "stopped 2\n"


@pytest.mark.parametrize("start_method", multiprocessing.get_all_start_methods())
def test_workers_give_what_their_parent_does(start_method):
    done = python(WORKERS, start_method)
    assert done.stdout == "True\nInput\n", done.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_fork_in_the_middle_of_a_run_is_refused_and_does_not_hang():
    assert "forked in the middle of a run" in python(FORKED_IN_A_RUN).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it needs the C library's exit handlers")
@pytest.mark.parametrize("delay", ["0.205", "0.22", "0.235"])
def test_a_daemon_thread_in_a_run_does_not_crash_the_shutdown(delay):
    done = python(DAEMON_AT_SHUTDOWN, delay)
    assert (done.returncode, done.stderr) == (0, "")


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
    exec("\n".join(examples), {"__name__": "__main__"})
