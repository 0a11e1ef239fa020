"""Each kind of XCSP3 constraint that we support, with the children and the attributes that it may have."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cpmodels.csp.constraints import Constraint, Table
from cpmodels.csp.values import sorted_rows
from cpmodels.errors import Error, quoted
from cpmodels.formats.xcsp3 import comparisons, connections, counts, languages, resources
from cpmodels.formats.xcsp3.operands import REMARKS, Operands
from cpmodels.formats.xcsp3.undefined import requiring_values
from cpmodels.formats.xcsp3.variables import Variables, as_term
from cpmodels.formats.xcsp_terms import formulas
from cpmodels.formats.xml import Element
from cpmodels.terms.syntax import Term, conjunction, disjunction


class _Kind(NamedTuple):
    translate: Callable[[Operands], Term | Table]
    children: str  # the tags that it may have; one that ends in + may repeat
    takes_symbols: bool = False


# Tags and attributes are in lower case, as `Element` has them.
_KINDS = {
    "intension": _Kind(comparisons.intension, "function"),
    "clause": _Kind(comparisons.clause, "list"),
    "instantiation": _Kind(comparisons.instantiation, "list values", takes_symbols=True),
    "alldifferent": _Kind(comparisons.all_different, "list+ matrix except", takes_symbols=True),
    "allequal": _Kind(comparisons.all_equal, "list+ except", takes_symbols=True),
    "ordered": _Kind(comparisons.ordered, "list lengths operator"),
    "lex": _Kind(comparisons.lex, "list+ matrix operator"),
    "precedence": _Kind(comparisons.precedence, "list values"),
    "extension": _Kind(languages.extension, "list supports conflicts"),
    "regular": _Kind(languages.regular, "list transitions start final"),
    "mdd": _Kind(languages.mdd, "list transitions"),
    "sum": _Kind(counts.weighted_sum, "list coeffs condition"),
    "count": _Kind(counts.count, "list values condition", takes_symbols=True),
    "nvalues": _Kind(counts.n_values, "list except condition", takes_symbols=True),
    "cardinality": _Kind(counts.cardinality, "list values occurs", takes_symbols=True),
    "minimum": _Kind(partial(connections.extreme, "min"), "list index condition"),
    "maximum": _Kind(partial(connections.extreme, "max"), "list index condition"),
    "minimumarg": _Kind(partial(connections.extreme_index, "min"), "list condition"),
    "maximumarg": _Kind(partial(connections.extreme_index, "max"), "list condition"),
    "element": _Kind(connections.element, "list matrix index value condition", takes_symbols=True),
    "channel": _Kind(connections.channel, "list+ value"),
    "circuit": _Kind(connections.circuit, "list size"),
    "nooverlap": _Kind(resources.no_overlap, "origins lengths"),
    "cumulative": _Kind(resources.cumulative, "origins lengths ends heights condition"),
    "binpacking": _Kind(resources.bin_packing, "list sizes condition conditions limits loads"),
    "knapsack": _Kind(resources.knapsack, "list weights profits limit condition+"),
    "flow": _Kind(resources.flow, "list balance arcs weights condition"),
}
# The attributes that may stand on a constraint, or on one of its children.
_ATTRIBUTES = {
    **dict.fromkeys(("ordered", "lex"), ("case",)),
    **dict.fromkeys(("index", "minimumarg", "maximumarg"), ("rank",)),
    **dict.fromkeys(("circuit", "conditions"), ("startindex",)),
    "extension": ("type",),
    "nooverlap": ("zeroignored",),
    "list": ("startindex", "offset", "collect"),
    "matrix": ("startrowindex", "startcolindex"),
    "values": ("closed", "covered"),
}
_ALTERNATIVES = (("conflicts", "supports"), ("list", "matrix"), ("condition", "value"))
# How the variable that each of these attributes names is tied to the constraint.
_REIFICATIONS: dict[str, Callable[[Term, Term], Term]] = {
    "reifiedby": lambda flag, constraint: ("iff", flag, constraint),
    "hreifiedfrom": lambda flag, constraint: ("imp", flag, constraint),
    "hreifiedto": lambda flag, constraint: ("imp", constraint, flag),
}


def read_constraint(element: Element, variables: Variables, name: str) -> list[Constraint]:
    """Translate one constraint element to constraints that all have this name."""
    if element.tag not in _KINDS:
        raise Error(f"the constraint <{element.written}> is not supported")
    kind = _KINDS[element.tag]
    _require_form(element, kind)
    operands = Operands(element, variables)
    constraint = kind.translate(operands)
    if not kind.takes_symbols and not operands.are_numbers(operands.needing_values):
        raise Error(f"<{element.written}> takes numbers, not symbols")
    if not isinstance(constraint, Table):
        constraint = requiring_values(constraint, operands.needing_values, variables.domains)
    for attribute, reify in _REIFICATIONS.items():
        if attribute in element.attributes:
            constraint = reify(variables.variable(element[attribute]), _as_term(constraint))
    if isinstance(constraint, Table):
        return [replace(constraint, name=name)]
    return formulas(constraint, name)


def _require_form(element: Element, kind: _Kind) -> None:
    element.require_only(*kind.children.replace("+", "").split())
    element.require_attributes(*REMARKS, *_REIFICATIONS, *_ATTRIBUTES.get(element.tag, ()))
    if len(_REIFICATIONS.keys() & element.attributes.keys()) > 1:
        raise Error("a constraint is reified in only one way")
    if not element.children:
        return
    for child in element.children:
        child.require_only()
        child.require_attributes(*REMARKS, *_ATTRIBUTES.get(child.tag, ()))
    tags = [child.tag for child in element.children]
    for tag in tags:
        if f"{tag}+" not in kind.children and tags.count(tag) > 1:
            raise Error(f"<{element.written}> with more than one <{tag}> is not supported")
    for one, other in _ALTERNATIVES:
        if one in tags and other in tags:
            raise Error(f"<{element.written}> takes only one of <{one}> and <{other}>")
    if element.text:
        raise Error(f"unexpected {quoted(element.text)} in <{element.written}>")


def _as_term(constraint: Term | Table) -> Term:
    if not isinstance(constraint, Table):
        return constraint
    matches = []
    for row in sorted_rows(constraint.tuples):
        cells = zip(constraint.scope, row, strict=True)
        matches.append(
            conjunction(("eq", name, as_term(value)) for name, value in cells if value is not None)
        )
    is_listed = disjunction(matches)
    return is_listed if constraint.allowed else ("not", is_listed)
