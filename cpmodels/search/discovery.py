"""Finding streamliners: sample easier instances, rank the candidates, and race the best on the real one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpmodels import progress
from cpmodels.errors import LimitError
from cpmodels.limits import integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem
from cpmodels.problems.streamliner import Ladder
from cpmodels.search import patterns
from cpmodels.search.deciding import decide
from cpmodels.search.lineup import Settings, choose
from cpmodels.search.question import Question, Streamliners, resolve_streamliners
from cpmodels.search.result import Result, Status
from cpmodels.search.sampling import Samples, relaxations, sample
from cpmodels.solvers.contract import Request

DEFAULT_SECONDS = 300.0
_SAMPLING_SHARE = 0.2
_LEAST_SCORE = 0.1


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A candidate: the share of its constraints that the samples `kept`, and that `chance` would keep.

    `outcome` is solved, refuted, timed out, or None if it was not raced; `seconds` is its last run, and
    `gain` how many times longer the plain problem ran.
    """

    name: str
    kept: float | None = None
    chance: float | None = None
    outcome: str | None = None
    seconds: float | None = None
    gain: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Discovery:
    """`trials` are ranked, best first. `best` names the streamliner that gave the `result`, if one did."""

    result: Result
    best: str | None
    plain: Trial
    trials: tuple[Trial, ...]


@dataclass
class _Entry:
    """A ladder, from its strongest rung that was not refuted, with what is known of each rung."""

    rungs: Ladder
    trials: list[Trial]
    score: float = 0.0
    current: int = 0
    result: Result | None = None

    @property
    def is_open(self) -> bool:
        return self.result is None and self.current < len(self.trials)


def streamline(
    problem: AnyProblem,
    *,
    smaller: Iterable[AnyProblem] | None = None,
    candidates: Streamliners | None = None,
    samples: int = 6,
    top: int = 4,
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
    settings = Settings.checked(solver, time_limit, memory_limit, jobs, seed)
    problem = as_problem(problem)
    chains = None if smaller is None else [[as_problem(easier) for easier in smaller]]
    ladders = None if candidates is None else [[one] for one in resolve_streamliners(problem, candidates)]
    counts = integer("samples", samples, 1), integer("top", top, 1)
    return discover(problem, settings, encoding, chains, ladders, *counts, first_wins=False)


def discover(
    problem: Problem[Any],
    settings: Settings,
    encoding: str | None,
    chains: Sequence[Iterable[Problem[Any]]] | None = None,
    ladders: list[Ladder] | None = None,
    samples: int = 6,
    top: int = 4,
    first_wins: bool = True,
) -> Discovery:
    """Each round gives the plain problem and each of the best ladders the same time, which then doubles."""
    choose(Question(problem, (), encoding), settings, Request())  # a wrong name is an error now, not later
    horizon = min(settings.deadline.remaining, 2 * DEFAULT_SECONDS)
    plain = _Entry([], [Trial(name="none")])
    turn = max(1.0, horizon / 100)
    if first_wins:
        _run(problem, plain, settings, encoding, turn)
    entries = (
        []
        if plain.result is not None
        else _ranked(problem, settings, chains, ladders, samples, horizon * _SAMPLING_SHARE)
    )
    promising = [entry for entry in entries if entry.score >= _LEAST_SCORE]
    solved = [plain] if plain.result is not None else []
    while not solved and settings.deadline.remaining and (promising or not first_wins):
        raced = 0
        for entry in promising:
            if raced < top and not (first_wins and solved):
                _run(problem, entry, settings, encoding, turn)
                raced += entry.is_open or entry.result is not None
                solved += [entry] if entry.result is not None else []
        promising = [entry for entry in promising if entry.is_open]
        if not (first_wins and solved):
            _run(
                problem,
                plain,
                settings,
                encoding,
                turn if promising or solved else settings.deadline.remaining,
            )
            solved += [plain] if plain.result is not None else []
        turn *= 2
    return _report(entries, plain, solved, settings)


def _ranked(
    problem: Problem[Any],
    settings: Settings,
    chains: Sequence[Iterable[Problem[Any]]] | None,
    ladders: list[Ladder] | None,
    count: int,
    seconds: float,
) -> list[_Entry]:
    chains = chains or problem.smaller()
    relaxed = not chains
    chains = chains or [relaxations(problem, settings.seed)]
    sets = [found for chain in chains if (found := sample(chain, count, settings, seconds / len(chains)))]
    if ladders is None:
        ladders = problem.candidates() or list(patterns.shape_patterns(problem.model()))
        if relaxed and sets:
            ladders += patterns.common_values(sets[0], problem.model()._variables)
    return sorted((_scored(ladder, sets) for ladder in ladders), key=lambda entry: -entry.score)


def _scored(ladder: Ladder, sets: list[Samples]) -> _Entry:
    """The score is how far the samples go from chance towards certainty, on the strongest rung."""
    trials, scores = [], []
    for streamliner in ladder:
        shares = [found for samples in sets if (found := samples.shares_kept(streamliner)) and found[1] < 1]
        score, kept, chance = max((((k - c) / (1 - c), k, c) for k, c in shares), default=(0.0, None, None))
        trials.append(Trial(name=streamliner.name, kept=kept, chance=chance))
        scores.append(score)
    return _Entry(ladder, trials, scores[0])


def _run(
    problem: Problem[Any], entry: _Entry, settings: Settings, encoding: str | None, seconds: float
) -> None:
    """Step down the ladder past each rung that is refuted, for up to `seconds` on each."""
    while entry.is_open and settings.deadline.remaining:
        progress.report(f"trying {entry.trials[entry.current].name}")
        options = replace(settings, deadline=settings.deadline.part(seconds))
        question = Question(problem, entry.rungs[entry.current : entry.current + 1], encoding)
        try:
            finding = decide(question, options, choose(question, options, Request()))
        except LimitError:
            if not entry.rungs:
                raise
            entry.current = len(entry.trials)  # the weaker rungs are larger still
            return
        outcome = (
            "solved" if finding.solution is not None else "refuted" if finding.exhausted else "timed out"
        )
        elapsed = options.deadline.elapsed
        entry.trials[entry.current] = replace(entry.trials[entry.current], outcome=outcome, seconds=elapsed)
        if outcome == "solved" or (outcome == "refuted" and not entry.rungs):
            entry.result = finding.result(question, elapsed)
        if outcome != "refuted" or not entry.rungs:
            return
        entry.current += 1


def _report(entries: list[_Entry], plain: _Entry, solved: list[_Entry], settings: Settings) -> Discovery:
    baseline = plain.trials[0]
    trials = [
        replace(trial, gain=baseline.seconds / trial.seconds)
        if trial.outcome == "solved" and trial.seconds and baseline.seconds
        else trial
        for entry in entries
        for trial in entry.trials[: entry.current + 1]
    ]
    results = [(entry.result, entry) for entry in solved if entry.result is not None]
    result, winner = min(results, key=lambda pair: pair[0].seconds, default=(None, plain))
    if result is None:
        result = Result(status=Status.UNKNOWN, reason=settings.deadline.reason)
    best = winner.rungs[winner.current].name if winner.rungs else None
    result = replace(result, seconds=settings.deadline.elapsed, stats=result.stats | {"streamliner": best})
    return Discovery(result=result, best=best, plain=baseline, trials=tuple(trials))
