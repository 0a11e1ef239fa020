"""What `count` returns: numbers that also say how they were found, and whether they are complete."""

from decimal import Decimal
from typing import Any, Self

from cpmodels.proofs import trust


class _Counted:
    """The attributes of a count, to be mixed with a type of number."""

    reason: str | None
    """Why the count is not complete, or None if it is."""

    counter: str | None
    """The name of the solver that counted, or None if none was needed or none had started."""

    proved: bool = False
    """This is always false, because no counter gives a proof that it missed nothing."""

    trusts: tuple[str, ...] = (trust.SOLVER,)
    """What the count rests on, as in a `Result`."""

    def __new__(
        cls, count: float | Decimal | str, reason: str | None = None, counter: str | None = None
    ) -> Self:
        self = super().__new__(cls, count)  # type: ignore[call-arg]  # it goes to the type of number
        self.reason = reason
        self.counter = counter
        return self

    @property
    def complete(self) -> bool:
        """Whether all the solutions were counted."""
        return self.reason is None


class Count(_Counted, int):
    """A number of solutions, which is an `int`. Unless it is `complete`, there may be more."""


class WeightedCount(_Counted, float):
    """The sum of the solutions' weights, which is a `float`. Unless it is `complete`, it is 0."""


class DecimalCount(_Counted, Decimal):
    """A sum of the solutions' weights that is too small or too large for a float. It is a `Decimal`."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),), self.__dict__  # Decimal's own would lose the attributes
