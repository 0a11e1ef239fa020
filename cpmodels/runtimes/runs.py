"""The record of one run."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from cpmodels.runtime.events import Features


@dataclass(frozen=True, kw_only=True)
class Run:
    """If `censored`, the run was cut off, and would have cost more than `cost`.

    `fingerprint` stands for the instance, or for the spec if each run had a `fresh` instance, together with
    the encoding and the streamliners. `features` describe a run that reached the `horizon`.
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


def identity(run: Run) -> Hashable:
    return run.fingerprint, run.solver, run.seed, run.unit


def distinct(runs: Iterable[Run]) -> list[Run]:
    """Of the records of one run, keep the one that followed it furthest, so that none counts twice.

    Records from elsewhere have no fingerprint, and may be of different instances; all those are kept.
    """
    kept: dict[Hashable, Run] = {}
    for number, run in enumerate(runs):
        other = kept.setdefault(key := identity(run) if run.fingerprint else number, run)
        kept[key] = max(run, other, key=lambda r: (not r.censored, r.cost if r.censored else 0))
    return list(kept.values())
