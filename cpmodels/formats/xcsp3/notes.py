"""Names and values that XCSP3 cannot hold. The writer replaces them, and keeps the originals in a `note`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table
from cpmodels.csp.problem import Spelling
from cpmodels.csp.values import Domains, Row, as_value
from cpmodels.errors import Error
from cpmodels.formats.xcsp3.words import NOTE_MARK
from cpmodels.formats.xcsp_values import attribute, is_one_numbering
from cpmodels.formats.xml import Element
from cpmodels.terms.syntax import Term


def note(**originals: Any) -> str:
    """Return the attribute that keeps those of the originals that are not None, with a space before it."""
    kept = {key: value for key, value in originals.items() if value is not None}
    return f" note={attribute(NOTE_MARK + json.dumps(kept))}" if kept else ""


def original_of(element: Element) -> dict[str, Any]:
    """Return what the element's note keeps: perhaps a `name`, and the `values` by their numbers."""
    text = element.get("note")
    if not text.startswith(NOTE_MARK):
        return {}
    try:
        record = json.loads(text.removeprefix(NOTE_MARK))
        if not isinstance(record.get("name", ""), str):
            raise TypeError
        return dict(record, values={int(code): as_value(value) for code, value in record.get("values", ())})
    except (ValueError, TypeError, AttributeError, RecursionError, OverflowError):
        raise element.error("the note with the original name and values is damaged") from None


def _originals(root: Element) -> dict[str, dict[str, Any]]:
    """Return what the note of each variable keeps, by its id."""
    variables = root.each("variables", "var")
    return {element["id"]: original for element in variables if (original := original_of(element))}


def spellings(root: Element) -> dict[str, Spelling]:
    """Return how the file writes each variable that has a note, by its original name."""
    result = {}
    for key, original in _originals(root).items():
        codes = {value: code for code, value in original["values"].items()}
        result[original.get("name", key)] = Spelling(key, codes)
    return result


def restored(
    domains: Domains, constraints: list[Constraint], root: Element
) -> tuple[Domains, list[Constraint]]:
    """Return the domains and the constraints with the names and the values that the notes keep."""
    originals = _originals(root)
    if not originals:
        return domains, constraints
    names = {key: original["name"] for key, original in originals.items() if "name" in original}
    values = {key: original["values"] for key, original in originals.items() if original["values"]}
    for key, by_code in values.items():
        if len(domains[key]) != len(by_code) or set(domains[key]) != by_code.keys():
            raise Error("a variable's domain no longer fits the values in its note; remove the note")
    if not is_one_numbering(values.values()):
        raise Error("the notes do not number the same values alike; remove them")
    original_domains = {
        names.get(key, key): list(values[key].values()) if key in values else domain
        for key, domain in domains.items()
    }
    if len(original_domains) < len(domains):
        raise Error("the notes give two variables one name")
    symbols = {code: value for by_code in values.values() for code, value in by_code.items()}

    def as_symbol(constant: Any) -> Term:
        """A number that stands for no value becomes a symbol that is in no domain."""
        if isinstance(constant, tuple):
            return constant
        return "symbol", symbols.get(constant, f"({constant})")

    recoding = Recoding(names, values, as_symbol)
    return original_domains, [recoding.constraint(constraint) for constraint in constraints]


@dataclass
class Recoding:
    """Gives variables new names, and some of them new values."""

    names: Mapping[str, str]
    values: Mapping[str, Mapping[Any, Any]]  # for some variables, the new value for each old one
    constant: Callable[[Any], Term]  # recodes a symbol, or a number that is compared with such a variable

    def constraint(self, constraint: Constraint) -> Constraint:
        if isinstance(constraint, Formula):
            return replace(constraint, term=self._term(constraint.term))
        old_scope = constraint.scope
        scope = tuple(self.names.get(name, name) for name in old_scope)
        if isinstance(constraint, Table):
            rows = (self._row(old_scope, row) for row in constraint.tuples)
            return replace(constraint, scope=scope, tuples=frozenset(row for row in rows if row))
        entries = {}
        for old_row, cost in constraint.entries.items():
            if (row := self._row(old_scope, old_row)) is not None:
                entries[row] = cost
        return Costs(scope, entries, constraint.default, constraint.name)

    def _row(self, scope: tuple[str, ...], row: Row) -> Row | None:
        """Return None for a tuple that has a value outside its variable's domain."""
        recoded = []
        for name, value in zip(scope, row, strict=True):
            if name not in self.values or value is None:
                recoded.append(value)
            elif value in self.values[name]:
                recoded.append(self.values[name][value])
            else:
                return None
        return tuple(recoded)

    def _term(self, term: Term, is_compared: bool = False) -> Term:
        """`is_compared` says that the term is compared with a variable whose values change."""
        if isinstance(term, str):
            return self.names.get(term, term)
        if isinstance(term, int):
            return self.constant(term) if is_compared else term
        name, *operands = term
        if name == "symbol":
            return self.constant(term)
        compared = [*operands, *operands[1][1:]] if name in ("in", "notin") else operands
        has_recoded_variable = any(isinstance(item, str) and item in self.values for item in compared)
        are_compared = has_recoded_variable or (is_compared and name == "set")
        return name, *(self._term(operand, are_compared) for operand in operands)
