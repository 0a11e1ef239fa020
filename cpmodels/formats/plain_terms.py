"""For the writers of XCSP: the global constraints that a format cannot state, in the functional syntax."""

from cpmodels.csp.constraints import Constraint, Formula
from cpmodels.csp.network_model import named
from cpmodels.csp.problem import ConstraintProblem
from cpmodels.csp.unrolling import Unroller
from cpmodels.terms.syntax import has_global
from cpmodels.terms.translation import translate_term


def without_globals(constraint: Constraint, problem: ConstraintProblem) -> list[Constraint]:
    """Translate the constraint to an expression, and unroll that with the model's own decompositions."""
    if not isinstance(constraint, Formula) or not has_global(constraint.term):
        return [constraint]
    variables = {name: problem.arrays[name] for name in constraint.scope}
    translation = translate_term(constraint.term, variables, problem.encoder.code_of)
    unroller = Unroller([], lambda variable, _: variable.name, keep_globals=False)
    parts = []
    condition = translation.defined if constraint.soft else translation.truth
    if condition is not None:
        parts += [named(part, constraint.name) for part in unroller.conditions(condition)]
    if constraint.soft:
        parts.append(Formula(unroller.terms(translation.value).item(), True, constraint.name))
    return parts
