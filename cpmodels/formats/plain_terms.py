"""For writers: a constraint whose global constraints the format cannot state, without them."""

from cpmodels.discsp.constraints import Constraint, Formula
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.terms import has_global
from cpmodels.discsp.translation import shape_of, translate
from cpmodels.discsp.unrolling import Unroller
from cpmodels.model.expression import as_expr


def without_globals(constraint: Constraint, problem: Problem) -> list[Constraint]:
    if not isinstance(constraint, Formula) or not has_global(constraint.term):
        return [constraint]
    leaves: list[str | int] = []
    shape = shape_of(constraint.term, dict.fromkeys(constraint.scope, 0), problem.encoder.code_of, leaves)
    meaning = translate(
        shape, (problem.arrays[leaf] if isinstance(leaf, str) else as_expr(leaf) for leaf in leaves)
    )
    condition = meaning.defined if constraint.soft else meaning.truth
    unroller = Unroller([], lambda variable, _: variable.name, whole=False)
    terms = [] if condition is None else list(unroller.conditions(condition))
    costs = [Formula(unroller.terms(meaning.value).item(), True, constraint.name)] if constraint.soft else []
    return [*(Formula(term, False, constraint.name) for term in terms), *costs]  # type: ignore[arg-type]
