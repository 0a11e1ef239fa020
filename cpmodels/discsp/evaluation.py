"""The ways to put one number on a distribution of costs, after Atlas and Decker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cpmodels.csp.lotteries import Lottery
from cpmodels.errors import Error, quoted, unknown_name

_KINDS = ("average", "confidence", "risk-averse")


@dataclass(frozen=True)
class Evaluation:
    """`average` is the mean, `confidence` a quantile, and `risk-averse` a mean that stresses bad outcomes."""

    kind: str = "average"
    share: Fraction = Fraction(1, 4)  # of the outcomes, from the worst, at which `confidence` reads the value

    @staticmethod
    def named(text: str) -> Evaluation:
        """Parse `average`, `risk-averse`, `confidence` or `confidence:SHARE`."""
        kind, _, share = (part.strip() for part in str(text).lower().partition(":"))
        if kind not in _KINDS:
            raise unknown_name("evaluation", kind, _KINDS)
        if not share:
            return Evaluation(kind)
        if kind != "confidence" or not _is_share(share):
            raise Error(f"only confidence takes a share, above 0 and up to 1; not {quoted(text)}")
        return Evaluation(kind, Fraction(repr(float(share))))

    def __str__(self) -> str:
        return f"confidence:{float(self.share)}" if self.kind == "confidence" else self.kind

    def __call__(self, amount: Any, maximize: bool) -> Any:
        """Return the number that a lottery counts as. A number counts as itself."""
        if not isinstance(amount, Lottery):
            return amount
        if self.kind == "average":
            return amount.mean
        worst_first = amount.outcomes if maximize else amount.outcomes[::-1]
        if self.kind == "confidence":
            return _quantile(worst_first, self.share)
        return _risk_averse_mean(worst_first)


def _is_share(text: str) -> bool:
    try:
        return 0 < float(text) <= 1
    except ValueError:
        return False


def _quantile(outcomes: Sequence[tuple[Any, Any]], share: Fraction) -> Any:
    cumulative = 0
    for value, probability in outcomes:
        cumulative += probability
        if cumulative >= share:
            return value
    return outcomes[-1][0]  # probabilities that are floats may add up to a little under 1


def _risk_averse_mean(outcomes: Sequence[tuple[Any, Any]]) -> Any:
    total = 0
    cumulative = 0
    for value, probability in outcomes:
        # The weight is the integral of 3(1 - x)². The paper writes 2(1 - x)², but its figures are these.
        total += value * ((1 - cumulative) ** 3 - (1 - cumulative - probability) ** 3)
        cumulative += probability
    return total
