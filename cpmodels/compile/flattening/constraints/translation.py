"""What the translation of a global constraint provides, and what the flattener offers to it."""

from collections.abc import Iterable
from typing import Any, ClassVar, Protocol

from cpmodels.compile.flattening.builder import Builder
from cpmodels.compile.flattening.sums import Sums
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array, Shape


class Reifying(Protocol):
    """The part of the flattener that gives values to expressions."""

    builder: Builder

    def literals(self, node: Expr) -> Array:
        """Return literals that are true exactly where a core condition holds."""

    def sums(self, node: Expr) -> Sums:
        """Return linear sums that equal a core term."""

    def variables(self, node: Expr) -> Array:
        """Return the numbers of flat variables that equal a core term."""


class Flattening(Reifying, Protocol):
    """The whole flattener, which can also introduce variables."""

    def new_booleans(self, shape: Shape) -> Expr:
        """Return an array of new Boolean variables."""

    def as_variables(self, term: Expr) -> Expr:
        """Return variables that equal the term, which makes comparisons with constants cheap."""

    def half_reified(self, condition: Expr) -> Expr:
        """Return new Boolean variables, each of which implies an element of the condition."""


class Translation:
    """The ways to state a global constraint to a back end. Only `decomposed` is required.

    `decomposed`, `encoded` and `native_arguments` get the node's operands, and then its payload if it has
    one. They may use every operator of the modelling language.
    """

    takes_guard: ClassVar[bool] = True  # whether `a.implies(it)` is cheaper than a literal for its truth

    def decomposed(self, *args: Any, **kwargs: Any) -> Expr:
        """Return an equal expression of simpler operators, with no new variables."""
        raise NotImplementedError

    def encoded(self, *args: Any, **kwargs: Any) -> Iterable[Expr] | None:
        """Return conditions that can be met exactly if it holds, and that make better clauses; or None.

        The first argument is a `Flattening`, which gives new variables. Each condition has the node's own
        axes first.
        """
        return None

    def native_arguments(self, *args: Any, **kwargs: Any) -> list[Expr] | None:
        """Return the arrays that an engine with this constraint takes; or None, if not in this case."""
        return None


class FlatTranslation(Translation):
    """The translation of a constraint that writes flat rows itself, which are the same for every engine."""

    def require(self, flat: Reifying, node: Expr, holds: bool, guard: Array) -> bool:
        """Add rows so that its truth is `holds` where the guard is true. Return False to have it reified."""
        return False

    def literals(self, flat: Reifying, node: Expr) -> Array:
        """Return literals that are true exactly where it holds."""
        raise NotImplementedError
