"""A mix of solvers to run side by side, and its file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NoReturn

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
_PRESELECTION_SECONDS = 1.0
_HEAT_CUTOFFS = tuple(4**power for power in range(1, 22))


class _Copies(dict[str, int]):
    """A dict that cannot be changed. Unlike a MappingProxyType, it can be pickled and written as JSON."""

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError("a portfolio cannot be changed; make a new one from dict(portfolio.copies)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True, kw_only=True)
class Portfolio:
    """A mix of solvers that `solve` runs side by side, each copy with a seed of its own.

    Attributes:
        copies: How many copies of each solver run, by the solver's name. It cannot be changed.
        unit: The unit in which the winner's cost is reported, such as "seconds" or "conflicts". None is the
            solvers' usual one.

    Raises:
        Error: A number of copies is not a whole number of 0 or more, or their total is not from 1 to 1,024.
    """

    copies: Mapping[str, int]
    unit: str | None = None

    def __post_init__(self) -> None:
        total = sum(integer(f"the copies of {name}", count, 0) for name, count in self.copies.items())
        integer("the number of solvers in a portfolio", total, 1, MOST_COPIES)
        object.__setattr__(self, "copies", _Copies(self.copies))

    def save(self, path: Path) -> None:
        """Write it to a JSON file, which `solve` takes as its `portfolio`."""
        FORMAT.write(path, asdict(self))


def as_portfolio(
    given: Portfolio | Mapping[str, int] | Path, allow_programs: Iterable[str] | str = ()
) -> Portfolio:
    """Return the portfolio. A program that a file named must be in `allow_programs`, arguments and all."""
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
        return Portfolio(copies=given)
    if not isinstance(given, str | os.PathLike):
        raise Error(f"a portfolio is a file, or maps solvers to their copies; not {type(given).__name__}")
    with FORMAT.reading(given) as record:
        origin = os.fspath(given)
        copies: dict[str, int] = {
            StoredName.of(name, origin): count for name, count in record["copies"].items()
        }
        return Portfolio(copies=copies, unit=record.get("unit"))


def preselect(members: list[tuple[Program, Request]], unit: str, emit: Emit) -> Outcome:
    """Reply with the position of the member that answers at the least cost, if a second is enough to tell.

    Among runs so short, a real race would go to whichever process happened to start first.
    """
    return within(_PRESELECTION_SECONDS, partial(_run_rounds, members, unit), emit)


def _run_rounds(members: list[tuple[Program, Request]], unit: str, emit: Emit) -> Outcome:
    """Run the members one after another under a growing cutoff, until some of them answer within it."""
    for cutoff in _HEAT_CUTOFFS:
        costs: dict[int, int] = {}  # of those that have answered, by their positions
        for position, (program, request) in enumerate(members):
            cost_to_beat = min(costs.values(), default=cutoff)
            limited = replace(request, cutoff=Cutoff(unit, max(1, cost_to_beat)))
            events: list[Event] = []
            outcome = attempt(program, limited, events.append)
            if outcome.exhausted or any(isinstance(event, Assignment | Solution) for event in events):
                costs[position] = outcome.stats[unit]
        if costs:
            emit(Reply(min(costs, key=lambda position: costs[position])))
            break
    return Outcome()
