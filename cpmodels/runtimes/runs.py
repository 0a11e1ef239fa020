"""The record of one run, and the grouping of runs into comparable samples."""

import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpmodels.engines.names import extended
from cpmodels.errors import Error, quoted
from cpmodels.runtime.events import Features


@dataclass(frozen=True, kw_only=True)
class Run:
    """One seeded run of one solver.

    Attributes:
        problem: The name of the problem's file, or its spec.
        fingerprint: A hash of the instance, or of the spec if `fresh`, with the encoding and streamliners.
        fresh: Whether each run had its own instance, made from its seed.
        solver: The solver's name, with its options.
        seed: The solver's seed.
        unit: What the cost counts, such as `conflicts` or `seconds`.
        cost: The cost at which the run ended or was cut off.
        censored: Whether it was cut off, and would have cost more than `cost`.
        status: `sat`, `unsat`, `optimal` or `unknown`.
        seconds: The time that it took, if that was recorded.
        horizon: The cost at which features were recorded, or None.
        features: Numbers that describe the search up to the horizon, if the run got that far.
    """

    problem: str = ""
    fingerprint: str = ""
    fresh: bool = False
    solver: str
    seed: int
    unit: str = "steps"
    cost: float
    censored: bool
    status: str = "unknown"
    seconds: float | None = None
    horizon: int | None = None
    features: Features | None = None


class RunKey(NamedTuple):
    """Records with the same key are of the same run, though perhaps with different cutoffs."""

    fingerprint: str
    solver: str
    seed: int
    unit: str


def key_of(run: Run) -> RunKey:
    return RunKey(run.fingerprint, run.solver, run.seed, run.unit)


def distinct(runs: Iterable[Run]) -> list[Run]:
    """Of the records of one run, keep the one that followed it furthest, so that none counts twice.

    Records from elsewhere have no fingerprint, and may be of different instances; all those are kept.
    """
    kept: dict[Hashable, Run] = {}
    for place, run in enumerate(runs):
        key = key_of(run) if run.fingerprint else place
        earlier = kept.get(key)
        if earlier is None or not run.censored or (earlier.censored and run.cost >= earlier.cost):
            kept[key] = run
    return list(kept.values())


def _problem_of(run: Run) -> str:
    return run.fingerprint or run.problem


def by_solver(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Group runs by solver, and by problem if there are several. Their costs must be in one unit."""
    units = sorted({run.unit for run in runs})
    if len(units) > 1:
        raise Error(f"these runs count their cost in different units: {', '.join(map(quoted, units))}")
    names = {_problem_of(run): run.problem for run in runs}
    uses = Counter(names.values())
    titles = {key: f"{name} ({key})" if uses[name] > 1 else name for key, name in names.items()}
    groups: dict[str, list[Run]] = {}
    for run in sorted(runs, key=lambda run: run.seed):
        name = run.solver
        if len(titles) > 1:
            name = extended(name, f" on {titles[_problem_of(run)]}")
        groups.setdefault(name, []).append(run)
    return groups


def require_one_problem(runs: Sequence[Run], purpose: str) -> None:
    """Check that these runs can stand for independent runs on one instance."""
    problems = {_problem_of(run) for run in runs}
    if len(problems) > 1:
        raise Error(f"{purpose} needs the runs of one problem, and these are of {len(problems)}")
    if runs[0].fresh:
        warnings.warn(
            f"each of these runs had its own instance, so the costs of {purpose} hold for solving any one "
            "instance, not a given one",
            stacklevel=3,
        )
