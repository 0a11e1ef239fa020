"""One run of HiGHS, through `highspy`. That is imported inside the functions, so only a worker loads it."""

import math
import time
from typing import Any

import numpy as np

from cpmodels.compile.mip.program import Program
from cpmodels.engines.floating.answers import (
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNKNOWN,
    Answer,
    Basis,
    Bounded,
    Found,
    Hint,
)
from cpmodels.errors import SolverError

BASIC = 1  # the status of a basic column or row, in a `Basis`
_BASIS_STATUSES = 5

# The sets of HiGHS's options that we use.
USUAL = {
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
}
WITHOUT_PRESOLVE = USUAL | {"presolve": "off"}
TIGHT = USUAL | {
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
}
CAREFUL = TIGHT | {"presolve": "off"}

_STATUSES = {
    "kOptimal": OPTIMAL,
    "kInfeasible": INFEASIBLE,
    "kUnbounded": UNBOUNDED,
    "kUnboundedOrInfeasible": UNBOUNDED,  # no claim of either kind is taken without its ray
}
_BOUND_SECONDS = 0.1  # between two reports of a bound


def run(
    program: Program,
    options: dict[str, Any],
    basis: Basis | None = None,
    hint: Hint | None = None,
    found: Found | None = None,
    bounded: Bounded | None = None,
) -> Answer:
    """Return what HiGHS says, unchecked. The hint and the two callbacks are for a program with integers."""
    highs = _loaded(program, options)
    if highs is None:
        return Answer(UNKNOWN, reason="highs refused the program, whose numbers differ too much in size")
    if basis is not None:
        _set_basis(highs, basis)
    if not program.integral.any():
        highs.run()
        return _simplex_answer(highs)
    if hint is not None:
        _set_hint(highs, hint)
    if found is not None:
        highs.cbMipImprovingSolution.subscribe(lambda event: found(np.array(event.data_out.mip_solution)))
    if bounded is not None:
        _report_bounds(highs, bounded)
    highs.run()
    return _mip_answer(highs)


def _loaded(program: Program, options: dict[str, Any]) -> Any:
    """Return a solver that holds the program, or None if HiGHS refuses the program."""
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in ({"output_flag": False} | options).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"highs has no option {name} = {value}")
    matrix = program.matrix
    status = highs.passModel(
        len(program.cost),
        len(program.floor),
        len(matrix.weights),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.constant,
        program.cost,
        program.low,
        program.high,
        program.floor,
        program.ceiling,
        matrix.starts.astype(np.int32),
        matrix.columns.astype(np.int32),
        matrix.weights,
        program.integral.astype(np.int32),
    )
    return None if status == highspy.HighsStatus.kError else highs


def _set_hint(highs: Any, hint: Hint) -> None:
    columns, values = hint
    if len(columns):
        highs.setSolution(len(columns), columns.astype(np.int32), values.astype(float))


def _set_basis(highs: Any, basis: Basis) -> None:
    import highspy

    statuses = np.array([highspy.HighsBasisStatus(number) for number in range(_BASIS_STATUSES)], object)
    columns, rows = basis
    given = highspy.HighsBasis()
    given.col_status = statuses[columns].tolist()
    given.row_status = statuses[rows].tolist()
    highs.setBasis(given)


def _basis_of(highs: Any) -> Basis:
    basis = highs.getBasis()
    return np.fromiter(map(int, basis.col_status), np.int8), np.fromiter(map(int, basis.row_status), np.int8)


def _report_bounds(highs: Any, bounded: Bounded) -> None:
    last = -math.inf

    def report(event: Any) -> None:
        nonlocal last
        if time.monotonic() > last + _BOUND_SECONDS:
            last = time.monotonic()
            bounded(event.data_out.mip_dual_bound)

    highs.cbMipInterrupt.subscribe(report)


def _status_of(highs: Any) -> tuple[str, str | None]:
    """Return the status of a run, and the reason if it has no verdict."""
    status = highs.getModelStatus()
    if status.name in _STATUSES:
        return _STATUSES[status.name], None
    return UNKNOWN, f"highs ended with: {highs.modelStatusToString(status).lower()}"


def _mip_answer(highs: Any) -> Answer:
    status, reason = _status_of(highs)
    info = highs.getInfo()
    solution = highs.getSolution()
    values = np.array(solution.col_value if solution.value_valid else [])
    stats = {"iterations": max(info.simplex_iteration_count, 0), "nodes": max(info.mip_node_count, 0)}
    return Answer(status, values, info.mip_dual_bound, stats=stats, reason=reason)


def _simplex_answer(highs: Any) -> Answer:
    status, reason = _status_of(highs)
    info = highs.getInfo()
    stats = {"iterations": max(info.simplex_iteration_count, 0)}
    if status == INFEASIBLE:
        _, has_ray, ray = highs.getDualRay()
        return Answer(status, duals=np.array(ray) if has_ray else None, stats=stats)
    if status != OPTIMAL:
        return Answer(status, stats=stats, reason=reason)
    solution = highs.getSolution()
    values = np.array(solution.col_value)
    duals = np.array(solution.row_dual)
    return Answer(status, values, info.objective_function_value, duals, _basis_of(highs), stats)
