"""Terms as syntax trees: their operators, and how to build, print and inspect them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from cpmodels.errors import quoted_if_needed

# A constant, the name of a variable, ("symbol", text), or (operator, *operands).
Term: TypeAlias = int | str | tuple[Any, ...]

DEEPEST = 100  # levels of nesting
UNITS_PER_TERM = 20  # of the size limit

# Each operator has the fewest and the most operands that it takes.
ARITHMETIC: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("neg", "abs", "sqr"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist"), (2, 2)),
    **dict.fromkeys(("add", "mul", "min", "max"), (1, math.inf)),
    "set": (0, math.inf),
    "if": (3, 3),
}
COMPARISONS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("lt", "le", "ge", "gt", "in", "notin"), (2, 2)),
    **dict.fromkeys(("eq", "ne"), (2, math.inf)),
}
LOGIC: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("and", "or", "xor"), (1, math.inf)),
    "not": (1, 1),
    "iff": (2, math.inf),
    "imp": (2, 2),
}
OPERATORS = ARITHMETIC | COMPARISONS | LOGIC

# An operand of a global constraint is ("list", *terms), ("list", *integers), or a single term.
TERMS = "terms"
CONSTANTS = "constants"
SINGLE = "single"

# The operands of each global constraint. The functional syntax has none of these: files state them by
# elements of their own.
GLOBALS: dict[str, tuple[str, ...]] = {
    "all_different": (TERMS, CONSTANTS),  # items, exceptions
    "count_distinct": (TERMS, CONSTANTS),  # items, exceptions
    "circuit": (TERMS, CONSTANTS),  # successors, and one of the three constants below
    "regular": (TERMS, CONSTANTS),  # the word, and the triples (state, letter, next state) in a row
    **dict.fromkeys(("lex_lt", "lex_le", "lex_ge", "lex_gt"), (TERMS, TERMS)),
    **dict.fromkeys(("argmin", "argmax"), (TERMS,)),
    "element": (TERMS, TERMS, CONSTANTS, CONSTANTS),  # cells, indices, the start of each index, the shape
    "inverse": (TERMS, TERMS, CONSTANTS),  # two lists, and the start index of each
    "cumulative": (TERMS, TERMS, TERMS, SINGLE),  # origins, lengths, heights, limit
    "no_overlap": (TERMS, TERMS),  # origins, lengths
    "no_overlap_2d": (TERMS, TERMS, TERMS, TERMS),  # origins and lengths along x, and then along y
}

# The nodes that a circuit goes through. The others point to themselves.
EVERY_NODE = 0
ANY_NODES = 1  # perhaps none
SOME_NODES = 2  # two or more


def listed(terms: Iterable[Term]) -> Term:
    """Return the terms as a list, which is an operand of a global constraint."""
    return ("list", *terms)


def conjunction(terms: Iterable[Term]) -> Term:
    parts = list(terms)
    return ("and", *parts) if parts else 1


def disjunction(terms: Iterable[Term]) -> Term:
    parts = list(terms)
    return ("or", *parts) if parts else 0


def summation(terms: Iterable[Term]) -> Term:
    parts = list(terms)
    return ("add", *parts) if parts else 0


def among(term: Term, values: Sequence[Term]) -> Term:
    """Return the condition that the term equals one of the values."""
    if len(values) == 1:
        return "eq", term, values[0]
    return "in", term, ("set", *values)


def may_lack_value(term: Term) -> bool:
    """Return whether the term holds a partial function, such as a division."""
    if not isinstance(term, tuple):
        return False
    return term[0] in ("div", "mod", "pow", "element") or any(map(may_lack_value, term[1:]))


def has_global(term: Term) -> bool:
    if not isinstance(term, tuple):
        return False
    return term[0] in GLOBALS or any(map(has_global, term[1:]))


def term_text(term: Term, names: Mapping[str, str] | None = None) -> str:
    """Return the term in the functional syntax. `names` gives its variables other names."""
    if names and isinstance(term, str):
        return names[term]
    if not isinstance(term, tuple):
        return quoted_if_needed(str(term))
    if term[0] == "symbol":
        return str(term[1])
    operands = ",".join(term_text(operand, names) for operand in term[1:])
    return f"{term[0]}({operands})"


def variables_in(term: Term) -> Iterator[str]:
    """Yield each occurrence of a variable, from left to right."""
    if isinstance(term, str):
        yield term
    elif isinstance(term, tuple) and term[0] != "symbol":
        for operand in term[1:]:
            yield from variables_in(operand)


def operands_of(name: str, term: Term) -> list[Term]:
    """Flatten nested uses of an associative operator. A term with another operator is the only operand.

    >>> operands_of("add", ("add", "x", ("add", "y", 1))), operands_of("add", "x")
    (['x', 'y', 1], ['x'])
    """
    if isinstance(term, tuple) and term[0] == name:
        return [part for operand in term[1:] for part in operands_of(name, operand)]
    return [term]
