"""SAT and CP modelling with answers that can be checked. docs/api.md lists what is public."""

import importlib
from typing import TYPE_CHECKING, Any

from cpmodels.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from cpmodels import agents as agents
    from cpmodels import allocation as allocation
    from cpmodels import discsp as discsp
    from cpmodels import erdos as erdos
    from cpmodels import latin as latin
    from cpmodels import runtimes as runtimes
    from cpmodels import scheduling as scheduling
    from cpmodels import stochastic as stochastic
    from cpmodels.errors import Error, InputWarning, InternalError, LimitError
    from cpmodels.files.documents import read_text
    from cpmodels.files.inputs import inputs_protected
    from cpmodels.formats.maxsat import to_wcnf
    from cpmodels.limits import size_limit
    from cpmodels.model.constraints import (
        all_different,
        allowed,
        bounded_prefix_sums,
        circuit,
        count_distinct,
        cumulative,
        forbidden,
        inverse,
        lex_less,
        lex_less_equal,
        no_overlap,
        no_overlap_2d,
        regular,
    )
    from cpmodels.model.expression import Expr
    from cpmodels.model.functions import all_of, any_of, array, element, maximum, minimum, where, xor
    from cpmodels.model.model import Model
    from cpmodels.problems.loading import load
    from cpmodels.problems.plotting import plot
    from cpmodels.problems.streamliner import Streamliner
    from cpmodels.proofs.checking import convert_proof
    from cpmodels.proofs.verdict import Verdict
    from cpmodels.search.counting import count
    from cpmodels.search.enumeration import solutions
    from cpmodels.search.explaining import explain
    from cpmodels.search.formula import Formula, decode, encode, save, to_cpsat
    from cpmodels.search.incremental import Solver
    from cpmodels.search.relaxing import relax
    from cpmodels.search.result import Result, Status
    from cpmodels.search.solving import solve
    from cpmodels.search.streamlining.discovery import streamline
    from cpmodels.search.verifying import check, verify
    from cpmodels.tables.records import read_table, table_rows

__all__ = [
    "Error",
    "Expr",
    "Formula",
    "InputWarning",
    "InternalError",
    "LimitError",
    "Model",
    "Result",
    "Solver",
    "Status",
    "Streamliner",
    "Verdict",
    "all_different",
    "all_of",
    "allowed",
    "any_of",
    "array",
    "bounded_prefix_sums",
    "check",
    "circuit",
    "convert_proof",
    "count",
    "count_distinct",
    "cumulative",
    "decode",
    "element",
    "encode",
    "explain",
    "forbidden",
    "inputs_protected",
    "inverse",
    "lex_less",
    "lex_less_equal",
    "load",
    "maximum",
    "minimum",
    "no_overlap",
    "no_overlap_2d",
    "plot",
    "read_table",
    "read_text",
    "regular",
    "relax",
    "save",
    "size_limit",
    "solutions",
    "solve",
    "streamline",
    "table_rows",
    "to_cpsat",
    "to_wcnf",
    "verify",
    "where",
    "xor",
]  # fmt: skip

# Names are imported on first use, so that `cpmodels --help` does not wait for NumPy.
_HOMES = {
    "errors": "Error InputWarning InternalError LimitError",
    "files.inputs": "inputs_protected",
    "files.documents": "read_text",
    "tables.records": "read_table table_rows",
    "formats.maxsat": "to_wcnf",
    "limits": "size_limit",
    "model.constraints": "all_different allowed bounded_prefix_sums circuit count_distinct cumulative "
    "forbidden inverse lex_less lex_less_equal no_overlap no_overlap_2d regular",
    "model.functions": "all_of any_of array element maximum minimum where xor",
    "model.expression": "Expr",
    "model.model": "Model",
    "proofs.checking": "convert_proof",
    "proofs.verdict": "Verdict",
    "problems.loading": "load",
    "problems.plotting": "plot",
    "problems.streamliner": "Streamliner",
    "search.counting": "count",
    "search.enumeration": "solutions",
    "search.streamlining.discovery": "streamline",
    "search.explaining": "explain",
    "search.formula": "Formula decode encode save to_cpsat",
    "search.incremental": "Solver",
    "search.relaxing": "relax",
    "search.result": "Result Status",
    "search.solving": "solve",
    "search.verifying": "check verify",
}
_MODULES = ("agents", "allocation", "discsp", "erdos", "latin", "runtimes", "scheduling", "stochastic")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"{__name__}.{name}")
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]


if not TYPE_CHECKING:  # TEMPORARY: the package `check` must not hide the function of that name
    import sys

    class _Package(type(sys)):
        def __setattr__(self, name: str, value: object) -> None:
            if name != "check" or callable(value):
                super().__setattr__(name, value)

    sys.modules[__name__].__class__ = _Package
