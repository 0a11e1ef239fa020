"""What XCSP3's specification says that each operator of a term means, on Python's own integers."""

import math
import operator


def _quotient(a, b):
    if b == 0:
        return None
    sign = 1 if (a < 0) == (b < 0) else -1
    return sign * (abs(a) // abs(b))


def _remainder(a, b):
    return None if b == 0 else a - b * _quotient(a, b)


def _power(base, exponent):
    if exponent < 0:
        return _quotient(1, base ** (2 - exponent % 2))
    return int(base**exponent)


ARITHMETIC = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: _power(a, 2),
    "add": lambda *xs: sum(xs),
    "sub": operator.sub,
    "mul": lambda *xs: math.prod(xs),
    "div": _quotient,
    "mod": _remainder,
    "pow": _power,
    "dist": lambda a, b: abs(a - b),
    "min": lambda *xs: min(xs),
    "max": lambda *xs: max(xs),
    "set": lambda *xs: xs,
    "if": lambda test, then, otherwise: then if test else otherwise,
}
COMPARISONS = {
    "lt": operator.lt,
    "le": operator.le,
    "ge": operator.ge,
    "gt": operator.gt,
    "eq": lambda *xs: len(set(xs)) == 1,
    "ne": lambda *xs: len(set(xs)) == len(xs),
    "in": lambda x, members: x in members,
    "notin": lambda x, members: x not in members,
}
LOGIC = {
    "not": operator.not_,
    "and": lambda *xs: all(xs),
    "or": lambda *xs: any(xs),
    "xor": lambda *xs: sum(map(bool, xs)) % 2,
    "iff": lambda *xs: len(set(map(bool, xs))) == 1,
    "imp": lambda a, b: not a or bool(b),
}
OPERATORS = ARITHMETIC | COMPARISONS | LOGIC


def value_of(term, values):
    """Return the term's value, or None if it has none."""
    if not isinstance(term, tuple):
        return values[term] if isinstance(term, str) else term
    results = [value_of(operand, values) for operand in term[1:]]
    if None in results and term[0] not in (*LOGIC, "if"):
        return False if term[0] in COMPARISONS else None
    return OPERATORS[term[0]](*results)
