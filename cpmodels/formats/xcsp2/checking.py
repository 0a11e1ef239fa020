"""The checker of XCSP 1.1 to 2.1: it evaluates the file's XML tree on a solution.

It is compiled only for a file that the reader has accepted, and so does not look for errors of syntax.
"""

import json
import math
import operator
import re
from collections.abc import Container, Iterator, Sequence
from typing import Any

from cpmodels.csp.checking.checker import Checker, Rule
from cpmodels.csp.checking.sets import ValueSet, values_listed, word_value
from cpmodels.csp.checking.tables import TupleSet, cost_of, table_cost, table_test
from cpmodels.formats.xml import Element
from cpmodels.terms import definitions
from cpmodels.terms.evaluation import (
    RELATIONS,
    Function,
    applied,
    compile_cost,
    compile_terms,
    compile_test,
    constant,
)
from cpmodels.terms.parsing import parse_term
from cpmodels.terms.syntax import Term, term_text, variables_in


def xcsp2_checker(root: Element) -> Checker:
    instance = _Instance(root)
    limits = []
    for section in root.each("constraints"):
        if section.get("initialCost"):
            instance.costs.append(Rule(constant(cost_of(section["initialCost"])), "the initial cost", ()))
        if section.get("maximalCost"):
            limits.append(cost_of(section["maximalCost"]))
        for constraint in section.children:
            instance.add(constraint)
    return Checker(
        domains=instance.domains,
        constraints=instance.constraints,
        costs=instance.costs,
        maximises=any(presentation.flag("maximize") for presentation in root.each("presentation")),
        cost_limit=min((limit for limit in limits if not math.isinf(limit)), default=None),
        codes=instance.codes,
    )


def _label(element: Element) -> str:
    """Our writer keeps a name that XCSP does not allow in `label`, or as JSON in `quotedLabel`."""
    if element.get("quotedLabel"):
        return str(json.loads(element["quotedLabel"])) or element.get("name")
    return element.get("label") or element.get("name")


class _Instance:
    def __init__(self, root: Element) -> None:
        self.domains: dict[str, Container[Any]] = {}
        self.codes: dict[str, dict[Any, Any]] = {}
        self.constraints: list[Rule] = []
        self.costs: list[Rule] = []
        self._names: dict[str, str] = {}  # what a solution calls each variable
        self._tables: dict[str, Any] = {}  # by the name of their relation
        self._definitions = {
            definition["name"]: definition
            for kind in ("relation", "predicate", "function")
            for definition in root.each(f"{kind}s", kind)
        }
        texts = {
            domain["name"]: domain.text or domain.get("values") for domain in root.each("domains", "domain")
        }
        sets = {key: ValueSet.from_text(text) for key, text in texts.items()}
        for variable in root.each("variables", "variable"):
            name = _label(variable)
            self._names[variable["name"]] = name
            if variable.get("symbols"):  # our writer has numbered these values
                numbers = values_listed(texts[variable["domain"]])
                self.codes[name] = dict(zip(json.loads(variable["symbols"]), numbers, strict=True))
                self.domains[name] = self.codes[name]
            else:
                self.domains[name] = sets[variable["domain"]]

    def _terms(self, words: list[str]) -> list[Term]:
        values = map(word_value, words)
        return [self._names[value] if isinstance(value, str) else value for value in values]

    def add(self, constraint: Element) -> None:
        name = _label(constraint) or None
        scope = [self._names[word] for word in constraint["scope"].split()]
        reference = constraint.get("relation") or constraint["reference"]
        parameters = next(constraint.each("parameters"), None)
        if reference.lower().startswith("global:"):
            kind = reference.lower().removeprefix("global:")
            self.constraints.append(Rule(self._global(kind, scope, parameters), name, scope))
        elif self._definitions[reference].tag == "relation":
            self._add_relation(self._definitions[reference], name, scope)
        else:
            arguments = scope if parameters is None else self._terms(parameters.text.split())
            self._add_expression(self._definitions[reference], name, arguments)

    def _add_expression(self, definition: Element, name: str | None, arguments: Sequence[Term]) -> None:
        # The formal parameters are written as `int X int Y`.
        formal = [word for part in definition.each("parameters") for word in part.text.split()[1::2]]
        actual = dict(zip(formal, arguments, strict=True))
        term = parse_term(next(definition.each("expression", "functional")).text, actual.__getitem__)
        scope = list(dict.fromkeys(variables_in(term)))
        if definition.tag == "function":
            self.costs.append(Rule(compile_cost(term), name, scope, lambda: term_text(term)))
        else:
            self.constraints.append(Rule(compile_test(term), name, scope, lambda: term_text(term)))

    def _add_relation(self, relation: Element, name: str | None, scope: list[str]) -> None:
        semantics, text = _semantics_and_tuples(relation)
        key = relation["name"]
        if semantics == "soft":
            if key not in self._tables:
                self._tables[key] = dict(_weighted_tuples(text))
            default = cost_of(relation.get("defaultCost") or "infinity")
            self.costs.append(Rule(table_cost(scope, self._tables[key], default), name, scope))
        else:
            if key not in self._tables:
                self._tables[key] = TupleSet(row for row, _ in _weighted_tuples(text))
            test = table_test(scope, self._tables[key], allowed=semantics == "supports")
            self.constraints.append(Rule(test, name, scope))

    def _global(self, kind: str, scope: list[str], parameters: Element | None) -> Function:
        terms = [] if parameters is None else self._terms(re.findall(r"[^\s\[\]{}]+", parameters.text))
        values = compile_terms(terms or scope)
        if kind == "alldifferent":
            return applied(definitions.all_different, values)
        if kind == "element":
            return applied(_is_element, values)
        assert parameters is not None
        relation = RELATIONS[parameters.children[0].tag]
        return applied(lambda numbers: relation(_weighted_sum(numbers[:-1]), numbers[-1]), values)


def _is_element(parameters: Sequence[Any]) -> bool:
    """They are written as `index [ table ] value`, and the index counts from 1."""
    index, *table, value = parameters
    return bool(1 <= index <= len(table) and table[index - 1] == value)


def _weighted_sum(pairs: Sequence[int]) -> int:
    """Each coefficient comes just before its variable."""
    return sum(map(operator.mul, pairs[0::2], pairs[1::2]))


def _semantics_and_tuples(relation: Element) -> tuple[str, str]:
    for semantics in ("supports", "conflicts"):
        if semantics in relation.attributes:  # as in XCSP 1.1
            return semantics, relation[semantics]
    return relation["semantics"].lower(), relation.text


def _weighted_tuples(text: str) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """A cost and a colon before a tuple also hold for the tuples after it.

    >>> list(_weighted_tuples("5: 1 2|2 1|0: 3 3"))
    [((1, 2), 5), ((2, 1), 5), ((3, 3), 0)]
    """
    cost = None
    for entry in re.split(r"[|)]", text.replace("(", " ").replace(",", " ")):
        if ":" in entry:
            weight, entry = entry.rsplit(":", 1)
            cost = cost_of(weight)
        if words := entry.split():
            yield tuple([word_value(word) for word in words]), cost
