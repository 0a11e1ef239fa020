"""Time limits, and interrupting code that runs past one."""

import gc
import math
import subprocess
import sys
import threading
import time

from support import ROOT

from cpmodels.garbage import collector_paused
from cpmodels.limits import Deadline
from cpmodels.watchdog import run_within


def test_no_collection_can_start_while_the_frames_of_threads_are_listed(monkeypatch):
    current_frames = sys._current_frames
    collector_states = []

    def watched():
        collector_states.append(gc.isenabled())
        return current_frames()

    def endless():
        while True:
            time.sleep(0.005)

    monkeypatch.setattr(sys, "_current_frames", watched)
    assert run_within(0.02, endless, lambda: "stopped") == "stopped"
    assert collector_states and not any(collector_states)
    assert gc.isenabled()


def test_the_collector_stays_paused_until_the_last_thread_has_left_its_block():
    inside = threading.Event()
    leave = threading.Event()

    def pause_for_a_while():
        with collector_paused():
            inside.set()
            leave.wait(60)

    other = threading.Thread(target=pause_for_a_while)
    with collector_paused():
        other.start()
        assert inside.wait(60)
    was_still_paused = not gc.isenabled()
    leave.set()
    other.join()
    assert was_still_paused and gc.isenabled()


def test_the_collector_resumes_even_if_an_interruption_skips_the_end_of_the_block():
    pause = collector_paused()
    pause.__enter__()
    del pause
    assert gc.isenabled()


def test_a_stop_ends_a_deadline_and_its_parts_but_not_the_one_that_it_is_part_of():
    stop = threading.Event()
    whole = Deadline(1000)
    stoppable = whole.part(math.inf, stop.is_set)
    parts = [stoppable.part(500), stoppable.part(500, lambda: False)]
    assert all(deadline.remaining for deadline in (stoppable, *parts))
    stop.set()
    assert whole.remaining and not any(deadline.remaining for deadline in (stoppable, *parts))


def test_a_test_that_is_stuck_in_native_code_is_ended(write):
    """The project's own settings, with a limit of a second, against a call that holds the interpreter."""
    write("import ctypes\ndef test_stuck():\n    ctypes.PyDLL(None).sleep(600)\n", "test_stuck.py")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "-o", "faulthandler_timeout=1"]
    done = subprocess.run([*command, "test_stuck.py"], capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and "in test_stuck" in done.stderr
