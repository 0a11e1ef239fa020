"""The operands of one constraint, as terms: its lists, matrices and conditions."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from cpmodels.errors import Error, quoted
from cpmodels.formats.xcsp3.variables import Variables
from cpmodels.formats.xcsp3.words import tight
from cpmodels.formats.xcsp_terms import RELATIONS
from cpmodels.formats.xcsp_values import interval_in
from cpmodels.formats.xml import Element
from cpmodels.terms.parsing import number_in, parse_term
from cpmodels.terms.syntax import Term

# A condition such as (le,10). It maps a term to the comparison of that term.
Condition: TypeAlias = Callable[[Term], Term]

REMARKS = ("id", "class", "note")  # attributes that any element may have


def integer_attribute(element: Element, name: str, default: int) -> int:
    number = number_in(element.get(name, str(default)))
    if number is None:
        raise Error(f"{name} must be a whole number, not {quoted(element[name])}")
    return number


def between(interval: range, term: Term) -> Term:
    return "and", ("ge", term, interval.start), ("le", term, interval.stop - 1)


def compared(relation: str, operand: Term) -> Condition:
    return lambda term: (relation, term, operand)


@dataclass
class Operands:
    """Reads the children of a constraint's element. A constraint with no children is its own <list>."""

    element: Element
    variables: Variables
    # The terms that have been read. The constraint is false wherever one of them has no value.
    needing_values: list[Term] = field(default_factory=list)

    def has(self, tag: str) -> bool:
        return any(self.element.each(tag))

    def child(self, tag: str) -> Element:
        if tag == "list" and not self.element.children:
            return self.element
        return self.element.one(tag)

    def terms(self, tag: str = "list") -> list[Term]:
        return self._terms_in(self.child(tag))

    def _terms_in(self, element: Element) -> list[Term]:
        terms = self.variables.terms(element.text)
        self.needing_values += terms
        return terms

    def candidates(self) -> list[Term]:
        """Return a <list> whose items are tested one by one. One with no value only fails its own test."""
        return self.variables.terms(self.child("list").text)

    def optional(self, tag: str) -> list[Term] | None:
        return self.terms(tag) if self.has(tag) else None

    def constants(self, tag: str) -> list[int]:
        terms = self.terms(tag)
        numbers = [term for term in terms if isinstance(term, int)]
        if len(numbers) < len(terms):
            raise Error(f"<{tag}> must hold whole numbers")
        return numbers

    def single(self, tag: str) -> Term:
        terms = self.terms(tag)
        if len(terms) != 1:
            raise Error(f"<{tag}> must hold one term, not {len(terms)}")
        return terms[0]

    def list_elements(self) -> list[Element]:
        return list(self.element.each("list")) or [self.element]

    def lists(self) -> list[list[Term]]:
        return [self._terms_in(child) for child in self.list_elements()]

    def matrix(self, tag: str = "matrix") -> list[list[Term]]:
        rows = self.variables.matrix(self.element.one(tag).text)
        self.needing_values += [cell for row in rows for cell in row]
        return rows

    def start_index(self, element: Element | None = None) -> int:
        """Return the startIndex of the element, which by default is the <list>."""
        return integer_attribute(element or self.child("list"), "startIndex", 0)

    def are_numbers(self, *lists: list[Term]) -> bool:
        return not any(self.variables.is_symbolic(term) for terms in lists for term in terms)

    def condition(self, text: str | None = None) -> Condition:
        """Parse a text such as (le,10) or (in,1..5), which by default is that of <condition>."""
        text = tight(self.element.one("condition").text if text is None else text)
        match = re.fullmatch(r"\((\w+),(.+)\)", text)
        if not match or match[1].lower() not in (*RELATIONS, "in", "notin"):
            raise Error(f"a condition is written like (le,10) or (in,1..5), not {quoted(text)}")
        relation = match[1].lower()
        interval = interval_in(match[2])
        if interval is not None and relation == "in":
            return lambda term: between(interval, term)
        if interval is not None and relation == "notin":
            return lambda term: ("not", between(interval, term))
        operand = parse_term(re.sub(r"^\{(.*)\}$", r"set(\1)", match[2]), self.variables.leaf)
        self.needing_values.append(operand)
        return compared(relation, operand)
