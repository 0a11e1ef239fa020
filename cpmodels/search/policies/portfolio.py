"""A mix of solvers to run side by side, and its file."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from cpmodels.engines.attempts import attempt
from cpmodels.engines.contract import Cutoff, Program, Request
from cpmodels.engines.names import StoredName, allowed_programs, require_named_by_caller
from cpmodels.errors import Error
from cpmodels.files.streams import Path
from cpmodels.files.versions import JsonFormat
from cpmodels.limits import integer
from cpmodels.runtime.events import Assignment, Emit, Event, Outcome, Reply, Solution
from cpmodels.runtime.forks import within

FORMAT = JsonFormat("portfolio", 1)
MOST_COPIES = 1024
_HEAT_SECONDS = 1.0


@dataclass(frozen=True, kw_only=True)
class Portfolio:
    """How many copies of each solver run, and the unit in which their cost is counted."""

    copies: dict[str, int]
    unit: str | None = None

    def __post_init__(self) -> None:
        total = sum(integer(f"the copies of {name}", count, 0) for name, count in self.copies.items())
        integer("the number of solvers in a portfolio", total, 1, MOST_COPIES)

    def save(self, path: Path) -> None:
        FORMAT.write(path, vars(self))


def as_portfolio(
    given: Portfolio | Mapping[str, int] | Path, allow_programs: Iterable[str] | str = ()
) -> Portfolio:
    """A program that a file named must be in `allow_programs`, with the very same arguments."""
    allowed = allowed_programs(allow_programs)
    portfolio = _portfolio(given)
    copies = {}
    for name, count in portfolio.copies.items():
        if name in allowed:
            name = str(name)  # it is now the caller's own
        if count:
            require_named_by_caller(name)
        copies[name] = count
    return replace(portfolio, copies=copies)


def _portfolio(given: Portfolio | Mapping[str, int] | Path) -> Portfolio:
    if isinstance(given, Portfolio):
        return given
    if isinstance(given, Mapping):
        return Portfolio(copies=dict(given))
    if not isinstance(given, str | os.PathLike):
        raise Error(f"a portfolio is a file, or maps solvers to their copies; not {type(given).__name__}")
    with FORMAT.reading(given) as record:
        origin = os.fspath(given)
        copies: dict[str, int] = {StoredName.of(name, origin): n for name, n in record["copies"].items()}
        return Portfolio(copies=copies, unit=record.get("unit"))


def heat(members: list[tuple[Program, Request]], unit: str, emit: Emit) -> Outcome:
    """Reply with the position of the member that answers at the least cost, if a second is enough to tell.

    Among runs so short, a real race would go to whichever process happened to start first.
    """

    def rounds(emit: Emit) -> Outcome:
        for cutoff in (4**power for power in itertools.count(1)):
            costs: dict[int, int] = {}
            for position, (program, request) in enumerate(members):
                limit = Cutoff(unit, max(1, min(costs.values(), default=cutoff)))
                items: list[Event] = []
                outcome = attempt(program, replace(request, cutoff=limit), items.append)
                if outcome.exhausted or any(isinstance(item, Assignment | Solution) for item in items):
                    costs[position] = outcome.stats[unit]
            if costs:
                emit(Reply(min(costs, key=costs.__getitem__)))
            if costs or cutoff > 2**40:
                break
        return Outcome()

    return within(_HEAT_SECONDS, rounds, emit)
