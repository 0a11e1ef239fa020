"""`allowed`. The rewriting makes `forbidden` its negation."""

from cpmodels.compile.flattening.constraints.translation import FlatTranslation, Reifying
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array


class Table(FlatTranslation):
    def decomposed(self, values: Expr, tuples: Array) -> Expr:
        return (values[..., None, :] == tuples).all(-1).any(-1)

    def require(self, flat: Reifying, node: Expr, holds: bool, guard: Array) -> bool:
        flat.builder.tables(flat.variables(node.operands[0]), node.payload, holds, guard)
        return True

    def literals(self, flat: Reifying, node: Expr) -> Array:
        variables = flat.variables(node.operands[0])
        result = flat.builder.variables(node.shape)
        flat.builder.tables(variables, node.payload, True, result)
        flat.builder.tables(variables, node.payload, False, -result)
        return result
