"""Exact costs as whole numbers of one unit, which is what the solvers work in."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any

from cpmodels.csp.constraints import Constraint, Costs
from cpmodels.csp.lotteries import expected
from cpmodels.csp.values import Cost
from cpmodels.errors import Error
from cpmodels.frozen import frozen
from cpmodels.model.reals import TOLERANCE

DIGITS = 14  # of a total with a fractional part; a float holds them all, and a penalty on top
_LARGEST_DENOMINATOR = 1000  # of a fraction that a float is taken to stand for
_FLOAT_NOISE = Fraction(1, 10**15)  # as a share of a number
_SHORT_DECIMAL = 9  # significant digits; a cost with no more than these is meant exactly


@frozen
class Scale:
    """A unit of which every cost is a multiple. A model counts the costs in steps of that unit."""

    unit: Fraction
    integral: bool  # whether every cost is an integer
    rounded: bool = False  # some costs come from floating point, and are not quite whole numbers of units

    @staticmethod
    def of(constraints: Iterable[Constraint]) -> "Scale":
        """Return the coarsest scale for these soft constraints."""
        amounts: set[Any] = set()
        largest_total = 0  # no total is larger
        for constraint in constraints:
            own = _finite_costs(constraint)
            amounts |= own
            largest_total += max(map(abs, own), default=0)
        unit = _common_unit(amounts)
        if unit.denominator == 1 or largest_total / unit < 10**DIGITS:
            return Scale(unit, integral=unit.denominator == 1)
        return Scale(_coarser_unit(amounts, largest_total), integral=False, rounded=True)

    def steps(self, cost: Cost) -> int:
        """Return a finite cost as a number of units. A distribution counts as its mean."""
        if isinstance(cost, int):
            return cost * self.unit.denominator // self.unit.numerator
        return round(Fraction(expected(cost)) / self.unit)

    def amount(self, steps: int) -> int | float:
        """Return a number of units as the cost that is reported."""
        return int(steps * self.unit) if self.integral else float(steps * self.unit)

    def steps_in(self, amount: float) -> Fraction:
        """Return the inverse of `amount`. For a cost that `amount` never gives, it is a fraction."""
        steps = Fraction(str(amount)) / self.unit
        return Fraction(round(steps)) if self.amount(round(steps)) == amount else steps


def _finite_costs(constraint: Constraint) -> set[Any]:
    if not isinstance(constraint, Costs):
        return {1}  # a term may take any integer
    distinct = {*constraint.entries.values(), constraint.default}
    if set(map(type, distinct)) == {int}:  # as is usual, and then there is nothing to work out
        return distinct
    return {expected(cost) for cost in distinct if not isinstance(cost, float)}


def _common_unit(amounts: Collection[Any]) -> Fraction:
    """Return the greatest common divisor of these fractions, or 1 if all are 0."""
    denominator = math.lcm(*(amount.denominator for amount in amounts))
    return Fraction(math.gcd(*(int(amount * denominator) for amount in amounts)) or 1, denominator)


def _coarser_unit(amounts: Collection[Any], largest_total: Any) -> Fraction:
    """Return a unit for costs whose exact total has too many digits, if only floating point is to blame."""
    decimal = min(Fraction(1), Fraction(10) ** (math.ceil(math.log10(largest_total)) - DIGITS))
    if all(_simple_fraction(amount) is not None for amount in amounts):
        unit = _common_unit([_simple_fraction(amount) for amount in amounts])
        if unit % decimal != 0 and largest_total / unit < 10**DIGITS:  # such as thirds
            return unit
    errors = {amount: abs(round(amount / decimal) * decimal - amount) for amount in amounts}
    worst = max(errors, key=errors.__getitem__)
    meant_exactly = all(_is_short(amount) for amount, error in errors.items() if error)
    if errors[worst] > TOLERANCE or (errors[worst] and meant_exactly):
        raise Error(
            f"the costs can total {float(largest_total):.3g}, and such a total is exact only in steps of "
            f"{float(decimal):g}, which the cost {float(worst)} does not fit; round the costs, scale them "
            "to whole numbers, or write infinity in place of a large penalty"
        )
    return decimal


def _simple_fraction(amount: Any) -> Fraction | None:
    """Return the fraction with a small denominator that a float stands for, if there is one.

    >>> _simple_fraction(Fraction("0.6666666666666666")), _simple_fraction(Fraction("0.6666"))
    (Fraction(2, 3), None)
    """
    fraction = Fraction(amount).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if abs(fraction - amount) <= min(_FLOAT_NOISE * abs(amount), TOLERANCE) else None


def _is_short(amount: Any) -> bool:
    return bool(Fraction(f"{float(amount):.{_SHORT_DECIMAL}g}") == amount)
