"""Erdős discrepancy: a streamliner of the paper, and the formula solved by a solver of your own."""

from pysat.solvers import Solver

import cpmodels as cm
from cpmodels import erdos

# Walters's sequence alone keeps discrepancy 3 up to length 819. Fix its start, and search for the rest.
problem = erdos.Problem(length=5000, discrepancy=3, kind="completely-multiplicative")
result = cm.solve(problem, streamliners=[erdos.walters(700)], time_limit=60)
print(result.status, "with discrepancy", erdos.discrepancy(result.solution))

# Too much of it leaves no solution. That says nothing of the problem itself, so the status is unknown.
result = cm.solve(problem, streamliners=[erdos.walters(820)])
print(result.status, "because", result.reason)

# The same formula in PySAT. `decode` checks the sequence against the definition.
formula = cm.encode(problem, streamliners=[erdos.walters(700)])
with Solver(name="cadical195", bootstrap_with=formula.to_pysat()) as solver:
    solver.solve()
    print(formula, "gives", len(formula.decode(solver.get_model())), "terms")
