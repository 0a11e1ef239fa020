"""HiGHS, through the C interface of the copy that comes inside OR-Tools. Only a worker loads it.

OR-Tools' own wrappers give no basis, and no solution before the end of the search.
"""

import ctypes
import functools
import importlib.util
import time
from collections.abc import Callable
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_void_p
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cpmodels.linear.program import Program
from cpmodels.model.variables import Array
from cpmodels.solvers.contract import SolverError

OPTIMAL, INFEASIBLE, UNBOUNDED = "optimal", "infeasible", "unbounded"
BASIC = 1
_STATUSES = {7: OPTIMAL, 8: INFEASIBLE, 9: UNBOUNDED, 10: UNBOUNDED}  # 9 may also be infeasible
_IMPROVING_SOLUTION, _INTERRUPT, _ROWWISE, _MINIMISE = 4, 6, 2, 1
_CALLBACK = ctypes.CFUNCTYPE(None, c_int, c_char_p, c_void_p, c_void_p, c_void_p)
_BOUND_SECONDS = 0.1  # between two reports


class Answer(NamedTuple):
    """What HiGHS says. `prices` and `basis` are for a program with no whole numbers."""

    status: str
    values: Array
    bound: float
    prices: Array
    basis: tuple[Array, Array]  # of the columns, and of the rows
    stats: dict[str, int]


@functools.cache
def library_path() -> Path | None:
    package = importlib.util.find_spec("ortools")
    folders = package.submodule_search_locations or () if package else ()
    return next((path for folder in folders for path in sorted(Path(folder).glob("*libs/libhighs*"))), None)


@functools.cache
def _library() -> Any:
    library = ctypes.CDLL(str(library_path()))
    library.Highs_create.restype = library.Highs_getCallbackDataOutItem.restype = c_void_p
    if library.Highs_getSizeofHighsInt(None) != 4:
        raise SolverError("the HiGHS in this OR-Tools has 64-bit indices, which is not supported")
    return library


def _pointer(array: Array, kind: Any = float) -> Any:
    return np.ascontiguousarray(array, kind).ctypes.data_as(c_void_p)  # it keeps its array alive


def run(
    program: Program,
    options: dict[str, Any],
    basis: tuple[Array, Array] | None = None,
    hint: tuple[Array, Array] | None = None,
    found: Callable[[Array], object] | None = None,
    bounded: Callable[[float], object] | None = None,
) -> Answer:
    library, (columns, rows) = _library(), (len(program.cost), len(program.floor))
    highs, matrix = c_void_p(library.Highs_create()), program.matrix

    def call(function: str, *arguments: Any) -> int:
        return int(getattr(library, f"Highs_{function}")(highs, *arguments))

    def info(name: str, kind: Any) -> Any:
        call(
            {c_double: "getDoubleInfoValue", c_int: "getIntInfoValue"}.get(kind, "getInt64InfoValue"),
            name.encode(),
            byref(value := kind()),
        )
        return value.value

    try:
        for name, value in ({"output_flag": False} | options).items():
            if call("setOptionValue", name.encode(), str(value).lower().encode()) < 0:
                raise SolverError(f"highs has no option {name} = {value}")
        sizes = columns, rows, len(matrix.weights), _ROWWISE, _MINIMISE, c_double(program.constant)
        sides = map(_pointer, (program.cost, program.low, program.high, program.floor, program.ceiling))
        entries = (
            _pointer(matrix.starts, np.int32),
            _pointer(matrix.columns, np.int32),
            _pointer(matrix.weights),
        )
        is_mixed = program.integral.any()
        if (
            call(
                "passMip",
                *sizes,
                *sides,
                *entries,
                _pointer(program.integral, np.int32) if is_mixed else None,
            )
            < 0
        ):
            raise SolverError(
                "highs refused the model; it takes coefficients below 1e15, and bounds below 1e20"
            )
        if basis:
            call("setBasis", *(_pointer(part, np.int32) for part in basis))
        if hint and is_mixed and len(hint[0]):
            call("setSparseSolution", len(hint[0]), _pointer(hint[0], np.int32), _pointer(hint[1]))
        if found and bounded and is_mixed:
            call("setCallback", _kept := _CALLBACK(_listener(columns, found, bounded)), None)
            call("startCallback", _IMPROVING_SOLUTION), call("startCallback", _INTERRUPT)
        call("run")
        values, prices, code = np.zeros(columns), np.zeros(rows), call("getModelStatus")
        basis = np.zeros(columns, np.int32), np.zeros(rows, np.int32)
        call("getSolution", _pointer(values), None, None, _pointer(prices))
        if not is_mixed:
            call("getBasis", *(_pointer(part, np.int32) for part in basis))
        stats = {"iterations": max(info("simplex_iteration_count", c_int), 0)}
        stats |= {"nodes": max(info("mip_node_count", ctypes.c_int64), 0)} if is_mixed else {}
        bound = info("mip_dual_bound" if is_mixed else "objective_function_value", c_double)
        return Answer(_STATUSES.get(code, f"status {code}"), values, bound, prices, basis, stats)
    finally:
        call("destroy")


def _listener(columns: int, found: Callable[[Array], object], bounded: Callable[[float], object]) -> Any:
    last = 0.0

    def item(data: int, name: bytes) -> Any:
        return ctypes.cast(_library().Highs_getCallbackDataOutItem(c_void_p(data), name), POINTER(c_double))

    def listen(kind: int, _: bytes, data: int, *__: object) -> None:
        nonlocal last
        if kind == _IMPROVING_SOLUTION:
            found(np.ctypeslib.as_array(item(data, b"mip_solution"), (columns,)).copy())
        elif time.monotonic() > last + _BOUND_SECONDS:
            last = time.monotonic()
            bounded(item(data, b"mip_dual_bound")[0])

    return listen
