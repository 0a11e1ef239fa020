"""Finding streamliners: sample easier instances, rank the candidates, and race the best on the real one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Capability
from cpmodels.errors import Error
from cpmodels.limits import Deadline, integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import AnySolution, Problem
from cpmodels.problems.protocols import Streamlinable
from cpmodels.problems.streamliner import Ladder, Streamliner
from cpmodels.search.auto import Purpose
from cpmodels.search.compiled import CompiledProblem, Streamliners, resolve_streamliners
from cpmodels.search.planning import plan_stage
from cpmodels.search.result import Result, Status
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState
from cpmodels.search.streamlining import patterns
from cpmodels.search.streamlining.sampling import Agreement, Samples, Solve, relaxations, sample
from cpmodels.search.streamlining.time_sharing import Scheduler
from cpmodels.search.streamlining.trials import Candidate, Trial, Trials

DEFAULT_SECONDS = 300.0
_SAMPLING_SHARE = 0.2  # of the time
_LEAST_SCORE = 0.1  # of a candidate that is worth racing
_SAMPLES = 6
_TOP = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Discovery:
    """The answer of `streamline`.

    Attributes:
        result: The answer to the problem, from whichever search was the quickest.
        best: The name of the streamliner that gave that result, or None if none did.
        plain: How the problem did with no streamliner.
        trials: How each candidate did, in order of how well the samples satisfy it.
    """

    result: Result[AnySolution | None]
    best: str | None
    plain: Trial
    trials: tuple[Trial, ...]


def streamline(
    problem: AnyProblem,
    *,
    smaller: Iterable[AnyProblem] | None = None,
    candidates: Streamliners | None = None,
    samples: int = _SAMPLES,
    top: int = _TOP,
    solver: str = "auto",
    encoding: str | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    memory_limit: float | str | None = None,
    jobs: int | None = None,
    seed: int = 0,
) -> Discovery:
    """Find streamliners for the problem, and measure what the best ones gain.

    It samples solutions of easier instances, ranks the candidates by how well those satisfy them, and races
    the best against the plain problem. The arguments that are not described here are as in `solve`.

    Args:
        smaller: Easier instances, easiest first. By default they are those that the problem's family offers,
            or else the problem with some of its constraints dropped.
        candidates: The streamliners to consider. By default they are the family's, or else symmetries and
            periods of the largest arrays, and the values that all the samples share.
        samples: The number of solutions to sample.
        top: The number of candidates to race at once.

    Returns:
        The candidates' trials, and the result of the quickest search.

    Raises:
        Error: A problem cannot be read, or the solver takes no streamliners.
        InternalError: A solution failed its check.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, jobs, seed)
    samples = integer("samples", samples, 1)
    top = integer("top", top, 1)
    unknown = Result(status=Status.UNKNOWN, reason=settings.deadline.reason)
    return settings.deadline.enforced(
        lambda: _measure(as_problem(problem), smaller, candidates, samples, top, settings),
        lambda: Discovery(result=unknown, best=None, plain=Trial(name="none"), trials=()),
    )


def _measure(
    problem: Problem[Any],
    smaller: Iterable[AnyProblem] | None,
    candidates: Streamliners | None,
    samples: int,
    top: int,
    settings: Settings,
) -> Discovery:
    series = None
    if smaller is not None:
        series = [[as_problem(easier) for easier in smaller]]
    ladders = None
    if candidates is not None:
        ladders = [[streamliner] for streamliner in resolve_streamliners(problem, candidates)]
    compiled = CompiledProblem(problem, (), settings.encoding, keep_variables=True)
    _require_solver(compiled, settings)

    def solve(easier: CompiledProblem, seed: int, deadline: Deadline) -> SearchState:
        options = replace(settings, deadline=deadline, seed=seed)
        state = SearchState(easier, deadline)
        run_race(state, plan_stage(easier, options, Purpose.STREAMLINE).runs, options)
        return state

    ranked = _ranked(problem, settings, solve, samples, series, ladders)
    promising = _promising(ranked)
    with Scheduler(settings, min(top, len(promising)) + 1) as scheduler:
        trials = Trials(scheduler, compiled, settings.deadline)
        trials.measure(promising, top, _short_time(settings))
    return _report(ranked, trials.plain, settings)


