"""The caller's side of the process that holds a `cm.Solver`'s engine. `engines/sessions.py` is the other."""

import os
import weakref
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cpmodels.compile.flat import Flat
from cpmodels.engines.sessions import Answer, Call, serve
from cpmodels.errors import OutOfMemory
from cpmodels.limits import Deadline
from cpmodels.model.expression import Expr
from cpmodels.runtime.events import Event, Outcome, Query, Reply
from cpmodels.runtime.executors import Local
from cpmodels.runtime.processes import Worker
from cpmodels.runtime.racing import POLL_SECONDS
from cpmodels.search.plan import Run
from cpmodels.search.settings import Settings

_GRACE_SECONDS = 0.5  # past the time limit, after which the engine is killed and what it has learnt is lost


class Session:
    """An engine's process, and what it has been sent. The process ends when this is closed or collected."""

    def __init__(self, run: Run, flat: Flat, settings: Settings) -> None:
        engine = run.engine
        task = partial(serve, engine, flat, settings.encoding, run.request)
        self._run = run
        self._worker = Worker(engine.name, task, engine.preload, settings.memory_limit)
        self._is_loaded = False  # whether the engine has loaded the model, and so can take a call
        self.close = weakref.finalize(self, _stop, self._worker, os.getpid())
        self.is_busy = False  # whether a call is unanswered, so that the process cannot take another
        self.additions_sent = 0
        # By their ids, which are their keys in the engine. They are held so that no id is used again.
        self.assumptions_sent: dict[int, Expr] = {}
        self.core: list[int] = []  # of the last call that was answered, as positions among its assumptions

    def events(self, call: Call, deadline: Deadline) -> Iterator[tuple[Run, Event]]:
        """Send the call, and yield what the engine reports until it answers or the time is up."""
        self.is_busy = True
        if self._is_loaded:
            self._send(call, deadline)
        while (seconds := self._seconds_left(deadline)) > 0:
            if not Local(1).wait([self._worker], min(seconds, POLL_SECONDS)):
                continue
            try:
                event = self._worker.receive()
            except OutOfMemory as error:
                yield self._run, Outcome(reason=str(error))
                return
            if isinstance(event, Query):
                self._is_loaded = True
                self._send(call, deadline)
            elif isinstance(event, Reply):
                answer: Answer = event.value
                self.is_busy = False
                self.core = answer.core
                yield self._run, answer.outcome
                return
            elif event is not None:
                yield self._run, event

    def _send(self, call: Call, deadline: Deadline) -> None:
        self._worker.tell(replace(call, seconds=deadline.remaining))

    def _seconds_left(self, deadline: Deadline) -> float:
        """An engine that has the call stops by itself at the limit, and is given a moment to say so."""
        grace = _GRACE_SECONDS if self._is_loaded else 0.0
        return deadline.seconds + grace - deadline.elapsed


def _stop(worker: Worker, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must leave its parent's engine alone
        worker.stop()
