"""Terms of XCSP's functional language, such as `eq(add(x,1),y)`: their syntax and their meaning.

Truth values are 0 and 1. Division rounds towards zero, and so does a negative power. A division by zero has
no value, and makes the nearest comparison around it false.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from cpmodels.errors import Error, quoted, spoken

# A constant, the name of a variable, ("symbol", text), or (operator, *operands).
Term: TypeAlias = int | str | tuple[Any, ...]

DEEPEST = 100


def _quotient(a: int, b: int) -> int | None:
    return None if b == 0 else abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(base: int, exponent: int) -> int | None:
    if exponent < 0:
        return _quotient(1, base ** (2 - exponent % 2))
    if abs(base) > 1 and exponent * base.bit_length() > 4096:
        raise Error("a power in a constraint is too large to work out")
    return int(base**exponent)


# The fewest operands, the most, and the function.
_Signature: TypeAlias = tuple[int, float, Callable[..., Any]]
ARITHMETIC: dict[str, _Signature] = {
    "neg": (1, 1, operator.neg),
    "abs": (1, 1, abs),
    "sqr": (1, 1, lambda a: _power(a, 2)),
    "add": (1, math.inf, lambda *xs: sum(xs)),
    "sub": (2, 2, operator.sub),
    "mul": (1, math.inf, lambda *xs: math.prod(xs)),
    "div": (2, 2, _quotient),
    "mod": (2, 2, lambda a, b: None if (q := _quotient(a, b)) is None else a - b * q),
    "pow": (2, 2, _power),
    "dist": (2, 2, lambda a, b: abs(a - b)),
    "min": (1, math.inf, lambda *xs: min(xs)),
    "max": (1, math.inf, lambda *xs: max(xs)),
    "set": (0, math.inf, lambda *xs: xs),
    "if": (3, 3, lambda test, then, otherwise: then if test else otherwise),
}
COMPARISONS: dict[str, _Signature] = {
    "lt": (2, 2, operator.lt),
    "le": (2, 2, operator.le),
    "ge": (2, 2, operator.ge),
    "gt": (2, 2, operator.gt),
    "eq": (2, math.inf, lambda *xs: len(set(xs)) == 1),
    "ne": (2, math.inf, lambda *xs: len(set(xs)) == len(xs)),
    "in": (2, 2, lambda x, members: x in members),
    "notin": (2, 2, lambda x, members: x not in members),
}
LOGIC: dict[str, _Signature] = {
    "not": (1, 1, operator.not_),
    "and": (1, math.inf, lambda *xs: all(xs)),
    "or": (1, math.inf, lambda *xs: any(xs)),
    "xor": (1, math.inf, lambda *xs: sum(map(bool, xs)) % 2),
    "iff": (2, math.inf, lambda *xs: len(set(map(bool, xs))) == 1),
    "imp": (2, 2, lambda a, b: not a or bool(b)),
}
OPERATORS = ARITHMETIC | COMPARISONS | LOGIC


def number_in(word: str) -> int | None:
    return int(word) if re.fullmatch(r"[-+]?[0-9]{1,18}", word) else None


def parse_term(text: str, resolve: Callable[[str], Term] = str) -> Term:
    """`resolve` gives the meaning of each word that is not an operator or a constant.

    >>> parse_term("eq(add(x, 1), y)")
    ('eq', ('add', 'x', 1), 'y')
    """
    stack: list[list[Any]] = [[]]
    expecting = True
    for word, opens, mark in re.findall(r"([^\s(),]+)\s*(\(?)|(\S)", text):
        if word and expecting and opens:
            if len(stack) > DEEPEST:
                raise Error(f"an expression is nested more than {DEEPEST} deep")
            stack.append([word.lower()])
        elif word and expecting:
            constant = {"true": 1, "false": 0}.get(word, number_in(word))
            stack[-1].append(resolve(word) if constant is None else constant)
            expecting = False
        elif mark == "," and not expecting and len(stack) > 1:
            expecting = True
        elif mark == ")" and len(stack) > 1 and (not expecting or len(stack[-1]) == 1):
            term = _checked_operator(tuple(stack.pop()))
            stack[-1].append(term)
            expecting = False
        else:
            raise Error(f"unexpected {quoted(word or mark)} in the expression {quoted(text)}")
    if len(stack) > 1 or expecting:
        raise Error(f"the expression {quoted(text)} is not complete")
    result: Term = stack[0][0]
    return result


def _checked_operator(term: tuple[Any, ...]) -> Term:
    if term[0] not in OPERATORS:
        raise Error(f"the operator {quoted(term[0])} is not supported")
    fewest, most, _ = OPERATORS[term[0]]
    if not fewest <= len(term) - 1 <= most:
        raise Error(f"{term[0]} takes {'at least ' * (most > fewest)}{fewest} operands, not {len(term) - 1}")
    return term


def term_from_data(data: Any, depth: int = 0) -> Term:
    """Return a term that JSON has turned into lists."""
    if type(data) in (int, str):
        return data  # type: ignore[no-any-return]
    if data[0] == "symbol":
        return "symbol", str(data[1])
    if depth > 2 * DEEPEST:
        raise Error("a term is nested too deeply")
    return _checked_operator((data[0], *(term_from_data(item, depth + 1) for item in data[1:])))


def term_text(term: Term, names: Mapping[str, str] | None = None) -> str:
    if not isinstance(term, tuple):
        return names[term] if names and isinstance(term, str) else spoken(str(term))
    if term[0] == "symbol":
        return str(term[1])
    return f"{term[0]}({','.join(term_text(operand, names) for operand in term[1:])})"


def variables_in(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    elif isinstance(term, tuple) and term[0] != "symbol":
        for operand in term[1:]:
            yield from variables_in(operand)


def operands_of(name: str, term: Term) -> list[Term]:
    """Return the conjuncts or summands of a term: itself, if its operator is another."""
    if isinstance(term, tuple) and term[0] == name:
        return [part for operand in term[1:] for part in operands_of(name, operand)]
    return [term]


def kind_of(term: Term, kinds: Mapping[str, str]) -> str:
    """Return integer, symbol or set, after checking that each operator gets what it can take."""
    if not isinstance(term, tuple):
        return kinds[term] if isinstance(term, str) else "integer"
    if term[0] == "symbol":
        return "symbol"
    found = [kind_of(operand, kinds) for operand in term[1:]]
    if term[0] in ("in", "notin") and found[1] == "set":
        found[1:] = [kind_of(member, kinds) for member in term[2][1:]]
    elif term[0] in ("in", "notin"):
        raise Error(f"the second operand of {term[0]} must be a set")
    if set(found) - {"integer"} and not (
        set(found) == {"symbol"} and term[0] in ("eq", "ne", "in", "notin", "set")
    ):
        raise Error(f"{term[0]} cannot take these operands: {quoted(term_text(term), 60)}")
    return "set" if term[0] == "set" else "integer"


def evaluator(term: Term, places: Mapping[str, int]) -> Callable[[Sequence[Any]], Any]:
    """Return the function from the variables' values, at their places, to the term's value or None."""
    if isinstance(term, str):
        return operator.itemgetter(places[term])
    if isinstance(term, int) or term[0] == "symbol":
        constant = term if isinstance(term, int) else term[1]
        return lambda values: constant
    operands, function = [evaluator(operand, places) for operand in term[1:]], OPERATORS[term[0]][2]
    if term[0] in LOGIC or term[0] == "if":
        return lambda values: function(*[operand(values) for operand in operands])
    undefined = False if term[0] in COMPARISONS else None

    def strictly(values: Sequence[Any]) -> Any:
        results = [operand(values) for operand in operands]
        return undefined if None in results else function(*results)

    return strictly
