"""The value of a term, for checkers. A term is compiled once, into a function from a solution to that value.

Truth values are 0 and 1, and any number but 0 counts as true. A division by zero has no value, and neither
has an element whose index is out of range. The nearest comparison around such a term is false.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from cpmodels.errors import LimitError
from cpmodels.terms import definitions
from cpmodels.terms.syntax import ANY_NODES, EVERY_NODE, LOGIC, Term

Solution: TypeAlias = Mapping[str, Any]
Function: TypeAlias = Callable[[Solution], Any]

_MOST_BITS = 1_000_000  # of a power
_ACCEPTING = -1  # in a `regular` term, a transition to this state marks its source as final


class NoValue(ArithmeticError):
    """The term has no value in this solution."""


def _quotient(dividend: int, divisor: int) -> int:
    """Return the quotient, rounded towards zero."""
    if divisor == 0:
        raise NoValue
    size = abs(dividend) // abs(divisor)
    return size if (dividend < 0) == (divisor < 0) else -size


def _remainder(dividend: int, divisor: int) -> int:
    return dividend - divisor * _quotient(dividend, divisor)


def _power(base: int, exponent: int) -> int:
    if exponent < 0:
        # 1 / base**n, rounded towards zero, depends only on whether n is odd.
        return _quotient(1, base if exponent % 2 else base * base)
    if abs(base) > 1 and base.bit_length() * exponent > _MOST_BITS:
        raise LimitError(f"a power in this solution has more than {_MOST_BITS:,} bits")
    return int(base**exponent)


RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "lt": operator.lt,
    "le": operator.le,
    "ge": operator.ge,
    "gt": operator.gt,
    "eq": operator.eq,
    "ne": operator.ne,
    "in": lambda value, members: value in members,
    "notin": lambda value, members: value not in members,
}
_UNARY: dict[str, Callable[[int], int]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda value: _power(value, 2),
}
_BINARY: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": _quotient,
    "mod": _remainder,
    "pow": _power,
    "dist": lambda left, right: abs(left - right),
}
# Each of these takes its operands as one sequence.
_AGGREGATES: dict[str, Callable[[Any], Any]] = {"add": sum, "mul": math.prod, "min": min, "max": max}
_NARY_RELATIONS = {"eq": definitions.all_equal, "ne": definitions.all_different}
_CONNECTIVES: dict[str, Callable[[Sequence[bool]], bool]] = {
    "not": lambda truths: not truths[0],
    "xor": lambda truths: sum(truths) % 2 == 1,
    "iff": definitions.all_equal,
    "imp": lambda truths: truths[1] or not truths[0],
}


def compile_term(term: Term) -> Function:
    """Return the function from a solution to the term's value. It raises NoValue if there is none.

    >>> compile_term(("div", ("neg", "x"), 2))({"x": 7})
    -3
    """
    if isinstance(term, str):
        return operator.itemgetter(term)
    if isinstance(term, int):
        return constant(term)
    name = term[0]
    operands = term[1:]
    if name in RELATIONS and len(operands) == 2:
        return _comparison(RELATIONS[name], compile_term(operands[0]), compile_term(operands[1]))
    if name in _BINARY and len(operands) == 2:
        return _binary(_BINARY[name], compile_term(operands[0]), compile_term(operands[1]))
    if name in _UNARY:
        return applied(_UNARY[name], compile_term(operands[0]))
    if name in _AGGREGATES:
        return applied(_AGGREGATES[name], compile_terms(operands))
    if name in _NARY_RELATIONS:
        return as_test(applied(_NARY_RELATIONS[name], compile_terms(operands)))
    if name in ("and", "or"):
        return _junction([compile_test(operand) for operand in operands], decided_by=name == "or")
    if name in _CONNECTIVES:
        return applied(_CONNECTIVES[name], each([compile_test(operand) for operand in operands]))
    if name == "if":
        return _choice(compile_test(operands[0]), compile_term(operands[1]), compile_term(operands[2]))
    if name == "parameter":  # of a template, whose function takes a tuple of arguments for a solution
        return operator.itemgetter(operands[0])
    if name == "symbol":
        return constant(operands[0])
    if name == "set" and all(isinstance(member, int) for member in operands):
        return constant(frozenset(operands))
    if name in ("set", "list"):
        return compile_terms(operands)
    return _compile_global(name, operands)


def compile_test(term: Term) -> Function:
    """Return the function that says whether the term has a value that is true."""
    if isinstance(term, tuple) and (term[0] in RELATIONS or term[0] in LOGIC):
        return compile_term(term)
    return as_test(compile_term(term))


def compile_cost(term: Term) -> Function:
    return as_cost(compile_term(term))


def compile_terms(terms: Sequence[Term]) -> Function:
    """Return the function whose value is the tuple of the terms' values."""
    if len(terms) > 1 and all(isinstance(term, str) for term in terms):
        return operator.itemgetter(*terms)
    if all(isinstance(term, int) for term in terms):
        return constant(tuple(terms))
    return each([compile_term(term) for term in terms])


def constant(value: Any) -> Function:
    return lambda solution: value


