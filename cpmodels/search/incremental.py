"""A solver that is asked many questions about one model."""

from __future__ import annotations

import math
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cpmodels.check.evaluation import Evaluator
from cpmodels.compile.flat import Flat, split_values
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines.catalogue import find_solver, require_capabilities
from cpmodels.engines.contract import Capability, Engine, Goal, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.large_numbers import DOUBT, is_trusted
from cpmodels.engines.sessions import Answer, Call, Comparisons, Conditional, serve
from cpmodels.errors import Error, InternalError, OutOfMemory, attach_result
from cpmodels.limits import Deadline
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.cnf_plus import CnfPlusProblem
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import require_exact
from cpmodels.runtime.events import Assignment, Event, Outcome, Query, Reply, Solution
from cpmodels.runtime.executors import Local
from cpmodels.runtime.processes import Worker
from cpmodels.search.auto import Purpose
from cpmodels.search.collecting import collect
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.places import as_solution, hint_for, places_of, starts_of
from cpmodels.search.plan import Run
from cpmodels.search.planning import single_solver, warn_of_ignored_encoding
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings, require_callback
from cpmodels.search.starting import hinted_solution, hinted_values
from cpmodels.search.state import SearchState

_GRACE = 0.5  # seconds past the time limit, after which the engine is killed and what it has learnt is lost


