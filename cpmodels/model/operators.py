"""The operators of the modelling language. The global constraints, in `constraints/`, add to them.

An expression records the operators that the user wrote. `check/` gives each its meaning, and
`compile/rewriting.py` rewrites them to a smaller *core* language, which is all that the back ends know.

Operands are broadcast as in NumPy, except that an operand which is a *line* gives up its last axis first.

A term is undefined if it divides by zero, has an index out of range or has a negative exponent. A number
with an undefined operand is undefined too, and the nearest Boolean above it is false. This is the relational
semantics of Frisch and Stuckey (2009). In `element` and `where`, only the chosen value has to be defined.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cpmodels.model.definitions import GLOBALS
from cpmodels.model.node import Node


class Operator(NamedTuple):
    """The form of an operator."""

    arity: int | None  # None means one or more
    core: bool = False  # whether it is in the core language, on operands that are always defined
    has_line: bool = False  # whether its first operand is a line
    has_payload: bool = False


OPERATORS = {
    # Leaves
    "var": Operator(0, core=True, has_payload=True),
    "const": Operator(0, core=True, has_payload=True),
    "over": Operator(1, core=True, has_payload=True),  # decimals: a constant, divided by the payload
    # Rearranging
    "take": Operator(1, core=True, has_payload=True),  # the elements at these positions, counted row by row
    "concat": Operator(None, core=True),  # all the elements of the operands, in one row
    # Arithmetic
    "add": Operator(2, core=True),
    "sub": Operator(2),
    "neg": Operator(1, core=True),
    "mul": Operator(2, core=True),
    "div": Operator(2),  # a real term, divided by constants
    "floordiv": Operator(2),  # in the core if the divisor is positive
    "mod": Operator(2),  # likewise
    "fixed_pow": Operator(1, has_payload=True),  # the payload is the exponent
    "pow": Operator(2),
    "abs": Operator(1, core=True),
    "maximum": Operator(None, core=True),
    "minimum": Operator(None, core=True),
    "sum": Operator(1, core=True, has_line=True),
    "prod": Operator(1, has_line=True),
    "max": Operator(1, core=True, has_line=True),
    "min": Operator(1, core=True, has_line=True),
    # Choosing
    "element": Operator(2, has_line=True),  # values[index]; in the core if the index is in range
    "position": Operator(None, has_payload=True),  # where indices point in an array of the payload's shape
    "where": Operator(3),  # condition, then, otherwise
    "partial": Operator(2, core=True),  # the first operand, which is undefined unless the second holds
    "defined": Operator(1),
    # Comparisons
    "eq": Operator(2, core=True),
    "ne": Operator(2),
    "le": Operator(2, core=True),
    "lt": Operator(2),
    "ge": Operator(2),
    "gt": Operator(2),
    # Connectives
    "not": Operator(1, core=True),
    "and": Operator(2),
    "or": Operator(2, core=True),
    "xor": Operator(2, core=True),
    "implies": Operator(2),
    "all": Operator(1, has_line=True),
    "any": Operator(1, core=True, has_line=True),
    "parity": Operator(1, core=True, has_line=True),
}

COMPARISONS = frozenset({"eq", "ne", "le", "lt", "ge", "gt"})
CONNECTIVES = frozenset({"not", "and", "or", "xor", "implies", "all", "any", "parity"})
PREDICATES = COMPARISONS | CONNECTIVES | {"defined"}


def lines_of(node: Node) -> Sequence[bool]:
    """Return, for each operand, whether it is a line: whether the operator works along its last axis."""
    if node.op in GLOBALS:
        return GLOBALS[node.op].lines
    return (OPERATORS[node.op].has_line,) + (False,) * (len(node.operands) - 1)


def is_core(node: Node) -> bool:
    """Return whether a new node is plainly in the core language. If not, the compiler takes a closer look."""
    op = node.op
    operands = node.operands
    for operand in operands:
        if not operand.core or operand.partial or operand.denominator != operands[0].denominator:
            return False
    if op == "not":
        return operands[0].op != "not"
    if op == "eq":
        return not (operands[0].boolean and operands[1].boolean)  # The core writes that with `xor`.
    return GLOBALS[op].core if op in GLOBALS else OPERATORS[op].core
