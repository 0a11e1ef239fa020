"""Formulas that more than one benchmark uses."""

import numpy as np
from pysat.formula import CNF


def random_3sat(variables):
    generator = np.random.RandomState(1)
    clauses = [
        (generator.choice(variables, 3, replace=False) + 1) * generator.choice([-1, 1], 3)
        for _ in range(int(4.4 * variables))
    ]
    return CNF(from_clauses=np.array(clauses).tolist())
