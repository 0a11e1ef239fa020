"""Finding streamliners: sample easier instances, rank the candidates, and race the best on the real one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Capability
from cpmodels.errors import Error
from cpmodels.limits import Deadline, integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import Streamlinable, has_objective
from cpmodels.problems.streamliner import Ladder
from cpmodels.search.auto import Purpose
from cpmodels.search.compiled import CompiledProblem, Streamliners, resolve_streamliners
from cpmodels.search.planning import plan_stage
from cpmodels.search.result import Result, Status
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState
from cpmodels.search.streamlining import patterns
from cpmodels.search.streamlining.contest import Contest
from cpmodels.search.streamlining.sampling import Samples, Solve, relaxations, sample
from cpmodels.search.streamlining.trials import Entry, Trial, Trials

DEFAULT_SECONDS = 300.0
_SAMPLING_SHARE = 0.2
_LEAST_SCORE = 0.1
_SAMPLES, _TOP = 6, 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Discovery:
    """`trials` are ranked, best first. `best` names the streamliner that gave the `result`, if one did."""

    result: Result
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
    """Find streamliners for the problem, and measure what the `top` ones gain.

    `smaller` lists easier instances, easiest first, and `candidates` the streamliners to consider. Both
    default to what the problem's family offers.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, jobs, seed)
    samples, top = integer("samples", samples, 1), integer("top", top, 1)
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
    chains = None if smaller is None else [[as_problem(easier) for easier in smaller]]
    ladders = None if candidates is None else [[one] for one in resolve_streamliners(problem, candidates)]
    question = CompiledProblem(problem, (), settings.encoding)
    _require_solver(question, settings)

    def solve(easier: CompiledProblem, seed: int, deadline: Deadline) -> SearchState:
        options = replace(settings, deadline=deadline, seed=seed)
        state = SearchState(easier, deadline)
        run_race(state, plan_stage(easier, options, Purpose.STREAMLINE).runs, options)
        return state

    entries = _ranked(problem, settings, solve, samples, chains, ladders)
    promising = _promising(entries)
    with Contest(settings, min(top, len(promising)) + 1) as contest:
        trials = Trials(contest, question, settings.deadline)
        trials.measure(promising, top, _short_time(settings))
    return _report(entries, trials.plain, settings)


def discover(problem: Problem[Any], streamliners: list[Any], settings: Settings) -> Result | None:
    """Spend up to half the time on the streamliner "auto", and return the answer if that settles the problem.

    The plain problem races the sampling too.
    """
    if len(streamliners) > 1 or has_objective(problem) or settings.portfolio or settings.restarts:
        raise Error("the streamliner auto goes with no other streamliner, objective, portfolio or restarts")
    entries, question = [], CompiledProblem(problem, (), settings.encoding)
    racer = settings.is_auto or find_solver(settings.solver, question.family.solvers).lacks(
        Capability.PORTFOLIO
    )
    budget = settings.deadline.part(min(settings.deadline.seconds / 2, 10 * DEFAULT_SECONDS))
    trying = replace(settings, deadline=budget, solver="auto" if racer else settings.solver, checkpoint=None)
    _require_solver(question, trying)
    with Contest(trying, _TOP + 1) as contest:
        trials = Trials(contest, question, budget)
        trials.head_start(_short_time(trying))
        if trials.plain.result is None:
            entries = _ranked(problem, trying, trials.solve, _SAMPLES)
            trials.to_first_answer(_promising(entries), _TOP)
    found = _report(entries, trials.plain, trying).result
    if found.status is Status.SAT or (found.status is Status.UNSAT and not settings.proof):
        return replace(found, seconds=settings.deadline.elapsed)
    return None


def _require_solver(question: CompiledProblem, settings: Settings) -> None:
    """A wrong name is an error now, not after the sampling."""
    plan_stage(question, settings, Purpose.STREAMLINE, extra_needs=Capability.STREAMLINERS)


def _horizon(settings: Settings) -> float:
    return min(settings.deadline.seconds, 2 * DEFAULT_SECONDS)


def _short_time(settings: Settings) -> float:
    return max(1.0, _horizon(settings) / 100)


def _promising(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.score >= _LEAST_SCORE]


def _ranked(
    problem: Problem[Any],
    settings: Settings,
    solve: Solve,
    count: int,
    chains: Sequence[Iterable[Problem[Any]]] | None = None,
    ladders: list[Ladder] | None = None,
) -> list[Entry]:
    if not chains and isinstance(problem, Streamlinable):
        chains = problem.smaller()
    relaxed = not chains
    chains = chains or [relaxations(problem, settings.seed)]
    seconds = _horizon(settings) * _SAMPLING_SHARE / len(chains)
    sets = [found for chain in chains if (found := sample(chain, count, solve, seconds, settings))]
    if ladders is None:
        ladders = problem.candidates() if isinstance(problem, Streamlinable) else []
        ladders = ladders or list(patterns.shape_patterns(problem.model()))
        if relaxed and sets:
            ladders += patterns.common_values(sets[0], problem.model().declared)
    return sorted((_scored(ladder, sets) for ladder in ladders), key=lambda entry: -entry.score)


def _scored(ladder: Ladder, sets: list[Samples]) -> Entry:
    """The score is how far the samples go from chance towards certainty, on the strongest rung."""
    trials, scores = [], []
    for streamliner in ladder:
        shares = [found for samples in sets if (found := samples.shares_kept(streamliner)) and found[1] < 1]
        score, kept, chance = max((((k - c) / (1 - c), k, c) for k, c in shares), default=(0.0, None, None))
        trials.append(Trial(name=streamliner.name, kept=kept, chance=chance))
        scores.append(score)
    return Entry(ladder, trials, scores[0])


def _report(entries: list[Entry], plain: Entry, settings: Settings) -> Discovery:
    baseline = plain.trials[0]
    trials = [
        replace(trial, gain=baseline.seconds / trial.seconds)
        if trial.outcome == "solved" and trial.seconds and baseline.seconds
        else trial
        for entry in entries
        for trial in entry.trials[: entry.current + 1]
    ]
    results = [(entry.result, entry) for entry in (plain, *entries) if entry.result is not None]
    result, winner = min(results, key=lambda pair: pair[0].seconds, default=(None, plain))
    if result is None:
        ending = plain.entrant and plain.entrant.finding
        result = Result(status=Status.UNKNOWN, reason=(ending and ending.reason) or settings.deadline.reason)
    best = winner.rungs[winner.current].name if winner.rungs else None
    result = replace(result, seconds=settings.deadline.elapsed, stats=result.stats | {"streamliner": best})
    return Discovery(result=result, best=best, plain=baseline, trials=tuple(trials))
