"""Reading an XCSP3 instance: its variables, then its constraints, then its objective."""

from collections.abc import Iterator
from functools import partial

from cpmodels.csp.constraints import Constraint, Formula
from cpmodels.errors import Error, quoted
from cpmodels.formats import xcsp_terms
from cpmodels.formats.xcsp3 import notes
from cpmodels.formats.xcsp3.checking.instance import xcsp3_checker
from cpmodels.formats.xcsp3.constraints import read_constraint
from cpmodels.formats.xcsp3.counts import distinct_values
from cpmodels.formats.xcsp3.operands import REMARKS, Operands
from cpmodels.formats.xcsp3.problem import Xcsp3Problem
from cpmodels.formats.xcsp3.structure import single_constraints, without_aliases
from cpmodels.formats.xcsp3.variables import Variables
from cpmodels.formats.xml import Element
from cpmodels.limits import require_size
from cpmodels.terms.kinds import kind_of
from cpmodels.terms.parsing import parse_term
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, operands_of

_AGGREGATES = {"product": "mul", "minimum": "min", "maximum": "max"}
_OBJECTIVE_TYPES = ("expression", "sum", "nvalues", *_AGGREGATES)


def read_xcsp3(root: Element) -> Xcsp3Problem:
    if root.get("type").upper() not in ("", "CSP", "COP"):
        raise root.error(f"problems of the type {quoted(root['type'])} are not supported")
    root.require_only("variables", "constraints", "objectives", "annotations")  # the last only guide a search
    sections = [without_aliases(section, {}) for section in root.each("constraints")]
    variables = _declared_variables(root)
    reader = _Reader(variables)
    constraints = [constraint for section in sections for constraint in reader.constraints(section)]
    objective = _objective_element(root)
    if objective is not None:
        with objective.locating_errors():
            constraints += reader.objective(objective)
    maximize = objective is not None and objective.tag == "maximize"
    problem = _problem(root, variables, constraints, maximize)
    problem.read_from(partial(xcsp3_checker, root))
    problem.add_trust("reader")
    return problem


def _declared_variables(root: Element) -> Variables:
    variables = Variables()
    for section in root.each("variables"):
        section.require_only("var", "array")
        for element in section.children:
            with element.locating_errors():
                variables.declare(element)
    if not variables.domains:
        raise root.error("the instance has no variables")
    return variables


def _objective_element(root: Element) -> Element | None:
    objectives = []
    for section in root.each("objectives"):
        if section.text:
            raise section.error(f"expected <minimize> or <maximize>, not {quoted(section.text)}")
        objectives += section.children
    if len(objectives) > 1:
        raise objectives[1].error("more than one objective is not supported")
    return objectives[0] if objectives else None


def _problem(
    root: Element, variables: Variables, constraints: list[Constraint], maximize: bool
) -> Xcsp3Problem:
    """An array is a box, and may have more cells than the model needs. XCSP3's own tools drop those."""
    constrained = {name for constraint in constraints for name in constraint.scope}
    dropped = _spare_cells(variables, constrained | variables.named)
    if dropped:
        root.document.warn(
            f"{len(dropped):,} cells of arrays, such as {dropped[0]}, are in no constraint, and are left out"
        )
    dropped_cells = frozenset(dropped)
    domains = {name: domain for name, domain in variables.domains.items() if name not in dropped_cells}
    with root.locating_errors():
        originals = notes.restored(domains, constraints, root)
        problem = Xcsp3Problem.from_file(*originals, maximize=maximize)
    problem.array_sizes = variables.sizes
    problem.dropped_cells = dropped_cells
    # Some list names each of these, but no constraint depends on it.
    problem.optional_cells = frozenset(_spare_cells(variables, constrained)) - dropped_cells
    problem.spellings = notes.spellings(root)
    return problem


def _spare_cells(variables: Variables, needed: set[str]) -> list[str]:
    """Return the cells that are not needed, of the arrays that have some that are."""
    arrays = [cells for cells in variables.arrays.values() if not needed.isdisjoint(cells)]
    return [cell for cells in arrays for cell in cells if cell not in needed]


class _Reader:
    """Translates constraints and objectives, and holds their total size to the limit."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._kinds = {
            name: "symbol" if isinstance(domain[0], str) else "integer"
            for name, domain in variables.domains.items()
        }
        self._size = 0

    def constraints(self, section: Element) -> Iterator[Constraint]:
        for element in single_constraints(section, self._variables):
            with element.locating_errors():
                name = notes.original_of(element).get("name") or element.get("id") or f"line {element.line}"
                yield from map(self._checked, read_constraint(element, self._variables, str(name)))

    def _checked(self, constraint: Constraint) -> Constraint:
        self._size += UNITS_PER_TERM + len(constraint.scope)
        require_size(self._size, "units", "the file, with its constraints written out,")
        if isinstance(constraint, Formula) and kind_of(constraint.term, self._kinds) != "integer":
            raise Error("this is neither a condition nor a number")
        return constraint

    def objective(self, element: Element) -> list[Constraint]:
        """Return a soft constraint for each summand of a <minimize> or a <maximize>."""
        kind = element.get("type", "expression").lower()
        if element.tag not in ("minimize", "maximize") or kind not in _OBJECTIVE_TYPES:
            raise Error(f"the objective <{element.written}> of the type {quoted(kind)} is not supported")
        children = () if kind == "expression" else ("list", "coeffs")
        element.require_only(*children)
        element.require_attributes(*REMARKS, "type")
        tags = [child.tag for child in element.children]
        if len(set(tags)) < len(tags) or (tags and element.text):
            raise Error("an objective has one <list> and at most one <coeffs>")
        summands = operands_of("add", self._objective_term(kind, element))
        return [self._checked(Formula(summand, True, "the objective")) for summand in summands]

    def _objective_term(self, kind: str, element: Element) -> Term:
        if kind == "expression":
            return parse_term(element.text, self._variables.leaf)
        operands = Operands(element, self._variables)
        if kind == "sum":
            return xcsp_terms.weighted_sum(operands.terms(), operands.optional("coeffs"))
        items = xcsp_terms.with_coefficients(operands.terms(), operands.optional("coeffs"))
        xcsp_terms.require_items(items)
        if kind == "nvalues":
            return distinct_values(operands, items)
        return _AGGREGATES[kind], *items
