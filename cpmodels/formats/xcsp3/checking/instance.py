"""The checker of an instance, from its domains, its constraints and its objective."""

import math
import operator
from collections.abc import Callable, Container, Sequence
from functools import partial
from typing import Any

from cpmodels.csp.checking.checker import Checker, Rule
from cpmodels.formats.xcsp3.checking import comparisons, connections, counts, languages, resources
from cpmodels.formats.xcsp3.checking.declarations import Declarations, noted
from cpmodels.formats.xcsp3.checking.operands import Operands
from cpmodels.formats.xcsp3.checking.structure import members_of
from cpmodels.formats.xcsp3.checking.templates import Templates
from cpmodels.formats.xml import Element
from cpmodels.terms.evaluation import Function, applied, as_cost, as_test, compile_term, compile_test
from cpmodels.terms.syntax import variables_in

_CONSTRAINTS: dict[str, Callable[[Operands], Function]] = {
    "intension": comparisons.intension,
    "clause": comparisons.clause,
    "instantiation": comparisons.instantiation,
    "alldifferent": comparisons.all_different,
    "allequal": comparisons.all_equal,
    "ordered": comparisons.ordered,
    "lex": comparisons.lex,
    "precedence": comparisons.precedence,
    "extension": languages.extension,
    "regular": languages.regular,
    "mdd": languages.mdd,
    "sum": counts.weighted_sum,
    "count": counts.count,
    "nvalues": counts.n_values,
    "cardinality": counts.cardinality,
    "minimum": partial(connections.extreme, min),
    "maximum": partial(connections.extreme, max),
    "minimumarg": partial(connections.extreme_index, min),
    "maximumarg": partial(connections.extreme_index, max),
    "element": connections.element,
    "channel": connections.channel,
    "circuit": connections.circuit,
    "nooverlap": resources.no_overlap,
    "cumulative": resources.cumulative,
    "binpacking": resources.bin_packing,
    "knapsack": resources.knapsack,
    "flow": resources.flow,
}
# How the truth of the variable in each attribute is tied to that of the constraint.
_REIFICATIONS: dict[str, Callable[[bool, bool], bool]] = {
    "reifiedby": lambda flag, holds: flag == holds,
    "hreifiedfrom": lambda flag, holds: holds or not flag,
    "hreifiedto": lambda flag, holds: flag or not holds,
}
_OBJECTIVES: dict[str, Callable[[Sequence[int]], int]] = {
    "sum": sum,
    "product": math.prod,
    "minimum": min,
    "maximum": max,
    "nvalues": lambda items: len(set(items)),
}


def xcsp3_checker(root: Element) -> Checker:
    declarations = Declarations(root)
    shared: dict[Any, Any] = {}
    templates = Templates(declarations)
    constraints = []
    for section in root.each("constraints"):
        for member in members_of(section, declarations):
            rule = templates.rule(member)
            if rule is None:
                rule = _constraint(Operands(member.written_out(), declarations, shared), member.line)
            constraints.append(rule)
    objectives = [objective for section in root.each("objectives") for objective in section.children]
    names = declarations.names
    return Checker(
        domains={name: _domain(key, declarations) for key, name in names.items()},
        constraints=constraints,
        costs=[_objective(Operands(objective, declarations, shared)) for objective in objectives],
        maximises=any(objective.tag == "maximize" for objective in objectives),
        optional=declarations.cells,
        codes={names[key]: codes for key, codes in declarations.codes.items()},
    )


def _domain(key: str, declarations: Declarations) -> Container[Any]:
    domain = declarations.domains[key]
    if key in declarations.codes:
        return {value for value, code in declarations.codes[key].items() if code in domain}
    return domain


def _constraint(operands: Operands, line: int) -> Rule:
    element = operands.element
    # An operand that has no value makes the constraint false.
    test = as_test(_CONSTRAINTS[element.tag](operands))
    for attribute, tie in _REIFICATIONS.items():
        if attribute in element.attributes:
            test = applied(tie, compile_test(operands.term(element[attribute])), test)
    name = noted(element).get("name") or element.get("id") or f"line {line}"
    if element.tag == "intension":
        return Rule(test, name, _scope(operands), lambda: element.text or element.children[0].text)
    return Rule(test, f"{name}, <{element.written}>", _scope(operands))


def _scope(operands: Operands) -> list[str]:
    names = [name for term in operands.terms_read for name in variables_in(term)]
    return list(dict.fromkeys(names))


def _objective(operands: Operands) -> Rule:
    kind = operands.element.get("type", "expression").lower()
    if kind == "expression":
        value = compile_term(operands.term(operands.element.text))
    else:
        items = operands.values()
        if operands.has("coeffs"):
            items = applied(_products, items, operands.values("coeffs"))
        value = applied(_OBJECTIVES[kind], items)
    return Rule(as_cost(value), "the objective", _scope(operands))


def _products(items: Sequence[int], coefficients: Sequence[int]) -> list[int]:
    return list(map(operator.mul, items, coefficients))
