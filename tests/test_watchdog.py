"""Interrupting Python code at a time limit."""

import gc
import sys
import time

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
