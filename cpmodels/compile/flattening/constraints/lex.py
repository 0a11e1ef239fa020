"""The strict lexicographic order, on lines of equal length."""

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.builder import joined
from cpmodels.compile.flattening.constraints.translation import FlatTranslation, Reifying
from cpmodels.compile.flattening.predicates import comparison_literals
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array


class Lex(FlatTranslation):
    takes_guard = False

    def decomposed(self, left: Expr, right: Expr) -> Expr:
        """Compare by halves, so that the expression is shallow."""
        half = left.shape[-1] // 2
        if not half:
            return (left < right).any(-1)
        head = np.s_[..., :half]
        tail = np.s_[..., half:]
        tied = (left[head] == right[head]).all(-1)
        return self.decomposed(left[head], right[head]) | (tied & self.decomposed(left[tail], right[tail]))

    def literals(self, flat: Reifying, node: Expr) -> Array:
        """A literal for each suffix says that it is less."""
        builder = flat.builder
        left, right = node.operands
        differences = flat.sums(left) - flat.sums(right)
        less = comparison_literals(builder, differences.shifted(1), "<=")
        at_most = comparison_literals(builder, differences, "<=")
        suffixes = joined(builder.variables(less.shape), np.array([-TRUE]))  # The empty one is not less.
        here = suffixes[..., :-1]
        later = suffixes[..., 1:]
        # here <-> less or (at_most and later)
        builder.clause(-less, here)
        builder.clause(-at_most, -later, here)
        builder.clause(-here, at_most)
        builder.clause(-here, less, later)
        return suffixes[..., 0]
