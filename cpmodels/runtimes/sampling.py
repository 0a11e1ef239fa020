"""Many seeded runs of several solvers."""

import hashlib
import json
import math
import os
import pickle
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cpmodels import progress
from cpmodels.engines.attempts import attempt, checked_cost, unit_for
from cpmodels.engines.contract import Capability, Cutoff, Engine, Goal, Program, Request
from cpmodels.errors import Error, InternalError, quoted
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.limits import integer, random_seed
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.specs import parse_spec, spec_parameters, with_parameter
from cpmodels.runtime.cluster import connected
from cpmodels.runtime.events import Assignment, Emit, Event, Outcome, Reply, Solution
from cpmodels.runtime.executors import Executor, Job
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtime.mapping import parallel_map
from cpmodels.runtimes.journal import Journal
from cpmodels.runtimes.runs import Run, distinct, identity
from cpmodels.search.auto import Purpose
from cpmodels.search.compiled import CompiledProblem, as_list
from cpmodels.search.planning import named_engine, single_solver
from cpmodels.search.settings import Settings
from cpmodels.search.state import status_of

_LARGEST_BATCH = 2000


@dataclass(frozen=True)
class _Experiment:
    template: Run  # what all its runs share
    problem: bytes  # pickled, unless each run makes its own
    streamliners: tuple[str, ...]
    encoding: str | None
    solvers: dict[str, Engine]
    goal: Goal
    cutoff: Cutoff

    def question(self, seed: int) -> CompiledProblem:
        if self.template.fresh:
            problem = parse_spec(with_parameter(self.template.problem, "seed", seed))
        else:
            problem = pickle.loads(self.problem)
        return CompiledProblem(problem, self.streamliners, self.encoding)


@inputs_protected()
def sample(
    problem: AnyProblem,
    *,
    solvers: Iterable[str] | str = (),
    runs: int = 100,
    cutoff: float | None = None,
    unit: str | None = None,
    fresh: bool = False,
    horizon: int | None = None,
    output: Path | None = None,
    streamliners: Iterable[str] | str = (),
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    seed: int = 0,
) -> list[Run]:
    """Run each solver `runs` times, with the seeds from `seed` on, and check every solution.

    With `fresh`, the problem is a spec, and each seed also makes the instance. A run is cut off past `cutoff`
    (10,000 units, or 10 seconds), and described at `horizon`. Each run is added to `output` as it ends, and
    those already there are not made again. At the time limit, the runs so far are returned.
    """
    settings = Settings.checked("auto", encoding, time_limit, memory_limit, jobs, seed)
    seeds = range(seed, random_seed(seed + integer("runs", runs, 1, 10**7) - 1) + 1)
    plan = partial(
        _plan, problem, as_list(solvers), cutoff, unit, fresh, horizon, as_list(streamliners), encoding
    )
    if (experiment := settings.deadline.enforced(plan, lambda: None)) is None:
        return []
    shared = experiment.template.fingerprint, experiment.template.unit
    wanted: dict[Hashable, tuple[str, int]] = {
        (shared[0], name, s, shared[1]): (name, s) for s in seeds for name in experiment.solvers
    }
    with ExitStack() as stack:
        journal = None if output is None else stack.enter_context(closing(Journal(output)))
        earlier = [run for run in distinct(journal.runs if journal else []) if identity(run) in wanted]
        if any(run.horizon != experiment.template.horizon for run in earlier):
            raise Error(f"{output}: it has these runs with another horizon; name a new file")
        # The caller has named these solvers too, so a program among them no longer counts as the file's.
        done = {
            identity(run): replace(run, solver=wanted[identity(run)][0])
            for run in earlier
            if not run.censored or run.cost >= experiment.cutoff.cost
        }
        pending = [pair for key, pair in wanted.items() if key not in done]
        executor = stack.enter_context(connected(cluster, jobs, settings.memory_limit))
        batches = _batches(experiment, pending, executor)

        def report_progress() -> None:
            progress.report("sampling", len(done), len(wanted))

        events = parallel_map(lambda: next(batches, None), executor, settings.deadline, report_progress)
        for _, event in stack.enter_context(closing(events)):
            # A batch that lost its machine may give a run twice.
            if isinstance(event, Reply) and identity(event.value) not in done:
                done[identity(event.value)] = event.value
                if journal:
                    journal.add([event.value])
    if len(done) < len(wanted):
        warnings.warn(
            "the runs that were under way at the time limit are left out, and those tend to be long ones; "
            "finish the sample before you trust its tail",
            stacklevel=2,
        )
    _require_agreement(done.values())
    return [done[key] for key in wanted if key in done]


def _batches(experiment: _Experiment, pending: list[tuple[str, int]], executor: Executor) -> Iterator[Job]:
    """Yield jobs of ever fewer runs, so that all the workers end at about one time."""
    preload = {__name__}.union(*(solver.preload for solver in experiment.solvers.values()))
    while pending:
        size = min(_LARGEST_BATCH, math.ceil(len(pending) / (3 * max(1, executor.slots))))
        yield Job.of("a run", partial(_run_batch, experiment, pending[:size]), tuple(sorted(preload)))
        pending = pending[size:]