def each(functions: Sequence[Function]) -> Function:
    """Return the function whose value is the tuple of these functions' values."""
    return lambda solution: tuple([function(solution) for function in functions])


def applied(operation: Callable[..., Any], *operands: Function) -> Function:
    """Return the function that applies the operation to the values of these operands."""
    if len(operands) == 1:
        only = operands[0]
        return lambda solution: operation(only(solution))
    return lambda solution: operation(*[operand(solution) for operand in operands])


def as_test(function: Function) -> Function:
    """Return the function as a condition, which is false where it has no value."""

    def holds(solution: Solution) -> bool:
        try:
            return bool(function(solution))
        except NoValue:
            return False

    return holds


def as_cost(function: Function) -> Function:
    """Return the function as a cost, which is infinite, and so forbids, where it has no value."""

    def cost(solution: Solution) -> int | float:
        try:
            return int(function(solution))
        except NoValue:
            return math.inf

    return cost


def _binary(operation: Callable[[int, int], int], left: Function, right: Function) -> Function:
    return lambda solution: operation(left(solution), right(solution))


def _comparison(relation: Callable[[Any, Any], Any], left: Function, right: Function) -> Function:
    """Most constraints are comparisons, so this does the work of `as_test` without a call of its own."""

    def holds(solution: Solution) -> Any:
        try:
            return relation(left(solution), right(solution))
        except NoValue:
            return False

    return holds


def _junction(tests: Sequence[Function], decided_by: bool) -> Function:
    """An `or` is decided by its first true operand, and an `and` by its first false one."""

    def holds(solution: Solution) -> bool:
        for test in tests:
            if test(solution) == decided_by:
                return decided_by
        return not decided_by

    return holds


def _choice(test: Function, then: Function, otherwise: Function) -> Function:
    return lambda solution: then(solution) if test(solution) else otherwise(solution)


# The global constraints, with the operands that `syntax.GLOBALS` gives them.


def _is_circuit(successors: Sequence[int], nodes: Sequence[int]) -> bool:
    length = definitions.circuit_length(successors)
    if length is None:
        return False
    if nodes[0] == EVERY_NODE:
        return length == len(successors) or len(successors) == 1
    return nodes[0] == ANY_NODES or length > 0


def _no_overlap(*sides: Sequence[int]) -> bool:
    """The sides are the origins and then the lengths, for each dimension. An empty box overlaps nothing."""
    origins = zip(*sides[0::2], strict=True)
    lengths = zip(*sides[1::2], strict=True)
    return definitions.all_apart(box for box in zip(origins, lengths, strict=True) if min(box[1]) > 0)


def _cumulative(starts: Sequence[int], lengths: Sequence[int], heights: Sequence[int], limit: int) -> bool:
    return max(definitions.resource_levels(starts, lengths, heights)) <= limit


_GLOBAL_NUMBERS: dict[str, Callable[..., int]] = {
    "count_distinct": lambda items, ignored: len(set(items) - set(ignored)),
    "argmin": lambda items: items.index(min(items)),
    "argmax": lambda items: items.index(max(items)),
}
_GLOBAL_TESTS: dict[str, Callable[..., Any]] = {
    "all_different": lambda items, ignored: definitions.all_different(definitions.without(items, ignored)),
    "lex_lt": operator.lt,  # Python compares tuples lexicographically
    "lex_le": operator.le,
    "lex_ge": operator.ge,
    "lex_gt": operator.gt,
    "inverse": lambda first, second, starts: definitions.channelled(first, second, *starts),
    "circuit": _is_circuit,
    "cumulative": _cumulative,
    "no_overlap": _no_overlap,
    "no_overlap_2d": _no_overlap,
}


def _compile_global(name: str, operands: Sequence[Any]) -> Function:
    if name == "element":
        cells, indices, starts, shape = (operand[1:] for operand in operands)
        return element([compile_term(cell) for cell in cells], compile_terms(indices), starts, shape)
    if name == "regular":
        return as_test(applied(_automaton(operands[1][1:]).accepts, compile_term(operands[0])))
    functions = [compile_term(operand) for operand in operands]
    if name in _GLOBAL_NUMBERS:
        return applied(_GLOBAL_NUMBERS[name], *functions)
    return as_test(applied(_GLOBAL_TESTS[name], *functions))


def _automaton(numbers: Sequence[int]) -> definitions.Automaton:
    triples = list(zip(numbers[0::3], numbers[1::3], numbers[2::3], strict=True))
    transitions = [triple for triple in triples if triple[2] != _ACCEPTING]
    finals = [state for state, _, target in triples if target == _ACCEPTING]
    return definitions.Automaton(transitions, 0, finals)


def element(
    cells: Sequence[Function], indices: Function, starts: Sequence[int], shape: Sequence[int]
) -> Function:
    """Return the function for the cell that the indices choose, in row-major order. Only it needs a value."""
    position = applied(partial(_position, starts, shape), indices)
    return lambda solution: cells[position(solution)](solution)


def _position(starts: Sequence[int], shape: Sequence[int], indices: Sequence[int]) -> int:
    position = 0
    for index, start, length in zip(indices, starts, shape, strict=True):
        if not start <= index < start + length:
            raise NoValue
        position = position * length + (index - start)
    return position
