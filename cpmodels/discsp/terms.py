"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.terms.kinds import kind_of
from cpmodels.terms.parsing import number_in, parse_term
from cpmodels.terms.syntax import (
    ANY_NODES,
    ARITHMETIC,
    COMPARISONS,
    DEEPEST,
    EVERY_NODE,
    GLOBALS,
    LOGIC,
    OPERATORS,
    SOME_NODES,
    UNITS_PER_TERM,
    Term,
    among,
    has_global,
    listed,
    operands_of,
    term_text,
    variables_in,
)
from cpmodels.terms.syntax import conjunction as every
from cpmodels.terms.syntax import disjunction as some
from cpmodels.terms.syntax import summation as total

__all__ = [
    "ANY_NODES",
    "ARITHMETIC",
    "COMPARISONS",
    "DEEPEST",
    "EVERY_NODE",
    "GLOBALS",
    "LOGIC",
    "OPERATORS",
    "SOME_NODES",
    "UNITS_PER_TERM",
    "Term",
    "among",
    "every",
    "has_global",
    "kind_of",
    "listed",
    "number_in",
    "operands_of",
    "parse_term",
    "some",
    "term_text",
    "total",
    "variables_in",
]
