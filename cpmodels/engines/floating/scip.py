"""One run of SCIP, from inside OR-Tools. It shares no code with HiGHS, so it gives a second opinion."""

import importlib
from typing import Any

import numpy as np

from cpmodels.compile.mip.program import Program
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, UNKNOWN, Answer, Hint

_STATUSES = {"OPTIMAL": OPTIMAL, "INFEASIBLE": INFEASIBLE, "UNBOUNDED": UNBOUNDED}
_PARAMETERS = """
limits/gap = 0
limits/absgap = 0
numerics/feastol = 1e-9
numerics/epsilon = 1e-12
numerics/sumepsilon = 1e-10
"""


def preload() -> None:
    """Import the libraries, so that the forks of this process need not."""
    import scipy.sparse  # noqa: F401

    _model_builder()


def _model_builder() -> Any:
    """Import OR-Tools' module by name, which keeps its stubs from mypy: their array types are wrong."""
    return importlib.import_module("ortools.linear_solver.python.model_builder_helper")


def run(program: Program, hint: Hint | None = None) -> Answer:
    """Return what SCIP says, unchecked."""
    from scipy.sparse import csr_matrix

    builder = _model_builder()
    model = builder.ModelBuilderHelper()
    matrix = program.matrix
    shape = len(program.floor), len(program.cost)
    weights = csr_matrix((matrix.weights, matrix.columns, matrix.starts), shape)
    model.fill_model_from_sparse_data(
        program.low, program.high, program.cost, program.floor, program.ceiling, weights
    )
    for column in np.flatnonzero(program.integral).tolist():
        model.set_var_integrality(column, True)
    if hint is not None:
        columns, values = hint
        for column, value in zip(columns.tolist(), values.tolist(), strict=True):
            model.add_hint(column, value)
    solver = builder.ModelSolverHelper("scip")
    solver.set_solver_specific_parameters(_PARAMETERS)
    solver.solve(model)
    status = _STATUSES.get(solver.status().name, UNKNOWN)
    if status != OPTIMAL:
        return Answer(status, reason=f"scip ended with: {solver.status().name.lower()}")
    return Answer(status, np.array(solver.variable_values()), solver.best_objective_bound())
