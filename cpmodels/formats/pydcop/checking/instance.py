"""The checker of a file, from its domains, its tables and its functions."""

import functools
import math
from collections.abc import Container
from typing import Any

from cpmodels.csp.checking.checker import Checker, Rule
from cpmodels.csp.checking.sets import ValueSet
from cpmodels.csp.checking.tables import cost_of, table_cost
from cpmodels.formats.pydcop import scalars
from cpmodels.formats.pydcop.checking.functions import names_in, result_of, statements_of
from cpmodels.formats.pydcop.yaml_tree import Node
from cpmodels.terms.evaluation import applied, compile_terms

_REMEMBERED = 256  # results of each function; one solution is much like the next


class _Domain:
    """A solution has its values as they are written. A function sees them as PyYAML types them."""

    def __init__(self, node: Node) -> None:
        members = node.named(fold_case=True)["values"].members()
        self.values: Container[Any]
        self._typed: dict[Any, Any] = {}
        if len(members) == 1 and ".." in members[0].text:
            self.values = ValueSet.from_text(members[0].text)
        else:
            self._typed = {scalars.as_written(member): member.typed() for member in members}
            self.values = self._typed
        self._printed: dict[str, Any] = {}
        for value, typed in self._typed.items():
            self._printed.setdefault(str(typed), value)

    def typed(self, value: Any) -> Any:
        return self._typed.get(value, value)

    def value_of(self, word: str) -> Any:
        """In a table, a value may be as Python prints it, or as the domain has it."""
        word = scalars.unquoted(word)
        if word in self._printed:
            return self._printed[word]
        value = scalars.word_value(word)
        return value if value in self.values else word

    def argument(self, node: Node) -> Any:
        """Return what a function sees of a variable that is fixed to this value."""
        typed = node.typed()
        if typed in self._typed.values():
            return typed
        return self.typed(self.value_of(str(typed) if type(typed) is int else node.text))


def pydcop_checker(root: Node) -> Checker:
    sections = root.named(fold_case=True)

    def entries(section: str) -> dict[str, dict[str, Node]]:
        named = sections[section].named() if section in sections else {}
        return {name: node.named(fold_case=True) for name, node in named.items()}

    by_name = {name: _Domain(node) for name, node in sections["domains"].named().items()}
    variables = entries("variables")
    domains = {name: by_name[fields["domain"].text] for name, fields in variables.items()}
    external = {
        name: by_name[fields["domain"].text].argument(fields["initial_value"])
        for name, fields in entries("external_variables").items()
    }
    costs = [
        _function_rule(f"the cost of {name}", fields["cost_function"].text, domains, external)
        for name, fields in variables.items()
        if "cost_function" in fields
    ]
    for name, fields in entries("constraints").items():
        if fields["type"].text.lower().startswith("extension"):
            costs.append(_table_rule(name, fields, domains))
        else:
            given = fields["partial"].named() if "partial" in fields else {}
            fixed = {variable: domains[variable].argument(node) for variable, node in given.items()}
            costs.append(_function_rule(name, fields["function"].text, domains, external | fixed))
    return Checker(
        domains={name: domain.values for name, domain in domains.items()},
        constraints=[],
        costs=costs,
        maximises=sections["objective"].text.lower() == "max",
    )


def _function_rule(name: str, text: str, domains: dict[str, _Domain], fixed: dict[str, Any]) -> Rule:
    statements = statements_of(text)
    scope = [word for word in names_in(statements) if word in domains and word not in fixed]

    @functools.lru_cache(_REMEMBERED)
    def cost(row: tuple[Any, ...]) -> Any:
        arguments = {
            variable: domains[variable].typed(value) for variable, value in zip(scope, row, strict=True)
        }
        return scalars.result_cost(result_of(statements, fixed | arguments))

    return Rule(applied(cost, compile_terms(scope)), name, scope)


def _table_rule(name: str, fields: dict[str, Node], domains: dict[str, _Domain]) -> Rule:
    """Each key of `values` is a cost, and is followed by its tuples, with bars between them."""
    scope = [member.text for member in fields["variables"].members()]
    costs = {}
    for key, listing in fields["values"].pairs():
        cost = cost_of(scalars.cost_text(key))
        for text in listing.text.split("|"):
            words = zip(scope, scalars.tuple_words(text, len(scope)), strict=True)
            costs[tuple([domains[variable].value_of(word) for variable, word in words])] = cost
    default = cost_of(scalars.cost_text(fields["default"])) if "default" in fields else math.inf
    return Rule(table_cost(scope, costs, default), name, scope)
