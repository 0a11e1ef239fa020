"""Why a problem has no solution: a set of its parts that conflict, none of which can be left out."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.cnf.store import Cnf, Store
from cpmodels.compile.cnf.varmap import VariableMap
from cpmodels.engines.catalogue import find_solver, require_capabilities
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Request
from cpmodels.engines.incremental import IncrementalSolver
from cpmodels.engines.pysat import PySatSolver
from cpmodels.errors import InternalError
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import SELECTORS, Problem, require_exact
from cpmodels.proofs import trust
from cpmodels.runtime.events import Assignment, Emit, Outcome, Reply
from cpmodels.runtime.executors import Job
from cpmodels.runtime.racing import race
from cpmodels.search.auto import EXPLAINER, Purpose
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.planning import plan_stage
from cpmodels.search.proof_options import CERTIFY
from cpmodels.search.proving import prove
from cpmodels.search.result import Status, listing
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """If the status is `unsat`, the `parts` conflict; if `minimal`, none of them can be left out.

    `verified` means that a proof of the conflict was checked. `reason` says what stopped the search early.
    `proved` and `trusts` are as in a `Result`.
    """

    status: Status
    parts: tuple[str, ...] = ()
    minimal: bool = False
    verified: bool = False
    proved: bool = False
    trusts: tuple[str, ...] = ()
    reason: str | None = None

    def __str__(self) -> str:
        if self.status is not Status.UNSAT:
            return f"{self.status}: {self.reason or 'there is a solution, and so nothing to explain'}"
        ending = "none can be left out" if self.minimal else f"fewer may do, as {self.reason}"
        return listing(f"unsat: these cannot all hold; {ending}", self.parts)


def explain(
    problem: AnyProblem,
    *,
    solver: str = "auto",
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    seed: int = 0,
) -> Explanation:
    """Return a minimal reason why there is no solution, in the problem's own terms."""
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, None, seed)
    engine = find_solver(EXPLAINER if settings.is_auto else solver)
    require_capabilities(engine, Capability.ASSUME)
    assert isinstance(engine, PySatSolver)
    return settings.deadline.enforced(
        lambda: _explain(as_problem(problem), engine, settings),
        lambda: Explanation(status=Status.UNKNOWN, reason=settings.deadline.reason),
    )


def _explain(problem: Problem[Any], engine: PySatSolver, settings: Settings) -> Explanation:
    require_exact(problem, "`explain` cannot work on it")
    parts = problem.parts()
    instance = CompiledModel(problem, lambda: parts.model, settings.encoding)
    cnf, selectors = _with_own_selectors(instance.encoded)
    task = partial(_shrink, engine, cnf, instance.encoded.map, selectors, Request(seed=settings.seed))

    conflict: list[int] | None = None
    outcome = Outcome(reason=settings.deadline.reason)
    entrant = Job.of(engine.name, task, engine.preload)
    with closing(race([entrant], settings.executor, settings.deadline)) as events:
        for _, item in events:
            if isinstance(item, Outcome):
                outcome = item
            elif isinstance(item, Reply):
                conflict = item.value
                progress.report(f"shrinking a conflict of {len(item.value):,} parts")
            elif isinstance(item, Assignment):
                CompiledProblem(problem).checked_solution(item, engine)
                return Explanation(status=Status.SAT, verified=True)
    if conflict is None:
        return Explanation(status=Status.UNKNOWN, reason=outcome.reason)
    proved = outcome.exhausted and _refuted(cnf, [selectors[part] for part in conflict], settings)
    return Explanation(
        status=Status.UNSAT,
        parts=tuple(map(parts.describe, sorted(conflict))),
        minimal=outcome.exhausted,
        verified=proved,
        proved=proved,
        trusts=trust.in_order([] if proved else [trust.SOLVER], [trust.ENCODING], problem.trusts),
        reason=outcome.reason,
    )


def _with_own_selectors(encoded: EncodedModel) -> tuple[Cnf, list[int]]:
    """Give each group a new variable that implies its selector, which the encoder may have fixed."""
    (block,) = (block for block in encoded.map.blocks if block.variable.name == SELECTORS)
    literals = block.literals.ravel()
    store = Store(after=encoded.cnf)
    selectors = store.fresh(len(literals))
    store.clause(-selectors, literals)
    links = store.drain()
    return Cnf(links.variables, np.concatenate([encoded.cnf.literals, links.literals])), selectors.tolist()


def _shrink(
    engine: PySatSolver, cnf: Cnf, variables: VariableMap, selectors: list[int], request: Request, emit: Emit
) -> Outcome:
    """Try to leave out each part in turn, and after a success keep only what the refutation used."""
    solver = IncrementalSolver(engine, cnf, request)
    if solver.solve(selectors):
        emit(Assignment(variables.values(solver.truth())))
        return Outcome()
    needed: list[int] = []
    candidates = selectors
    core: set[int] | None = set(solver.core())
    while True:
        if core is not None:
            for selector in sorted(set(candidates) - core):
                solver.add([-selector])
            candidates = [selector for selector in candidates if selector in core]
            emit(Reply([selector - selectors[0] for selector in needed + candidates]))
        if not candidates:
            return Outcome(exhausted=True)
        *candidates, tried = candidates
        core = None if solver.solve([*candidates, -tried]) else set(solver.core())
        if core is None:
            needed.append(tried)
        solver.add([tried if core is None else -tried])


def _refuted(cnf: Cnf, selectors: list[int], settings: Settings) -> bool:
    units = np.array([[selector, 0] for selector in selectors], np.int32).ravel()
    question = CompiledProblem(CnfProblem(Cnf(cnf.variables, np.concatenate([cnf.literals, units]))))
    settings = replace(settings, solver="auto", proof=CERTIFY)
    state = SearchState(question, settings.deadline)
    verdict = prove(state, plan_stage(question, settings, Purpose.PROVE), settings)
    if state.solution is not None:
        raise InternalError("the parts that were found to conflict have a solution")
    return bool(verdict)
