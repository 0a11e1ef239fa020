"""What a model requires: its constraints, its objective, and perhaps a horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cpmodels.frozen import frozen
from cpmodels.model.description import describe
from cpmodels.model.expression import Expr


@dataclass(eq=False, slots=True)
class Constraint:
    """Every element of `condition` must hold.

    If the elements have names of their own, as the rows of a file do, `element_names` has them row by row.
    """

    condition: Expr
    name: str | None
    element_names: Sequence[str] | None = None

    def describe(self, position: int) -> str:
        """Return one of its elements as text, for a message."""
        if self.element_names is not None:
            return self.element_names[position]
        text = describe(self.condition, position)
        return text if self.name is None else f"{self.name}: {text}"


class LazyNames(Sequence[str]):
    """A base class for a constraint's `element_names` that spells each name out only when it is asked for.

    A file may have millions of rows, and a message names one. A subclass holds the data, and defines
    `__len__` and `name_at`.
    """

    def name_at(self, position: int) -> str:
        raise NotImplementedError

    def __getitem__(self, position: Any) -> Any:
        chosen = range(len(self))[position]
        return self.name_at(chosen) if isinstance(chosen, int) else list(map(self.name_at, chosen))


@frozen(eq=False)
class Objective:
    """A single term to minimise or maximise.

    If it `is_makespan`, every solution that is better than one within a horizon is within that horizon too.
    """

    term: Expr
    maximise: bool
    is_makespan: bool = False


@frozen
class Horizon:
    """A limit on time that the user did not ask for. It is long enough for the first so many constraints."""

    time: int
    constraints: int

    def __str__(self) -> str:
        return f"within the horizon of {self.time:,} that `model(horizon=)` assumed"
