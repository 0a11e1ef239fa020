"""The form that every checker takes, whichever syntax it was compiled from."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from cpmodels.errors import quoted, quoted_if_needed
from cpmodels.terms.evaluation import Function, Solution

_NAMES_SHOWN = 12
_VALUES_SHOWN = 30
_CHARACTERS_SHOWN = 100


class Rule(NamedTuple):
    """A constraint, whose function gives its truth or its cost. The rest is for the message if it fails."""

    function: Function
    name: str | None
    scope: Sequence[str]
    text: Callable[[], str] | None = None  # writes out its expression, if it is one

    def violation(self, solution: Solution) -> str:
        values = ", ".join(str(solution.get(name, "*")) for name in self.scope[:_VALUES_SHOWN])
        return f"{self._title()} does not allow {values or 'anything'}"

    def _title(self) -> str:
        if self.text is not None:
            text = " ".join(self.text().split())
            if len(text) > _CHARACTERS_SHOWN:
                text = text[:_CHARACTERS_SHOWN] + "..."
            return text if self.name is None else f"{self.name}, {text},"
        names = [quoted_if_needed(name) for name in self.scope[:_NAMES_SHOWN]]
        if len(self.scope) > _NAMES_SHOWN:
            names.append("...")
        subject = "the constraint" if self.name is None else self.name
        return f"{subject} on {', '.join(names)}" if names else subject


@dataclass(kw_only=True)
class Checker:
    """The domains, the hard constraints and the costs of a problem, as functions of a solution.

    A cost is an exact number or a distribution. The only floats are the infinities, which forbid.
    """

    domains: Mapping[str, Container[Any]]
    constraints: Sequence[Rule]
    costs: Sequence[Rule] = ()
    maximises: bool = False
    cost_limit: int | Fraction | None = None  # the total must be less
    optional: Container[str] = ()  # variables that need a value only if some constraint asks for it
    # Where a solution spells a variable's values in another way than the rules do, the rules' value for each.
    codes: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)

    def domain_violation(self, solution: Solution) -> str | None:
        for name, domain in self.domains.items():
            if name not in solution:
                if name not in self.optional:
                    return f"{name} has no value"
            elif solution[name] not in domain:
                return f"{name} is {quoted(solution[name])}, which is not in its domain"
        return None

    def constraint_violation(self, solution: Solution) -> str | None:
        """Return what is wrong with the first constraint that fails, given values that are in their domains.

        The cost limit is left to the caller, who may have more costs.
        """
        coded = self._coded(solution)
        try:
            for rule in self.constraints:
                if not rule.function(coded):
                    return rule.violation(solution)
            for rule in self.costs:
                if isinstance(rule.function(coded), float):
                    return rule.violation(solution)
        except KeyError as missing:
            return f"{missing.args[0]} has no value"
        return None

    def amounts(self, solution: Solution) -> list[Any]:
        """Return the value of each cost."""
        coded = self._coded(solution)
        return [rule.function(coded) for rule in self.costs]

    def _coded(self, solution: Solution) -> Solution:
        if not self.codes:
            return solution
        changed = {name: codes[solution[name]] for name, codes in self.codes.items() if name in solution}
        return {**solution, **changed}