def discover(compiled: CompiledProblem, streamliners: list[Any], settings: Settings) -> Result | None:
    """The streamliner "auto" of `solve`: spend up to half the time on finding one, beside the plain problem.

    Return the answer, or None if the plain problem is still to be solved.
    """
    if len(streamliners) > 1 or compiled.objective or settings.portfolio or settings.restarts:
        raise Error("the streamliner auto goes with no other streamliner, objective, portfolio or restarts")
    budget = settings.deadline.part(min(settings.deadline.seconds / 2, 10 * DEFAULT_SECONDS))
    can_race = _can_race(compiled, settings)
    options = replace(
        settings, deadline=budget, solver=settings.solver if can_race else "auto", checkpoint=None
    )
    _require_solver(compiled, options)

    ranked = []
    with Scheduler(options, _TOP + 1) as scheduler:
        trials = Trials(scheduler, compiled, budget)
        trials.head_start(_short_time(options))
        if trials.plain.result is None:
            ranked = _ranked(compiled.problem, options, trials.solve, _SAMPLES)
            trials.to_first_answer(_promising(ranked), _TOP)
    result = _report(ranked, trials.plain, options).result

    # A refutation will do, unless it was to leave a proof or a checkpoint, or to come from another solver.
    is_enough = can_race and settings.proof is None and settings.checkpoint is None
    is_refuted = result.status is Status.UNSAT and is_enough
    if result.status is Status.SAT or is_refuted:
        return replace(result, seconds=settings.deadline.elapsed)
    return None


def _can_race(compiled: CompiledProblem, settings: Settings) -> bool:
    """Return whether the user's solver can share the cores with others, as "cubes" cannot."""
    if settings.is_auto:
        return True
    return not find_solver(settings.solver, compiled.family.solvers).lacks(Capability.PORTFOLIO)


def _require_solver(compiled: CompiledProblem, settings: Settings) -> None:
    """Refuse a solver that is unknown or takes no streamliners, before any time goes to sampling."""
    plan_stage(compiled, settings, Purpose.STREAMLINE, extra_needs=Capability.STREAMLINERS)


def _time_scale(settings: Settings) -> float:
    """Return the seconds of which each step gets a share, which are finite even with no time limit."""
    return min(settings.deadline.seconds, 2 * DEFAULT_SECONDS)


def _short_time(settings: Settings) -> float:
    return max(1.0, _time_scale(settings) / 100)


# Ranking


def _ranked(
    problem: Problem[Any],
    settings: Settings,
    solve: Solve,
    sample_count: int,
    series: Sequence[Iterable[Problem[Any]]] | None = None,
    ladders: list[Ladder] | None = None,
) -> list[Candidate]:
    """Sample each series of easier instances, and return a candidate for each ladder, best first."""
    if not series and isinstance(problem, Streamlinable):
        series = problem.smaller()
    uses_relaxations = not series
    if not series:
        series = [relaxations(problem, settings.seed)]

    seconds = _time_scale(settings) * _SAMPLING_SHARE / len(series)
    sample_sets = []
    for instances in series:
        if samples := sample(instances, sample_count, solve, seconds, settings):
            sample_sets.append(samples)

    if ladders is None:
        ladders = problem.candidates() if isinstance(problem, Streamlinable) else []
        ladders = ladders or list(patterns.shape_patterns(problem.model()))
        if uses_relaxations and sample_sets:  # only then do the samples have the problem's own variables
            ladders += patterns.common_values(sample_sets[0], problem.model().declared)
    candidates = [_scored(ladder, sample_sets) for ladder in ladders]
    return sorted(candidates, key=lambda candidate: -candidate.score)


def _scored(ladder: Ladder, sample_sets: list[Samples]) -> Candidate:
    """A candidate has the score of its strongest form."""
    agreements = [_best_agreement(streamliner, sample_sets) for streamliner in ladder]
    trials = []
    for streamliner, agreement in zip(ladder, agreements, strict=True):
        kept, chance = agreement or (None, None)
        trials.append(Trial(name=streamliner.name, kept=kept, chance=chance))
    strongest = agreements[0]
    return Candidate(ladder, trials, strongest.score if strongest else 0.0)


def _best_agreement(streamliner: Streamliner, sample_sets: list[Samples]) -> Agreement | None:
    agreements = filter(None, (samples.agreement(streamliner) for samples in sample_sets))
    return max(agreements, key=lambda agreement: (agreement.score, agreement), default=None)


def _promising(candidates: list[Candidate]) -> list[Candidate]:
    return [candidate for candidate in candidates if candidate.score >= _LEAST_SCORE]


# Reporting


def _report(candidates: list[Candidate], plain: Candidate, settings: Settings) -> Discovery:
    baseline = plain.trials[0]
    trials = []
    for candidate in candidates:
        trials += [_with_gain(trial, baseline) for trial in candidate.trials[: candidate.current + 1]]

    winner = min((plain, *candidates), key=_solving_time)
    result = winner.result
    if result is None:
        state = plain.search.state if plain.search else None
        reason = state.reason if state and state.reason else settings.deadline.reason
        result = Result(status=Status.UNKNOWN, reason=reason)
    best = winner.forms[winner.current].name if winner.forms else None
    result = replace(result, seconds=settings.deadline.elapsed, stats=result.stats | {"streamliner": best})
    return Discovery(result=result, best=best, plain=baseline, trials=tuple(trials))


def _solving_time(candidate: Candidate) -> float:
    return math.inf if candidate.result is None else candidate.result.seconds


def _with_gain(trial: Trial, baseline: Trial) -> Trial:
    if trial.outcome == "solved" and trial.seconds and baseline.seconds:
        return replace(trial, gain=baseline.seconds / trial.seconds)
    return trial
