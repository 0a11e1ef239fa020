"""Many seeded runs of several solvers."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from cpmodels import progress
from cpmodels.errors import Error, InternalError
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline, integer, random_seed
from cpmodels.problems.loading import AnyProblem
from cpmodels.runtime.cluster import connected
from cpmodels.runtime.events import Reply
from cpmodels.runtime.executors import Executor, Job
from cpmodels.runtime.mapping import parallel_map
from cpmodels.runtimes.experiment import Experiment, plan_experiment
from cpmodels.runtimes.journal import Journal
from cpmodels.runtimes.runs import Run, RunKey, distinct, key_of
from cpmodels.search.compiled import as_list
from cpmodels.search.settings import Settings

_MOST_RUNS = 10**7
_LARGEST_BATCH = 2000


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
    """Run each solver once for each of many seeds, check every solution, and return the runs.

    Args:
        problem: A model, a problem, a file's name or a spec.
        solvers: Names of single solvers, with their options. By default one that suits the problem is taken.
        runs: The number of runs for each solver.
        cutoff: The cost past which a run is cut off, and so censored. The default is 10,000, or 10 seconds.
        unit: What the cost counts. The default is the first unit that all the solvers share. With an
            objective, only `seconds` applies.
        fresh: Whether each seed also makes the instance. The problem must then be a spec with a seed.
        horizon: The cost at which a run's features are recorded, for `predict` and `dynamic`.
        output: A .csv or .jsonl file to which each run is added as it ends. Those already there are not
            made again, unless they were censored at a lower cutoff.
        streamliners: Names of streamliners to add to the problem.
        encoding: The encoding into clauses, as for `solve`.
        time_limit: The most seconds to take in all. At the limit, the runs so far are returned, with a
            warning that the long ones are under-represented.
        memory_limit: The most memory to use, as for `solve`.
        jobs: How many runs to make side by side.
        cluster: A cluster to run on, as for `solve`.
        seed: The first seed.

    Raises:
        Error: A solver, the unit or the horizon does not suit the problem, or `output` cannot be resumed.
        InternalError: A solution fails its check, or two runs disagree on the answer.
    """
    settings = Settings.checked("auto", encoding, time_limit, memory_limit, jobs, seed)
    last_seed = random_seed(seed + integer("runs", runs, 1, _MOST_RUNS) - 1)
    plan = partial(
        plan_experiment,
        problem,
        solvers=as_list(solvers),
        cutoff=cutoff,
        unit=unit,
        fresh=fresh,
        horizon=horizon,
        streamliners=as_list(streamliners),
        encoding=encoding,
    )
    experiment = settings.deadline.enforced(plan, lambda: None)
    if experiment is None:
        return []
    wanted = [
        experiment.key(name, each) for each in range(seed, last_seed + 1) for name in experiment.solvers
    ]
    with ExitStack() as stack:
        journal = None
        done: dict[RunKey, Run] = {}
        if output is not None:
            journal = stack.enter_context(closing(Journal(output)))
            done = _reusable_runs(journal, experiment, wanted)
        executor = stack.enter_context(connected(cluster, jobs, settings.memory_limit))
        _make_runs(experiment, wanted, done, journal, executor, settings.deadline)
    if len(done) < len(wanted):
        warnings.warn(
            "the runs that were under way at the time limit are left out, and those tend to be long ones; "
            "finish the sample before you trust its tail",
            stacklevel=2,
        )
    _require_agreement(done.values())
    return [done[key] for key in wanted if key in done]


def _reusable_runs(journal: Journal, experiment: Experiment, wanted: list[RunKey]) -> dict[RunKey, Run]:
    """Return the wanted runs that the file has followed to their end, or as far as the cutoff."""
    solver_for = {key: key.solver for key in wanted}
    reusable = {}
    for run in distinct(journal.runs):
        key = key_of(run)
        if key not in solver_for:
            continue
        if run.horizon != experiment.horizon:
            raise Error(f"{journal.name}: it has these runs with another horizon; name a new file")
        if not run.censored or run.cost >= experiment.cutoff.cost:
            # A solver's name from a file may not start a program, but the caller has given the same name.
            reusable[key] = replace(run, solver=solver_for[key])
    return reusable


def _make_runs(
    experiment: Experiment,
    wanted: list[RunKey],
    done: dict[RunKey, Run],
    journal: Journal | None,
    executor: Executor,
    deadline: Deadline,
) -> None:
    """Add the wanted runs to `done` and to the journal, until all are there or the time runs out."""
    batches = _batches(experiment, [key for key in wanted if key not in done], executor)

    def report_progress() -> None:
        progress.report("sampling", len(done), len(wanted))

    with closing(parallel_map(lambda: next(batches, None), executor, deadline, report_progress)) as events:
        for _, event in events:
            # A batch that lost its machine may give a run twice.
            if isinstance(event, Reply) and key_of(event.value) not in done:
                done[key_of(event.value)] = event.value
                if journal:
                    journal.add([event.value])


def _batches(experiment: Experiment, pending: list[RunKey], executor: Executor) -> Iterator[Job]:
    """Yield jobs of ever fewer runs, so that all the workers end at about one time."""
    preload = {Experiment.__module__}
    for solver in experiment.solvers.values():
        preload.update(solver.preload)
    is_reusable = all(solver.reusable for solver in experiment.solvers.values())
    while pending:
        size = min(_LARGEST_BATCH, math.ceil(len(pending) / (3 * max(1, executor.slots))))
        task = partial(experiment.run_batch, pending[:size])
        yield Job.of("a run", task, tuple(sorted(preload)), is_reusable)
        pending = pending[size:]


def _require_agreement(runs: Iterable[Run]) -> None:
    """All the runs that give an answer for one instance must give the same."""
    first_answers: dict[int | None, Run] = {}
    for run in runs:
        if run.status == "unknown":
            continue
        instance = run.seed if run.fresh else None
        other = first_answers.setdefault(instance, run)
        if other.status != run.status:
            raise InternalError(
                f"{run.solver} says {run.status} with seed {run.seed}, "
                f"but {other.solver} says {other.status} with seed {other.seed}"
            )
