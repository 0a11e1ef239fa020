"""`cm.Solver`: a model that is encoded once, and solved many times under different assumptions."""

import math
import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Generic, Self, Unpack, cast, overload

from cpmodels.compile.flat import Flat
from cpmodels.engines.contract import Capability, Goal, Hint, Request
from cpmodels.engines.sessions import Call
from cpmodels.errors import Error, attach_result
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.problems.loading import AnyProblem, Source, as_problem
from cpmodels.problems.problem import AnySolution, Problem, require_exact
from cpmodels.search.assumptions import ExtendedProblem, Translator
from cpmodels.search.auto import Purpose
from cpmodels.search.collecting import collect
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.given_solutions import as_solution
from cpmodels.search.hints import hint_for
from cpmodels.search.plan import Run
from cpmodels.search.planning import named_engine
from cpmodels.search.result import ModelSolution, Result, ResultOf, SolutionT, Status
from cpmodels.search.selection import single_solver
from cpmodels.search.session import Session
from cpmodels.search.settings import Settings, require_callback
from cpmodels.search.signatures import SolverOptions
from cpmodels.search.state import SearchState


class Solver(Generic[SolutionT]):
    """Encodes a problem once, for any number of calls of `solve`. Use it in a `with` block, or call `close`.

    The solver "auto" is CP-SAT if there is an objective or a wide domain, and otherwise CaDiCaL. A SAT solver
    keeps the clauses that it learns. The arguments are as in `cm.solve`.

    Calls from several threads run one at a time, and the wait counts towards a call's time limit. A forked
    process gets an engine of its own. After Ctrl-C or a crash, the next call restarts the engine.

    Raises:
        Error: The problem cannot be read or has real variables, or the solver cannot keep a model.
    """

    @overload
    def __init__(self: "Solver[ModelSolution]", problem: Model, **options: Unpack[SolverOptions]) -> None: ...
    @overload
    def __init__(self, problem: Problem[SolutionT], **options: Unpack[SolverOptions]) -> None: ...
    @overload
    def __init__(
        self: "Solver[AnySolution]", problem: Path | Source, **options: Unpack[SolverOptions]
    ) -> None: ...
    def __init__(
        self,
        problem: AnyProblem,
        *,
        solver: str = "auto",
        encoding: str | None = None,
        memory_limit: float | str | None = None,
        jobs: int | None = None,
        seed: int = 0,
    ) -> None:
        self._settings = Settings.checked(solver, encoding, None, memory_limit, jobs, seed)
        self._source = problem
        self._compiled = ExtendedProblem(as_problem(problem), self._settings.encoding)
        self._source_extent = _extent(problem)
        self._run = _plan_session(self._compiled, self._settings)
        self._translator = Translator(self._compiled, self._run.engine)

        # All that a new session must be sent, if this one is lost.
        self._flat = self._translator.base()
        self._additions: list[Flat] = []

        self._lock = threading.RLock()
        self._owner = os.getpid()  # the process to which the lock and the session belong
        self._caller: tuple[int, int] | None = None  # the process and the thread of the call under way
        self._closed = threading.Event()
        self._session: Session | None = Session(self._run, self._flat, self._settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the engine's process. The solver cannot be used afterwards.

        A call that another thread has under way ends as it would at a time limit.
        """
        self._require_outside_callback()
        self._closed.set()
        with self._own_lock():
            self._end_session()

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Require the constraints in every later call of this solver. The model itself does not change.

        Args:
            *constraints: Anything that `Model.add` takes or, for a CNF, literals such as -3.
            name: It is accepted as in `Model.add`, and is not used.

        Raises:
            Error: A constraint has another model's variables, the model has changed, or this is closed.
        """
        conditions = [condition for item in constraints for condition in self._translator.conditions(item)]
        addition = self._translator.addition(conditions)
        self._require_usable()
        with self._own_lock():
            self._additions.append(addition)
            self._compiled.add(conditions)

    def solve(
        self,
        assume: Iterable[Any] | Expr = (),
        *,
        time_limit: float | None = None,
        hint: Any = None,
        on_solution: Callable[[Result[SolutionT]], object] | None = None,
    ) -> ResultOf[SolutionT]:
        """Solve as if the constraints in `assume` had been added, for this call only.

        The arguments that are not described here are as in `cm.solve`.

        Args:
            assume: Constraints or, for a CNF, literals. Those that fix or bound a variable are the cheapest.

        Returns:
            A `Result`. If it is `unsat`, its `core` holds some of the assumed objects that conflict with the
            model. The core need not be minimal, and is empty only if the model itself has no solution.

        Raises:
            Error: An assumption is not on the model's variables, the model has changed, the solver is closed,
                or its engine crashed before there was a solution.
            InternalError: A solution failed its check.
        """
        compiled = self._compiled
        deadline = Deadline(time_limit, is_stopped=self._closed.is_set)
        state = SearchState(compiled, deadline, on_solution)
        require_callback(on_solution)
        if not isinstance(assume, Iterable):
            raise Error(f"`assume` is a list of constraints, not {type(assume).__name__}")
        given = [assume] if isinstance(assume, Expr) else list(assume)
        groups = [self._translator.conditions(item) for item in given]
        hinted = as_solution(compiled.problem, hint)
        engine_hint = None if hinted is None else hint_for(compiled.problem, compiled.declared, hinted)

        self._require_usable()
        lock = self._own_lock()
        patience = min(max(deadline.seconds - deadline.elapsed, 0), threading.TIMEOUT_MAX)
        if not lock.acquire(timeout=patience):
            waited = Result(status=Status.UNKNOWN, reason=deadline.reason, seconds=deadline.elapsed)
            return cast("ResultOf[SolutionT]", waited)
        try:
            self._require_usable()  # it may have been closed while this call waited
            core = self._search(state, given, groups, engine_hint)
            result = state.result()  # it depends on the assumptions, which another thread would replace
        finally:
            lock.release()
        if result and not compiled.objective:  # an optimisation has announced each solution as it came
            state.announce(result)
        if result.status is Status.UNSAT:
            result = replace(result, core=[given[position] for position in core])
        return cast("ResultOf[SolutionT]", result)

    def _search(
        self, state: SearchState, given: list[Any], groups: list[list[Expr]], hint: Hint | None
    ) -> list[int]:
        """Record the answer in the state. If it is `unsat`, return the core, as positions in `given`."""
        compiled = self._compiled
        if self._session is None:
            self._session = Session(self._run, self._flat, self._settings)
        session = self._session
        assumptions, newly_sent = self._translator.assumptions(given, groups, session.assumptions_sent)
        compiled.assume(groups)
        start = compiled.solution_in(hint)
        if start is not None:
            state.start_from(start, by="hint")
            if not compiled.objective:
                return []
        try:
            self._caller = _this_thread()
            if compiled.objective:
                state.start_optimising()
            call = Call(self._additions[session.additions_sent :], assumptions, math.inf, hint)
            session.additions_sent = len(self._additions)
            session.assumptions_sent |= newly_sent
            collect(state, session.events(call, state.deadline), state.deadline)
            if state.reason and self._closed.is_set():
                state.reason = "the Solver was closed"
        except (KeyboardInterrupt, SystemExit) as interruption:
            state.reason = "the search was interrupted"
            attach_result(interruption, state.result())
            raise
        finally:
            self._caller = None
            if session.is_busy:
                self._end_session()
        return session.core

    def _require_outside_callback(self) -> None:
        if self._caller == _this_thread():
            raise Error("a Solver cannot be used from its own on_solution; make a second one for that")

    def _require_usable(self) -> None:
        self._require_outside_callback()
        if self._closed.is_set():
            raise Error("this Solver has been closed")
        if _extent(self._source) != self._source_extent:
            raise Error(
                "the model has changed since this Solver encoded it; make a new Solver, "
                "or give further constraints to the Solver's own `add`"
            )

    def _own_lock(self) -> threading.RLock:
        """Return the lock that a call must hold."""
        if self._owner != os.getpid():  # after a fork, the session and the lock are the parent's
            self._owner = os.getpid()
            self._lock = threading.RLock()
            self._session = None
        return self._lock

    def _end_session(self) -> None:
        session = self._session
        self._session = None
        if session:
            session.close()


def _plan_session(compiled: CompiledProblem, settings: Settings) -> Run:
    require_exact(compiled.problem, "a cm.Solver cannot hold it; use cm.solve")
    name = settings.solver
    if settings.is_auto:
        name = single_solver(compiled, Purpose.SESSION, Capability.SESSION)
    engine = named_engine(name, compiled, Capability.SESSION)
    goal = Goal.OPTIMISE if compiled.objective else Goal.SOLVE
    return Run(engine, Request(goal, seed=settings.seed, threads=settings.jobs))


def _this_thread() -> tuple[int, int]:
    return os.getpid(), threading.get_ident()


def _extent(problem: object) -> tuple[object, ...]:
    """Return what changes if a model or a PySAT formula gets variables, constraints or an objective."""
    if isinstance(problem, Model):
        return problem.extent
    if type(problem).__module__ != "pysat.formula":
        return ()
    # CNF, CNFPlus and WCNF each have only some of these lists.
    return tuple(len(getattr(problem, name, ())) for name in ("clauses", "atmosts", "hard", "soft"))
