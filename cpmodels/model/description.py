"""One element of an expression, written out for a message."""

import numpy as np

from cpmodels.errors import quoted_if_needed
from cpmodels.frozen import frozen
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.node import Node
from cpmodels.model.operators import lines_of
from cpmodels.model.variables import Shape

_DEEPEST = 6
_LONGEST_LIST = 6
_SIGNS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "floordiv": "//",
    "mod": "%",
    "pow": "**",
    "eq": "==",
    "ne": "!=",
    "le": "<=",
    "gt": ">",
    "xor": "^",
}
_NEGATED_SIGNS = {"eq": "!=", "ne": "==", "le": ">", "gt": "<=", "xor": "=="}
_MIRRORED = {"ge": "le", "lt": "gt"}  # These are shown with their operands swapped.
_FUNCTION_NAMES = {"all": "all_of", "any": "any_of", "parity": "xor"}


def describe(expr: Node, position: int) -> str:
    """Return the element at `position`, counted row by row, in the notation of the modelling language."""
    text = _Element(expr, position, _DEEPEST).text()
    return text[1:-1] if text.startswith("(") else text


@frozen
class _Element:
    """An element of a node. Operands that lie more than `depth` levels further down are shown as dots."""

    node: Node
    position: int
    depth: int

    def text(self, negated: bool = False) -> str:
        node = self.node
        if node.op == "not":
            return _Element(node.operands[0], self.position, self.depth).text(not negated)
        if node.op in ("var", "const", "over"):
            return self._leaf(negated)
        if node.op == "partial" or _is_rescaling(node):
            value = node.operands[0]
            return _Element(value, self._position_in(value.shape), self.depth).text()
        if self.depth < 0:
            return "..."
        if node.op in ("take", "concat"):
            return self._source().text(negated)
        if node.op in ("and", "or", "implies"):
            return self._connective(negated)
        if node.op in _SIGNS or node.op in _MIRRORED:
            return self._infix(negated)
        if node.op == "neg":
            return f"-{self._operand(node.operands[0])}"
        if node.op == "fixed_pow":
            return f"({self._operand(node.operands[0])} ** {node.payload})"
        return ("~" if negated else "") + self._call()

    def _position_in(self, shape: Shape) -> int:
        """Return the position, in an operand of this shape, that broadcasting moves to this element."""
        if not shape:
            return 0
        index = np.unravel_index(self.position, self.node.shape)[-len(shape) :]
        return int(np.ravel_multi_index(index, shape, mode="clip"))

    def _operand(self, operand: Node, negated: bool = False) -> str:
        return _Element(operand, self._position_in(operand.shape), self.depth - 1).text(negated)

    def _line(self, operand: Node) -> str:
        length = operand.shape[-1]
        start = self._position_in(operand.shape[:-1]) * length
        shown = range(start, start + min(length, _LONGEST_LIST))
        items = [_Element(operand, position, self.depth - 1).text() for position in shown]
        if length > _LONGEST_LIST:
            items.append("...")
        return f"[{', '.join(items)}]"

    def _leaf(self, negated: bool) -> str:
        node = self.node
        if node.op == "var":
            name = node.payload.element_name(self.position, quoted_if_needed(node.payload.name))
            return f"~{name}" if negated else str(name)
        if node.op == "over":
            numerator = node.operands[0].payload.flat[self.position].item()
            return str(numerator / node.denominator).removesuffix(".0")
        value = node.payload.flat[self.position].item()
        if node.real:
            return f"{value:.15g}"
        return str(not value if negated else value)

    def _source(self) -> "_Element":
        """Return the element that a `take` or a `concat` has moved here."""
        parts = self.node.operands
        if self.node.op == "take":
            return _Element(parts[0], int(self.node.payload.flat[self.position]), self.depth)
        starts = np.cumsum([0, *(part.size for part in parts)])
        which = int(np.searchsorted(starts, self.position, side="right")) - 1
        return _Element(parts[which], self.position - int(starts[which]), self.depth - 1)

    def _connective(self, negated: bool) -> str:
        """A negation is pushed inwards by De Morgan's laws."""
        op = self.node.op
        left, right = self.node.operands
        sign = "&" if (op == "and") != negated else "|"
        left_negated = negated != (op == "implies")
        return f"({self._operand(left, left_negated)} {sign} {self._operand(right, negated)})"

    def _infix(self, negated: bool) -> str:
        op = self.node.op
        left, right = self.node.operands
        if op in _MIRRORED:
            op = _MIRRORED[op]
            left, right = right, left
        elif op == "add" and right.op == "neg":
            op = "sub"
            right = right.operands[0]
        sign = _NEGATED_SIGNS[op] if negated else _SIGNS[op]
        return f"({self._operand(left)} {sign} {self._operand(right)})"

    def _call(self) -> str:
        node = self.node
        arguments = [
            self._line(operand) if is_line else self._operand(operand)
            for operand, is_line in zip(node.operands, lines_of(node), strict=True)
        ]
        if node.op == "position" and len(arguments) == 1:
            return arguments[0]
        name = _FUNCTION_NAMES.get(node.op, node.op)
        if definition := GLOBALS.get(node.op):
            name = definition.function_name or node.op
            arguments = definition.arguments_text(arguments, node.payload)
        return f"{name}({', '.join(arguments)})"


def _is_rescaling(node: Node) -> bool:
    """Return whether the node multiplies by k/k, which is how the core language changes a denominator."""
    if node.op != "mul" or node.operands[1].op != "over":
        return False
    factor = node.operands[1]
    return factor.low == factor.high == factor.denominator
