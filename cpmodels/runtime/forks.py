"""Running part of a task with a time limit of its own.

Few solvers can be interrupted, so the part runs in a fork of the worker, which can be killed. That is safe
because a worker has no threads.
"""

import os
import signal
import tempfile
import time
from dataclasses import replace

from cpmodels.errors import Error, SolverError
from cpmodels.limits import Deadline
from cpmodels.runtime.channels import Channel
from cpmodels.runtime.events import Emit, Event, Outcome, Task
from cpmodels.runtime.fork_server import die_with_parent, then_exit
from cpmodels.runtime.processes import describe_exit

SECONDS = "seconds"  # the one unit of cost that every solver has


def timed(task: Task, emit: Emit) -> Outcome:
    """Run the task here, and add the seconds that it took to its stats."""
    start = time.perf_counter()
    outcome = task(emit)
    return replace(outcome, stats=outcome.stats | {SECONDS: time.perf_counter() - start})


def within(seconds: float, task: Task, emit: Emit, stream: bool = False) -> Outcome:
    """Run the task in a fork, and cut it off after so many seconds.

    Its events are passed on only if it ends in time or, with `stream`, as they come.
    """
    held: list[Event] = []
    receiver, sender = Channel.pair()
    with receiver, sender, tempfile.TemporaryDirectory() as folder:
        child = os.fork()
        if child == 0:
            then_exit(_run_child, task, sender, folder)
        sender.close()
        try:
            ending = _read_events(receiver, seconds, emit if stream else held.append)
        except (EOFError, OSError):
            raise SolverError(f"the solver crashed {describe_exit(_kill(child), '')}") from None
        _kill(child)
    if ending is None:
        return Outcome(stats={SECONDS: seconds}, cut_off=True)
    if isinstance(ending, Exception):
        raise ending
    for event in held:
        emit(event)
    return ending


def _run_child(task: Task, sender: Channel, folder: str) -> None:
    die_with_parent()
    tempfile.tempdir = folder  # the parent removes it, even if this process is killed
    try:
        sender.send(timed(task, sender.send))
    except (Error, MemoryError) as error:
        sender.send(error)


def _read_events(receiver: Channel, seconds: float, emit: Emit) -> Outcome | Exception | None:
    """Pass the child's events on. Return how it ended, or None if the time ran out first."""
    deadline = Deadline(seconds)
    while receiver.poll(deadline.remaining):
        message = receiver.recv()
        if isinstance(message, Outcome | Exception):
            return message
        emit(message)
    return None


def _kill(child: int) -> int:
    """Return the child's exit code."""
    os.kill(child, signal.SIGKILL)
    _, status = os.waitpid(child, 0)
    return os.waitstatus_to_exitcode(status)
