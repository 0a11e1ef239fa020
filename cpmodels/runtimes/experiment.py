"""What all the runs of a sample share, and how a worker makes them."""

import hashlib
import json
import math
import os
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpmodels.engines.attempts import attempt, checked_cost, unit_for
from cpmodels.engines.contract import Capability, Cutoff, Engine, Goal, Program, Request
from cpmodels.errors import Error, quoted
from cpmodels.limits import integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.specs import parse_spec, spec_parameters, with_parameter
from cpmodels.runtime.events import Assignment, Emit, Event, Outcome, Reply, Solution
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.runs import Run, RunKey
from cpmodels.search.auto import Purpose
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.planning import named_engine
from cpmodels.search.selection import single_solver
from cpmodels.search.state import status_of

_DEFAULT_SECONDS = 10  # the cutoff
_DEFAULT_COUNT = 10_000


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """It is sent to each worker, so it holds the problem only as bytes or as a spec."""

    label: str  # the problem's file or spec
    fingerprint: str
    fresh: bool  # whether each seed also makes an instance
    pickled_problem: bytes  # empty if it does
    streamliners: tuple[str, ...]
    encoding: str | None
    solvers: Mapping[str, Engine]
    goal: Goal
    cutoff: Cutoff
    horizon: int | None

    def key(self, solver: str, seed: int) -> RunKey:
        return RunKey(self.fingerprint, solver, seed, self.cutoff.unit)

    def run_batch(self, batch: Sequence[RunKey], emit: Emit) -> Outcome:
        """Reply with each run as it ends. Runs on the same instance share its compiled forms."""
        compiled = None
        compiled_seed = None
        programs: dict[str, Program] = {}
        for key in batch:
            if compiled is None or (self.fresh and key.seed != compiled_seed):
                compiled = self._compiled(key.seed)
                compiled_seed = key.seed
                programs = {}
            if key.solver not in programs:
                programs[key.solver] = self.solvers[key.solver].repeatable(compiled, self.goal)
            emit(Reply(self._run(compiled, programs[key.solver], key)))
        return Outcome()

    def _compiled(self, seed: int) -> CompiledProblem:
        if self.fresh:
            problem = parse_spec(with_parameter(self.label, "seed", seed))
        else:
            problem = pickle.loads(self.pickled_problem)
        return CompiledProblem(problem, self.streamliners, self.encoding)

    def _run(self, compiled: CompiledProblem, program: Program, key: RunKey) -> Run:
        events: list[Event] = []
        cutoff = self.cutoff
        outcome = attempt(program, Request(self.goal, key.seed, cutoff=cutoff), events.append)
        has_solution = False
        for event in events:
            if isinstance(event, Assignment | Solution):
                compiled.checked_solution(event, self.solvers[key.solver])
                has_solution = True
        is_answered = outcome.exhausted or (has_solution and self.goal is Goal.SOLVE)
        cost = outcome.stats.get(cutoff.unit, 0)
        if not is_answered and cutoff.cost < math.inf:
            cost = cutoff.cost  # a solver that gives up early would never have ended
        is_censored = not is_answered or cost > cutoff.cost  # some overshoot, and their luck must not count
        return Run(
            problem=self.label,
            fingerprint=self.fingerprint,
            fresh=self.fresh,
            solver=key.solver,
            seed=key.seed,
            unit=cutoff.unit,
            cost=round(min(cost, cutoff.cost), 6),
            censored=is_censored,
            status="unknown" if is_censored else status_of(compiled, has_solution, outcome.exhausted).value,
            seconds=round(outcome.stats[SECONDS], 6),
            horizon=self.horizon,
            features=outcome.features,
        )


def plan_experiment(
    source: AnyProblem,
    *,
    solvers: list[str],
    cutoff: float | None,
    unit: str | None,
    fresh: bool,
    horizon: int | None,
    streamliners: list[str],
    encoding: str | None,
) -> Experiment:
    """Check the arguments of `sample`, and fill in their defaults."""
    if not all(isinstance(streamliner, str) for streamliner in streamliners):
        raise Error("give the streamliners of a sample by name, so that its records can tell them apart")
    problem = as_problem(source)
    compiled = CompiledProblem(problem, streamliners, encoding)
    label = os.fspath(source) if isinstance(source, str | os.PathLike) else repr(problem)
    if fresh:
        label = _spec_without_seed(label)
    engines = _engines(solvers, compiled)
    checked_cutoff = _cutoff(list(engines.values()), compiled, cutoff, unit, horizon)

    # A spec is known by one of its instances, so that its spelling does not matter.
    record = parse_spec(with_parameter(label, "seed", 0)).record() if fresh else problem.record()
    streamliner_names = [streamliner.name for streamliner in compiled.streamliners]
    return Experiment(
        label=label,
        fingerprint=_fingerprint([problem.family, record, fresh, str(compiled.encoding), streamliner_names]),
        fresh=bool(fresh),
        pickled_problem=b"" if fresh else pickle.dumps(problem),
        streamliners=tuple(streamliners),
        encoding=encoding,
        solvers=engines,
        goal=Goal.OPTIMISE if compiled.objective else Goal.SOLVE,
        cutoff=checked_cutoff,
        horizon=horizon,
    )


def _spec_without_seed(label: str) -> str:
    if os.path.exists(label) or "seed" not in spec_parameters(label):
        raise Error(
            f"fresh instances need a spec with a seed, such as qwh:order=20,holes=150; not {quoted(label)}"
        )
    return with_parameter(label, "seed", None)


def _engines(names: list[str], compiled: CompiledProblem) -> dict[str, Engine]:
    if any(str(name).lower() == "auto" for name in names):
        raise Error("a sample is of single solvers, and auto races several; name one")
    needs = Capability.OPTIMISE if compiled.objective else Capability.NONE
    if not names:
        names = [single_solver(compiled, Purpose.RESTART, needs)]
    return {name: named_engine(name, compiled, needs) for name in names}


def _cutoff(
    engines: list[Engine],
    compiled: CompiledProblem,
    cost: float | None,
    unit: str | None,
    horizon: int | None,
) -> Cutoff:
    if compiled.objective and not unit:
        unit = SECONDS
    unit = unit_for(engines, unit or None)
    if compiled.objective and unit != SECONDS:
        raise Error("the cost of optimising is counted only in seconds")
    if cost is None:
        cost = _DEFAULT_SECONDS if unit == SECONDS else _DEFAULT_COUNT
    cost = checked_cost("the cutoff", cost, unit)
    if horizon is not None:
        for engine in engines:
            if not engine.observable:
                raise Error(f"{engine.name} shows nothing of its search, so it has no horizon")
        if unit == SECONDS or integer("horizon", horizon, 1) >= cost:
            raise Error(
                "the horizon must be less than the cutoff, and both counted in a unit other than seconds"
            )
    return Cutoff(unit, cost, horizon)


def _fingerprint(facts: list[object]) -> str:
    digest = hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()
    return "x" + digest[:15]  # with the letter, a spreadsheet keeps it as text
