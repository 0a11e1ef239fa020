"""What version 1 of the encodings made of a constraint network. Stored formulas and proofs refer to it.

It decomposed global constraints, turned no predicate into a table, and left out the unused cells of arrays.
"""

from cpmodels.csp.constraints import Constraint
from cpmodels.csp.decomposition import decompose_globals
from cpmodels.csp.network import ConstraintNetwork
from cpmodels.csp.values import Domains


def domains_and_constraints(network: ConstraintNetwork) -> tuple[Domains, list[Constraint]]:
    constraints = [
        part for constraint in network.constraints for part in decompose_globals(constraint, network.domains)
    ]
    used = {name for constraint in constraints for name in constraint.scope}
    used_arrays = {_array_of(name) for name in used} & network.array_sizes.keys()
    domains = {
        name: domain
        for name, domain in network.domains.items()
        if name in used or _array_of(name) not in used_arrays
    }
    return domains, constraints


def _array_of(cell: str) -> str:
    return cell.partition("[")[0]