def _plan(
    source: AnyProblem,
    names: list[str],
    cutoff: float | None,
    unit: str | None,
    fresh: bool,
    horizon: int | None,
    streamliners: list[str],
    encoding: str | None,
) -> _Experiment:
    if not all(isinstance(streamliner, str) for streamliner in streamliners):
        raise Error("give the streamliners of a sample by name, so that its records can tell them apart")
    question = CompiledProblem(problem := as_problem(source), streamliners, encoding)
    label = os.fspath(source) if isinstance(source, str | os.PathLike) else repr(problem)
    if fresh and (os.path.exists(label) or "seed" not in spec_parameters(label)):
        raise Error(
            f"fresh instances need a spec with a seed, such as qwh:order=20,holes=150; not {quoted(label)}"
        )
    label = with_parameter(label, "seed", None) if fresh else label
    goal = Goal.OPTIMISE if question.objective else Goal.SOLVE
    needs = Capability.OPTIMISE if question.objective else Capability.NONE
    if any(str(name).lower() == "auto" for name in names):
        raise Error("a sample is of single solvers, and auto races several; name one")
    solvers = {
        name: named_engine(name, question, needs)
        for name in names or [single_solver(question, Purpose.RESTART, needs)]
    }
    unit = unit_for(list(solvers.values()), unit or (SECONDS if question.objective else None))
    if question.objective and unit != SECONDS:
        raise Error("the cost of optimising is counted only in seconds")
    cost = checked_cost("the cutoff", (10 if unit == SECONDS else 10_000) if cutoff is None else cutoff, unit)
    if horizon is not None:
        if blind := [solver.name for solver in solvers.values() if not solver.observable]:
            raise Error(f"{blind[0]} shows nothing of its search, so it has no horizon")
        if unit == SECONDS or integer("horizon", horizon, 1) >= cost:
            raise Error(
                "the horizon must be less than the cutoff, and both counted in a unit other than seconds"
            )
    # A spec is known by one of its instances, so that its spelling does not matter.
    record = parse_spec(with_parameter(label, "seed", 0)).record() if fresh else problem.record()
    names_used = [streamliner.name for streamliner in question.streamliners]
    facts = json.dumps([problem.family, record, fresh, str(question.encoding), names_used], default=str)
    fingerprint = "x" + hashlib.sha256(facts.encode()).hexdigest()[:15]  # a spreadsheet keeps this as text
    template = Run(
        problem=label, fingerprint=fingerprint, fresh=bool(fresh), solver="", seed=0, unit=unit, cost=0,
        censored=False, horizon=horizon,
    )  # fmt: skip
    pickled = b"" if fresh else pickle.dumps(problem)
    return _Experiment(
        template, pickled, tuple(streamliners), encoding, solvers, goal, Cutoff(unit, cost, horizon)
    )


def _run_batch(experiment: _Experiment, batch: list[tuple[str, int]], emit: Emit) -> Outcome:
    programs: dict[str, Program] = {}
    question, instance = None, None
    for name, seed in batch:
        if question is None or (experiment.template.fresh and seed != instance):
            question, instance, programs = experiment.question(seed), seed, {}
        if name not in programs:
            programs[name] = experiment.solvers[name].repeatable(question, experiment.goal)
        emit(Reply(_run(experiment, question, programs[name], name, seed)))
    return Outcome()


def _run(experiment: _Experiment, question: CompiledProblem, program: Program, name: str, seed: int) -> Run:
    items: list[Event] = []
    cutoff = experiment.cutoff
    outcome = attempt(program, Request(experiment.goal, seed, cutoff=cutoff), items.append)
    solutions = [
        question.checked_solution(item, experiment.solvers[name])
        for item in items
        if isinstance(item, Assignment | Solution)
    ]
    answered = outcome.exhausted or (bool(solutions) and experiment.goal is Goal.SOLVE)
    cost = outcome.stats.get(cutoff.unit, 0)
    cost = cost if answered or cutoff.cost == math.inf else cutoff.cost  # one that gives up never ends
    censored = not answered or cost > cutoff.cost  # some solvers overshoot; their luck must not count
    return replace(
        experiment.template,
        solver=name,
        seed=seed,
        cost=round(min(cost, cutoff.cost), 6),
        censored=censored,
        status="unknown" if censored else status_of(question, bool(solutions), outcome.exhausted).value,
        seconds=round(outcome.stats[SECONDS], 6),
        features=outcome.features,
    )


def _require_agreement(runs: Iterable[Run]) -> None:
    seen: dict[Hashable, Run] = {}
    for run in (run for run in runs if run.status != "unknown"):
        other = seen.setdefault(run.fresh and run.seed, run)
        if other.status != run.status:
            raise InternalError(
                f"{run.solver} says {run.status} with seed {run.seed}, "
                f"but {other.solver} says {other.status} with seed {other.seed}"
            )
