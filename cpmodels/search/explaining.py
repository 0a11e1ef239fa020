"""Why a problem has no solution: a set of its parts that conflict, none of which can be left out."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.clauses import Cnf
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.varmap import VariableMap
from cpmodels.engines.catalogue import find_solver, require_capabilities
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Request
from cpmodels.engines.incremental import IncrementalSolver
from cpmodels.engines.sat import SatSolver
from cpmodels.errors import InternalError
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import SELECTORS, Problem, require_exact
from cpmodels.proofs import trust
from cpmodels.runtime.events import Assignment, Emit, Outcome, Reply
from cpmodels.runtime.executors import Job
from cpmodels.runtime.racing import race
from cpmodels.search.auto import Purpose
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.planning import plan_stage
from cpmodels.search.proof_options import CERTIFY
from cpmodels.search.proving import prove
from cpmodels.search.result import Status, list_of_parts
from cpmodels.search.selection import single_solver
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """The answer of `explain`.

    Attributes:
        status: `unsat` if a conflict was found, `sat` if the problem has a solution, and otherwise `unknown`.
        parts: The constraints that cannot all hold, in the problem's own terms.
        minimal: Whether it is known that none of the parts can be left out.
        verified: Whether a proof of the conflict, or for `sat` the solution, was checked.
        proved: Whether a proof of the conflict was checked.
        trusts: What else the conflict rests on, as in a `Result`.
        reason: What stopped the search early, or None.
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
        return list_of_parts(f"unsat: these cannot all hold; {ending}", self.parts)


def explain(
    problem: AnyProblem,
    *,
    solver: str = "auto",
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    seed: int = 0,
) -> Explanation:
    """Find a minimal set of constraints that cannot all hold, and check a proof that they conflict.

    In a Model, the constraints that share a name are one part, and each unnamed constraint is its own. The
    solver must be a SAT solver that takes assumptions. The other arguments are as in `solve`.

    Returns:
        The explanation. At the time limit, it holds the smallest conflict that was found until then.

    Raises:
        Error: The problem cannot be read or has real variables, or the solver takes no assumptions.
        InternalError: A solution or the proof failed its check.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, None, seed)
    return settings.deadline.enforced(
        lambda: _explain(as_problem(problem), settings),
        lambda: Explanation(status=Status.UNKNOWN, reason=settings.deadline.reason),
    )


def _engine_with_cores(problem: Problem[Any], settings: Settings) -> SatSolver:
    name = settings.solver
    if settings.is_auto:
        name = single_solver(CompiledProblem(problem), Purpose.EXPLAIN, Capability.ASSUME)
    engine = find_solver(name)
    require_capabilities(engine, Capability.ASSUME)
    assert isinstance(engine, SatSolver), "only a SatSolver can declare ASSUME"
    return engine


def _explain(problem: Problem[Any], settings: Settings) -> Explanation:
    require_exact(problem, "`explain` cannot work on it")
    engine = _engine_with_cores(problem, settings)
    groups = problem.constraint_groups()
    encoded = CompiledModel(problem, lambda: groups.model, settings.encoding).encoded
    cnf, selectors = _with_own_selectors(encoded)
    task = partial(_shrink, engine, cnf, encoded.map, selectors, Request(seed=settings.seed))
    job = Job.of(engine.name, task, engine.preload)

    conflict: list[int] | None = None  # the numbers of the groups in the smallest so far
    outcome = Outcome(reason=settings.deadline.reason)
    with closing(race([job], settings.executor, settings.deadline)) as events:
        for _, event in events:
            match event:
                case Outcome():
                    outcome = event
                case Reply():
                    conflict = event.value
                    progress.report(f"shrinking a conflict of {len(event.value):,} parts")
                case Assignment():
                    CompiledProblem(problem).checked_solution(event, engine)
                    return Explanation(status=Status.SAT, verified=True)
    if conflict is None:
        return Explanation(status=Status.UNKNOWN, reason=outcome.reason)
    proved = outcome.exhausted and _prove_conflict(cnf, [selectors[group] for group in conflict], settings)
    return Explanation(
        status=Status.UNSAT,
        parts=tuple(map(groups.describe, sorted(conflict))),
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
    engine: SatSolver, cnf: Cnf, variables: VariableMap, selectors: list[int], request: Request, emit: Emit
) -> Outcome:
    """The task: deletion-based extraction of a minimal unsatisfiable subset, with clause-set refinement.

    It tries to leave out each group in turn, and after a success keeps only those that the refutation used.
    It replies with each smaller conflict, or emits a solution if there is one.
    """
    solver = IncrementalSolver(engine, cnf, request)
    if solver.solve(selectors):
        emit(Assignment(variables.values(solver.truth())))
        return Outcome()

    # Invariant: the needed groups and the candidates conflict. Unit clauses fix every other selector.
    needed: list[int] = []

    def keep_core(candidates: list[int], core: set[int]) -> list[int]:
        for selector in sorted(set(candidates) - core):
            solver.add([-selector])
        kept = [selector for selector in candidates if selector in core]
        emit(Reply([selector - selectors[0] for selector in needed + kept]))
        return kept

    candidates = keep_core(selectors, set(solver.core()))
    while candidates:
        left_out = candidates.pop()
        if solver.solve([*candidates, -left_out]):
            needed.append(left_out)
            solver.add([left_out])
        else:
            core = set(solver.core())  # it must be read before a clause is added
            solver.add([-left_out])
            candidates = keep_core(candidates, core)
    return Outcome(exhausted=True)


def _prove_conflict(cnf: Cnf, selectors: list[int], settings: Settings) -> bool:
    """Refute the clauses with these selectors true. Return whether the proof was checked in time."""
    units = np.array([[selector, 0] for selector in selectors], np.int32).ravel()
    with_units = Cnf(cnf.variables, np.concatenate([cnf.literals, units]))
    compiled = CompiledProblem(CnfProblem(with_units))
    settings = replace(settings, solver="auto", proof=CERTIFY)
    state = SearchState(compiled, settings.deadline)
    verdict = prove(state, plan_stage(compiled, settings, Purpose.PROVE), settings)
    if state.solution is not None:
        raise InternalError("the parts that were found to conflict have a solution")
    return bool(verdict)