class Solver:
    """Encodes a model once, for any number of calls of `solve`. Use it in a `with` block, or call `close`.

    `auto` takes CP-SAT for an objective or wide domains, and else CaDiCaL. A SAT solver keeps what it learns.
    """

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
        self._settings = settings = Settings.checked(solver, encoding, None, memory_limit, jobs, seed)
        self._source = problem
        self._question = question = _Question(as_problem(problem), (), settings.encoding, False)
        require_exact(question.problem, "a cm.Solver cannot hold it; use cm.solve")
        if settings.is_auto:
            solver = single_solver(question, Purpose.SESSION, Capability.SESSION)
        engine = find_solver(solver, question.family.solvers)
        require_capabilities(engine, Capability.SESSION)
        warn_of_ignored_encoding(engine, question)
        goal = Goal.OPTIMISE if question.objective else Goal.SOLVE
        self._runner = Run(engine, Request(goal, seed=settings.seed, threads=settings.jobs))
        self._is_cp = isinstance(engine, CpSat)
        self._starts = starts_of(question.declared)
        self._flat = self._usable(question.flat(engine.native))
        self._additions: list[Flat] = []
        self._caller: tuple[int, int] | None = None  # the process and the thread of the call under way
        self._lock, self._closed, self._owner = threading.RLock(), False, os.getpid()
        self._stated = _extent(problem)
        self._link: _Link | None = self._start()

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the engine's process."""
        self._require_no_call()
        self._closed = True
        self._drop()

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Require these, as `Model.add` would, in this solver only. The name is not used."""
        conditions = [condition for item in constraints for condition in self._conditions(item)]
        addition = self._flattened(conditions, switched=not self._is_cp)
        with self._guard():
            self._additions.append(addition)
            self._question.added.append(Evaluator(conditions))

    def solve(
        self,
        assume: Iterable[Any] | Expr = (),
        *,
        time_limit: float | None = None,
        hint: Any = None,
        on_solution: Callable[[Result], object] | None = None,
    ) -> Result:
        """Solve as if the constraints in `assume` had been added, for this call only.

        If the result is `unsat`, its `core` has some of them that clash with the model.
        """
        question, deadline = self._question, Deadline(time_limit)
        require_callback(on_solution)
        if not isinstance(assume, Iterable):
            raise Error(f"`assume` is a list of constraints, not {type(assume).__name__}")
        given = [assume] if isinstance(assume, Expr) else list(assume)
        groups = [self._conditions(item) for item in given]
        hint = as_solution(question.problem, hint)
        hint = None if hint is None else hint_for(question.problem, question.declared, hint)
        state = SearchState(question, deadline, on_solution)
        core: list[int] = []
        with self._guard():
            link = self._link = self._link or self._start()
            unsent: dict[int, Expr] = {}
            assumptions = [
                self._assumption(item, group, link, unsent) for item, group in zip(given, groups, strict=True)
            ]
            question.assumed = Evaluator([condition for group in groups for condition in group])
            question.is_assuming = bool(groups)
            start = question.hinted(hint)
            if start is not None:
                state.start_from(start, by="hint")
            try:
                self._caller = os.getpid(), threading.get_ident()
                if question.objective:
                    state.start_optimising()
                if start is None or question.objective:
                    call = Call(self._additions[link.additions :], assumptions, math.inf, hint)
                    link.additions = len(self._additions)
                    link.known |= unsent
                    collect(state, self._events(link, call, deadline, core), deadline)
            except (KeyboardInterrupt, SystemExit) as interruption:
                state.reason = "the search was interrupted"
                attach_result(interruption, state.result())
                raise
            finally:
                self._caller = None
                if link.busy:
                    self._drop()
        result = state.result()
        if result and not question.objective:
            state.announce(result)
        return replace(result, core=[given[i] for i in core]) if result.status is Status.UNSAT else result

    def _require_no_call(self) -> None:
        if self._caller == (os.getpid(), threading.get_ident()):
            raise Error("a Solver cannot be used from its own on_solution; make a second one for that")

    def _guard(self) -> threading.RLock:
        self._require_no_call()
        if self._closed:
            raise Error("this Solver has been closed")
        if _extent(self._source) != self._stated:
            raise Error(
                "the model has changed since this Solver encoded it; make a new Solver, "
                "or give further constraints to the Solver's own `add`"
            )
        if self._owner != os.getpid():  # after a fork, the engine and the lock are the parent's
            self._owner, self._lock, self._link = os.getpid(), threading.RLock(), None
        return self._lock

    def _start(self) -> _Link:
        engine, settings = self._runner.engine, self._settings
        task = partial(serve, engine, self._flat, settings.encoding, self._runner.request)
        return _Link(Worker(engine.name, task, engine.preload, settings.memory_limit))

    def _drop(self) -> None:
        link, self._link = self._link, None
        if link:
            link.end()

    def _events(
        self, link: _Link, call: Call, deadline: Deadline, core: list[int]
    ) -> Iterator[tuple[Run, Event]]:
        worker, link.busy = link.worker, True
        if link.ready:
            worker.tell(replace(call, seconds=deadline.remaining))
        while (left := deadline.seconds + _GRACE * link.ready - deadline.elapsed) > 0:
            try:
                item = worker.receive() if Local(1).wait([worker], min(left, 0.2)) else None
            except OutOfMemory as error:
                yield self._runner, Outcome(reason=str(error))
                return
            if isinstance(item, Query):
                link.ready = True
                worker.tell(replace(call, seconds=deadline.remaining))
            elif isinstance(item, Reply):
                answer: Answer = item.value
                link.busy = False
                core[:] = answer.core
                yield self._runner, answer.outcome
                return
            elif item is not None:
                yield self._runner, item

    def _conditions(self, item: Any) -> list[Expr]:
        if isinstance(item, Expr) and item.boolean:
            return [item]
        model = self._question.model
        if isinstance(self._question.problem, CnfProblem | CnfPlusProblem | MaxSatProblem) and isinstance(
            item, int | np.integer
        ):
            if not 0 < abs(int(item)) <= model["x"].size:
                raise Error(f"the formula has no literal {item}")
            return [_literal(model["x"], int(item))]
        return list(self._scratch().conditions_in(item))

    def _scratch(self) -> Model:
        model = Model()
        model.arrays = dict(self._question.model.arrays)
        return model

    def _flattened(self, conditions: list[Expr], switched: bool) -> Flat:
        model = self._scratch()
        switch = model.bool_var("(switch)" + "'" * max(map(len, model.arrays), default=0))
        model.add(switch.implies(condition) if switched else condition for condition in conditions)
        return self._usable(flatten(model, self._runner.engine.native))

    def _usable(self, flat: Flat) -> Flat:
        if self._is_cp and not is_trusted(flat):
            raise Error(f"{DOUBT}; give this Solver a SAT solver, such as solver='cadical195'")
        return flat

    def _assumption(
        self, item: Any, group: list[Expr], link: _Link, unsent: dict[int, Expr]
    ) -> Comparisons | Conditional:
        if len(group) == 1 and (simple := self._comparisons(group[0])):
            return simple
        if self._is_cp or not isinstance(item, Expr):
            return Conditional(0, self._flattened(group, switched=True))
        is_new, unsent[id(item)] = id(item) not in link.known and id(item) not in unsent, item
        return Conditional(id(item), self._flattened(group, switched=True) if is_new else None)

    def _comparisons(self, condition: Expr) -> Comparisons | None:
        """Most assumptions fix or bound variables, and need no new constraint."""
        holds = condition.op != "not"
        node, model = condition if holds else condition.operands[0], self._question.model
        term, values, equal = node, np.ones((), np.int64), True
        if node.op in ("eq", "le", "xor"):
            (term, other), equal = node.operands, node.op != "le"
            if other.op != "const":
                term, other = other, term
            elif not equal:
                holds = not holds
            if other.op != "const":
                return None
            values = other.payload * 1 + (not equal and other is node.operands[1])
            holds ^= node.op == "xor"
        if (places := places_of(term, model, self._starts)) is None:
            return None
        if places.shape != values.shape:
            places, values = np.broadcast_arrays(places, values)
        return Comparisons(places.ravel().tolist(), values.ravel().tolist(), equal, holds)


def _extent(problem: object) -> tuple[object, ...]:
    """Return what changes if a model or a formula of PySAT's gets more variables, constraints or aims."""
    if isinstance(problem, Model):
        return problem.extent
    lists = (vars(problem).get(name, ()) for name in ("clauses", "atmosts", "hard", "soft"))
    return tuple(map(len, lists)) if type(problem).__module__ == "pysat.formula" else ()


