"""Formulas that more than one benchmark uses."""

import numpy as np
from pysat.formula import CNF


def random_3sat(variables):
    """Return a random formula with 4.4 clauses a variable, which is just past the phase transition."""
    generator = np.random.RandomState(1)
    clauses = []
    for _ in range(int(4.4 * variables)):
        chosen = generator.choice(variables, 3, replace=False) + 1
        signs = generator.choice([-1, 1], 3)
        clauses.append((chosen * signs).tolist())
    return CNF(from_clauses=clauses)
