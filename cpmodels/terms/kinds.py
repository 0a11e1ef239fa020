"""Type checking. A term is of the kind "integer", "symbol" or "set", and a truth value is an integer."""

from collections.abc import Mapping

from cpmodels.errors import Error, quoted
from cpmodels.terms.syntax import Term, term_text

_TAKING_SYMBOLS = ("eq", "ne", "in", "notin", "set")


def kind_of(term: Term, kinds: Mapping[str, str]) -> str:
    """Return the term's kind, given that of each variable. Raise an Error if an operand has a wrong kind."""
    if isinstance(term, str):
        return kinds[term]
    if not isinstance(term, tuple):
        return "integer"
    name = term[0]
    if name == "symbol":
        return "symbol"
    operand_kinds = [kind_of(operand, kinds) for operand in term[1:]]
    if name in ("in", "notin"):
        if operand_kinds[1] != "set":
            raise Error(f"the second operand of {name} must be a set")
        operand_kinds[1:] = [kind_of(member, kinds) for member in term[2][1:]]
    distinct = set(operand_kinds)
    compares_symbols = distinct == {"symbol"} and name in _TAKING_SYMBOLS
    if distinct - {"integer"} and not compares_symbols:
        raise Error(f"{name} cannot take these operands: {quoted(term_text(term), 60)}")
    return "set" if name == "set" else "integer"
