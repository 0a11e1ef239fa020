"""The data of a constraint network, which its translation to a Model starts from."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table, is_soft
from cpmodels.csp.scale import Scale
from cpmodels.csp.values import Domains, Value
from cpmodels.terms.syntax import has_global


class ConstraintNetwork:
    """Variables with their domains, and hard and soft constraints that have been validated."""

    def __init__(
        self,
        domains: Domains,
        kinds: Mapping[str, str],
        constraints: Iterable[Constraint],
        maximises: bool,
        cost_limit: int | Fraction | None,
        scale: Scale,
    ) -> None:
        self.domains = dict(domains)
        self.kinds = dict(kinds)  # as `kinds_of` gives them
        self.set_constraints(constraints)
        self.maximises = maximises
        self.cost_limit = cost_limit  # the total cost must be less
        self.scale = scale
        self.array_sizes: Mapping[str, Sequence[int]] = {}  # of the arrays whose cells are named like x[0][1]
        self.may_tabulate = True  # whether the translation may turn a predicate into a table

    def set_constraints(self, constraints: Iterable[Constraint]) -> None:
        """Internal: replace the constraints with others that have been validated."""
        self.constraints = list(constraints)
        self.soft = _soft_among(self.constraints)

    def _add_constraints(self, constraints: list[Constraint]) -> None:
        self.constraints += constraints
        self.soft += _soft_among(constraints)

    def all_constraints(self) -> list[Constraint]:
        """Internal: return the constraints, with any that hold only for a time."""
        return self.constraints

    @property
    def has_globals(self) -> bool:
        """Internal: whether some term holds a global constraint."""
        formulas = (constraint for constraint in self.all_constraints() if isinstance(constraint, Formula))
        return any(has_global(formula.term) for formula in formulas)

    def within_limit(self, total: float) -> bool:
        """Internal: return whether a total cost, as it is reported, is under the cost limit."""
        if self.cost_limit is None:
            return True
        return self.scale.steps_in(total) * self.scale.unit < self.cost_limit

    def symbol_codes(self) -> dict[str, dict[Value, int]]:
        """Internal: return the integer for each value of each variable that is not an integer variable.

        The values are numbered as they first appear, so a value has the same code in every domain.
        """
        codes: dict[Value, int] = {}
        return {
            name: {value: codes.setdefault(value, len(codes)) for value in domain}
            for name, domain in self.domains.items()
            if self.kinds[name] != "integer"
        }


def _soft_among(constraints: list[Constraint]) -> list[Costs | Formula]:
    return [item for item in constraints if not isinstance(item, Table) and is_soft(item)]


def kinds_of(domains: Domains) -> dict[str, str]:
    """Return "integer", "symbol" or "mixed" for each variable."""
    return {name: _kind(domain) for name, domain in domains.items()}


def _kind(domain: Sequence[Value]) -> str:
    if isinstance(domain, range):
        return "integer"
    types = set(map(type, domain))
    if types == {int}:
        return "integer"
    return "symbol" if types == {str} else "mixed"
