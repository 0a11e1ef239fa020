"""The operands of one constraint, each as a function from a solution to its value."""

from collections.abc import Callable
from typing import Any, TypeAlias

from cpmodels.csp.checking.sets import interval_of
from cpmodels.formats.xcsp3.checking.declarations import Declarations
from cpmodels.formats.xcsp3.words import matrix_rows_in, tight
from cpmodels.formats.xml import Element
from cpmodels.terms.evaluation import (
    RELATIONS,
    Function,
    NoValue,
    Solution,
    applied,
    compile_term,
    compile_terms,
    constant,
    each,
)
from cpmodels.terms.syntax import Term

# A condition such as (le,y) once y has its value: it says whether a number meets it.
Condition: TypeAlias = Callable[[Any], Any]


class Operands:
    def __init__(self, element: Element, declarations: Declarations, shared: dict[Any, Any]) -> None:
        self.element = element
        self.declarations = declarations
        self.shared = shared  # tables and automata by their text, for all the constraints of the file
        self.terms_read: list[Term] = []  # for the message, if the constraint fails
        self._children = {child.tag: child for child in element.children}
        self._children.setdefault("list", element)  # a constraint with no children is its own list

    def has(self, tag: str) -> bool:
        return tag in self._children

    def child(self, tag: str) -> Element:
        return self._children[tag]

    def list_elements(self) -> list[Element]:
        return list(self.element.each("list")) or [self.element]

    def start_index(self, tag: str = "list") -> int:
        return int(self.child(tag).get("startIndex", "0"))

    def term(self, text: str) -> Term:
        term = self.declarations.term(text)
        self.terms_read.append(term)
        return term

    def terms_in(self, text: str) -> list[Term]:
        return self._items(self.declarations.words(text))

    def _items(self, words: list[str]) -> list[Term]:
        terms = [self.declarations.item(word) for word in words]
        self.terms_read += terms
        return terms

    def terms(self, tag: str = "list") -> list[Term]:
        return self.terms_in(self.child(tag).text)

    def rows_of_terms(self, tag: str) -> list[list[Term]]:
        text = self.child(tag).text
        if text.startswith("("):
            return [self.terms_in(row) for row in matrix_rows_in(text)]
        rows = self.declarations.matrix_of("".join(text.split()))
        return [self._items(row) for row in rows]

    def value(self, tag: str) -> Function:
        return compile_term(self.terms(tag)[0])

    def values(self, tag: str = "list") -> Function:
        """Return the function for the values in a child. One that is absent has none."""
        return compile_terms(self.terms(tag) if self.has(tag) else [])

    def values_or_none(self, terms: list[Term]) -> Function:
        """Return the function for the values of the terms, with None for each that has no value."""
        if not any(isinstance(term, tuple) for term in terms):
            return compile_terms(terms)
        return each([_or_none(compile_term(term)) for term in terms])

    def lists(self) -> Function:
        return each([compile_terms(self.terms_in(child.text)) for child in self.list_elements()])

    def matrix(self, tag: str = "matrix") -> Function:
        """Return the function for the rows of values in a child. One that is absent has no rows."""
        rows = self.rows_of_terms(tag) if self.has(tag) else []
        return each([compile_terms(row) for row in rows])

    def condition(self, text: str | None = None) -> Function:
        """Return the function for the Condition in a text like (le,10), by default that of <condition>."""
        if text is None:
            text = self.child("condition").text
        name, _, operand = tight(text)[1:-1].partition(",")
        interval = interval_of(operand)
        if interval is not None:
            return compared(name.lower(), constant(interval))
        if operand.startswith("{"):
            operand = f"set({operand[1:-1]})"
        return compared(name.lower(), compile_term(self.term(operand)))


def compared(name: str, operand: Function) -> Function:
    """Return the function whose value is the Condition (name,operand)."""
    relation = RELATIONS[name]

    def condition(bound: Any) -> Condition:
        return lambda value: relation(value, bound)

    return applied(condition, operand)


def _or_none(function: Function) -> Function:
    def value(solution: Solution) -> Any:
        try:
            return function(solution)
        except NoValue:
            return None

    return value
