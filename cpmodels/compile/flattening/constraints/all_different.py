"""`all_different`, with or without values that may repeat, and `count_distinct`."""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flattening.builder import ALWAYS
from cpmodels.compile.flattening.constraints.operands import pairs
from cpmodels.compile.flattening.constraints.translation import FlatTranslation, Reifying, Translation
from cpmodels.compile.flattening.predicates import any_literals, comparison_literals
from cpmodels.compile.flattening.sums import Sums
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr
from cpmodels.model.node import bottom_up
from cpmodels.model.variables import Array, Domain

_SHORT_LINE = 4  # So few terms are compared in pairs, unless they have no more values than that.


class AllDifferent(FlatTranslation):
    def decomposed(self, lines: Expr) -> Expr:
        first, second = pairs(lines, "an all_different")
        return (lines[..., first] != lines[..., second]).all(-1)

    def require(self, flat: Reifying, node: Expr, holds: bool, guard: Array) -> bool:
        if not holds:
            return False
        variables = flat.variables(node.operands[0])
        if guard is ALWAYS:
            flat.builder.all_different(variables)
        else:
            flat.builder.linear(_differences(variables), "!=", guard[..., None])
        return True

    def literals(self, flat: Reifying, node: Expr) -> Array:
        differences = _differences(flat.variables(node.operands[0]))
        return -any_literals(flat.builder, comparison_literals(flat.builder, differences, "=="))


class AllDifferentExcept(Translation):
    def decomposed(self, lines: Expr, ignored: Array) -> Expr:
        """Each other value is taken at most once or, if there are many values, each pair of terms differs."""
        values = _few_values(lines)
        if values is not None:
            counted = np.setdiff1d(values, ignored, assume_unique=True)
            takes = lines[..., None, :] == counted[:, None]  # [..., value, term]
            at_most_once: Expr = takes.sum(-1) <= 1
            return at_most_once.all(-1)
        first, second = pairs(lines, "an all_different")
        is_ignored = (lines[..., None] == ignored).any(-1)
        return (is_ignored[..., first] | (lines[..., first] != lines[..., second])).all(-1)


class CountDistinct(Translation):
    def decomposed(self, lines: Expr) -> Expr:
        """Count the values that are taken or, if there are many, the terms that equal no earlier one."""
        values = _few_values(lines)
        if values is not None:
            takes = lines[..., None, :] == values[:, None]  # [..., value, term]
            return takes.any(-1).sum(-1)
        length = lines.shape[-1]
        require_size(lines.size * length / 2, "pairs", f"a count_distinct of {length:,} terms")
        count = lines[..., :0].sum(-1)  # zero, in the shape of the result
        for i in range(length):
            count = count + (lines[..., :i] != lines[..., [i]]).all(-1)
        return count


def _differences(variables: Array) -> Sums:
    """Return the difference of each pair of variables along the last axis."""
    length = variables.shape[-1]
    subject = f"a conditional all_different of {length:,} values"
    require_size(variables.size * (length - 1) / 2, "pairs", subject)
    first, second = np.triu_indices(length, 1)
    return Sums.of_variables(variables[..., first]) - Sums.of_variables(variables[..., second])


def _few_values(lines: Expr) -> Array | None:
    """Return every value that the terms may take, unless comparing the terms in pairs would be cheaper."""
    length = lines.shape[-1]
    most = 8 * length + 32 if length > _SHORT_LINE else length
    domains = set()
    for node in bottom_up([lines], lambda node: node.operands if node.op in ("take", "concat") else ()):
        if node.op == "var":
            domains.add(node.payload.domain)
        elif node.op not in ("take", "concat"):
            domains.add(Domain(node.low, node.high))
    if any(domain.size > most for domain in domains):
        return None
    values = distinct_values(np.concatenate([domain.values for domain in domains]))
    return values if len(values) <= most else None