def _literal(x: Expr, literal: int) -> Expr:
    return x[literal - 1] if literal > 0 else ~x[-literal - 1]


class _Link:
    """An engine's process, and what it has been sent."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.ready, self.busy, self.additions = worker, False, False, 0
        self.known: dict[int, Expr] = {}
        self.end = weakref.finalize(self, _stop, worker, os.getpid())


def _stop(worker: Worker, owner: int) -> None:
    if os.getpid() == owner:
        worker.stop()


class _Question(CompiledProblem):
    """A solution must also meet what was added and what is assumed."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.added: list[Evaluator] = []
        self.assumed = Evaluator([])
        self.is_assuming = False

    @property
    def restriction(self) -> str | None:
        """A default horizon is long enough only for the constraints that it was chosen for."""
        horizon = self.model.horizon
        if horizon and (self.added or self.is_assuming):
            return str(horizon)
        return super().restriction

    def hinted(self, hint: tuple[Array, Array] | None) -> Any:
        """Return the hint, if it is a solution."""
        values = hinted_values(self.declared, hint)
        return hinted_solution(self, hint) if values is not None and self._meets_the_rest(values) else None

    def checked_solution(self, found: Assignment | Solution, engine: Engine) -> Any:
        assert isinstance(found, Assignment)
        if not self._meets_the_rest(found.values):
            raise InternalError(
                f"the solution from {engine.name} breaks a constraint that was added or assumed"
            )
        return super().checked_solution(found, engine)

    def _meets_the_rest(self, values: Array) -> bool:
        named = split_values(self.declared, values)
        return all(
            holds is True or np.all(holds)
            for evaluate in (*self.added, self.assumed)
            for holds in evaluate(named)
        )
