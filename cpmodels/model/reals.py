"""Rules for expressions in floating point: those with a real variable, or decimals too long to keep exact.

They must be linear, and their comparisons must all hold, so that the model is a linear program.
"""

from cpmodels.errors import Error, quoted
from cpmodels.model.denominators import TOO_LONG
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.ranges import is_choice_of_constants

TOLERANCE = 1e-6
# These two are shares of the sizes of a constraint's terms. Integers and constants carry no solver's noise,
# so they get only the second: a big-M coefficient must not widen the tolerance.
RELATIVE_TOLERANCE = 1e-9
ROUNDING_TOLERANCE = 1e-14

NO_CHOICE = "so its constraints must all hold; to make one conditional on b, write `x <= 5 + big * (1 - b)`"
NO_DIVISION = "so its terms must be linear, and a division by a variable is not"
LONG_DECIMALS = "the decimals are too long to keep exact (round them to fewer digits)"

_LINEAR = {"var", "const", "take", "concat", "add", "sub", "neg", "sum", "eq", "le", "ge", "partial"}
_ON_CONDITIONS = {"take", "concat", "not", "and", "or", "implies", "all", "any"}
_NAMES = {
    **dict.fromkeys(["mul", "prod", "fixed_pow"], "a product of two variables"),
    **dict.fromkeys(["element", "position", "where", "pow"], "an index or a condition that is a variable"),
    "div": "a division by a variable",
    "floordiv": "//",
    "mod": "%",
    "max": "maximum",
    "min": "minimum",
}


def refusal(node: Node, rule: str) -> Error:
    """Return the error for breaking a rule, whose text goes on from "the variable 'x' is real, "."""
    for part in bottom_up([node]):
        if part.op == "var" and part.payload.reals:
            return Error(f"{why_real(part.payload.name, part.payload.reals.integral)}, {rule}")
    return Error(TOO_LONG)


def why_real(name: str, integral: bool) -> str:
    """Say why a variable is kept in floating point."""
    return f"the variable {quoted(name)} {'has no bound' if integral else 'is real'}"


def is_fixed(node: Node) -> bool:
    """Return whether no variable occurs in the expression."""
    if node.op in ("const", "over", "var"):
        return node.op != "var"
    return all(part.op != "var" for part in bottom_up([node]))


def require_linear(node: Node) -> None:
    """Raise an Error unless this new real node can be part of a linear program."""
    operands = node.operands
    if any(operand.real and operand.boolean for operand in operands):
        if node.op not in _ON_CONDITIONS or not all(operand.boolean for operand in operands):
            raise refusal(node, NO_CHOICE)
    elif node.op in ("ne", "lt", "gt"):
        raise refusal(node, "so it can be compared by <=, >= and ==, but not by <, > or !=")
    elif not _is_linear(node):
        raise refusal(node, f"so its terms must be linear, and {_NAMES.get(node.op, node.op)} is not")


def _is_linear(node: Node) -> bool:
    operands = node.operands
    match node.op:
        case "mul":  # The first test spares a walk through the other factor.
            return "const" in (operands[0].op, operands[1].op) or any(map(is_fixed, operands))
        case "div":
            return is_fixed(operands[1])
        case "fixed_pow":
            return int(node.payload) < 2 or is_fixed(operands[0])
        case "prod":
            return operands[0].shape[-1] < 2 or is_fixed(operands[0])
        case "where":
            return is_choice_of_constants(node)
    return node.op in _LINEAR


def require_conjunction(condition: Node) -> None:
    """Raise an Error unless the condition requires every one of its real comparisons to hold."""
    pending = [(condition, True)]
    seen = set()
    while pending:
        node, holds = pending.pop()
        if not node.real or (id(node), holds) in seen:
            continue
        seen.add((id(node), holds))
        is_disjunction = node.op in ("or", "any", "implies")
        if node.op not in ("take", "concat", "not") and holds == is_disjunction:
            raise refusal(node, NO_CHOICE)
        if node.op == "not":
            pending.append((node.operands[0], not holds))
        elif node.op == "implies":
            pending += [(node.operands[0], True), (node.operands[1], False)]
        elif node.op in _ON_CONDITIONS:
            pending += [(operand, holds) for operand in node.operands]
