"""The caller's side of the process that holds a `cm.Solver`'s engine. `engines/sessions.py` is the other."""

import os
import weakref
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cpmodels.compile.flat import Flat
from cpmodels.engines.sessions import Answer, Call, serve
from cpmodels.limits import Deadline
from cpmodels.model.expression import Expr
from cpmodels.runtime.events import Event, Reply
from cpmodels.runtime.executors import Job, Local, Pool
from cpmodels.runtime.racing import Race, Supervisor
from cpmodels.search.plan import Run
from cpmodels.search.settings import Settings

_GRACE_SECONDS = 0.5  # past the time limit, after which the engine is killed and what it has learnt is lost
_NEVER = Deadline()


class Session:
    """A race of one engine that outlasts each call. Its process ends when this is closed or collected."""

    def __init__(self, run: Run, flat: Flat, settings: Settings) -> None:
        engine = run.engine
        task = partial(serve, engine, flat, settings.encoding, run.request)
        job = Job.of(engine.name, task, engine.preload)
        self._run = run
        self._caller = _Caller()
        self._race = Race([job], Local(1, settings.memory_limit), self._caller)
        self._race.start_next()  # it loads the model while the user prepares the first call
        self.close = weakref.finalize(self, _close, self._race, os.getpid())
        self.is_busy = False  # whether a call is unanswered, so that the process cannot take another
        self.additions_sent = 0
        # By their ids, which are their keys in the engine. They are held so that no id is used again.
        self.assumptions_sent: dict[int, Expr] = {}
        self.core: list[int] = []  # of the last call that was answered, as positions among its assumptions

    def events(self, call: Call, deadline: Deadline) -> Iterator[tuple[Run, Event]]:
        """Send the call, and yield what the engine reports until it answers or the time is up."""
        self.is_busy = True
        self._caller.offer(call, deadline)
        for _, event in self._race.events(_NEVER):
            if isinstance(event, Reply):
                answer: Answer = event.value
                self.is_busy = False
                self.core = answer.core
                yield self._run, answer.outcome
                return
            yield self._run, event
            if self._caller.seconds_left <= 0:
                return


class _Caller(Supervisor):
    """Gives the engine its call as soon as it waits for one, and ends each wait at that call's time limit."""

    def __init__(self) -> None:
        super().__init__()
        self._unsent: Call | None = None
        self._deadline = _NEVER
        self._is_loaded = False  # whether the engine has loaded the model, and so can take a call

    def offer(self, call: Call, deadline: Deadline) -> None:
        self._unsent = call
        self._deadline = deadline

    @property
    def seconds_left(self) -> float:
        """An engine that has the call stops by itself at the limit, and is given a moment to say so."""
        if self._deadline.is_stopped and self._deadline.is_stopped():
            return 0.0
        grace = _GRACE_SECONDS if self._is_loaded else 0.0
        return self._deadline.seconds + grace - self._deadline.elapsed

    def answer_query(self) -> Call:
        """The engine asks for its first call. To save time, it awaits the later ones without asking."""
        self._is_loaded = True
        return self._taken_call()

    def before_wait(self, pool: Pool) -> float:
        if self._is_loaded and self._unsent:
            pool.tell(pool.jobs[0], self._taken_call())
        return self.seconds_left

    def _taken_call(self) -> Call:
        call = self._unsent
        assert call
        self._unsent = None
        return replace(call, seconds=self._deadline.remaining)


def _close(race: Race, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must leave its parent's engine alone
        race.close()
