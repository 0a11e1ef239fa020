"""SymPy's Boolean expressions as constraints."""

from collections.abc import Callable
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.functions import all_of, any_of, where, xor

_CONNECTIVES: dict[str, Callable[..., Expr]] = {
    "BooleanTrue": lambda: as_expr(True),
    "BooleanFalse": lambda: as_expr(False),
    "Not": lambda a: ~a,
    "And": lambda *args: all_of(args),
    "Or": lambda *args: any_of(args),
    "Xor": lambda *args: xor(args),
    "Nand": lambda *args: ~all_of(args),
    "Nor": lambda *args: ~any_of(args),
    "Xnor": lambda *args: ~xor(args),
    "Implies": lambda a, b: a.implies(b),
    "Equivalent": lambda first, *rest: all_of([first == other for other in rest]),
    "ITE": where,
}


def is_sympy(value: object) -> bool:
    """Return whether the value comes from SymPy, without importing it."""
    return type(value).__module__.startswith("sympy.")


def from_sympy(formula: Any, variable: Callable[[str], Expr]) -> Expr:
    """Translate a formula; `variable` gives the expression for a symbol's name."""
    translated: dict[Any, Expr] = {}

    def translate(node: Any) -> Expr:
        if node not in translated:
            kind = type(node).__name__
            if kind == "Symbol":
                translated[node] = variable(node.name)
            elif kind in _CONNECTIVES:
                translated[node] = _CONNECTIVES[kind](*map(translate, node.args))
            else:
                raise Error(f"only Boolean SymPy expressions can be added, and {quoted(node)} is a {kind}")
        return translated[node]

    try:
        return translate(formula)
    except RecursionError:
        raise Error("the SymPy expression is nested too deeply") from None
