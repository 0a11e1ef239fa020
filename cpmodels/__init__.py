"""SAT and CP modelling with answers that can be checked. docs/api.md lists what is public."""

import importlib
from typing import TYPE_CHECKING, Any

from cpmodels.version import VERSION

__version__ = VERSION

# Each public name is imported from its module on first use, so that `cpmodels --help` need not load NumPy.
_EXPORTS = {
    "cpmodels.errors": ["Error", "InputWarning", "InternalError", "LimitError"],
    "cpmodels.files.documents": ["read_text"],
    "cpmodels.files.inputs": ["inputs_protected"],
    "cpmodels.formats.flatzinc.values": ["FlatZincSolution"],
    "cpmodels.formats.maxsat": ["to_wcnf"],
    "cpmodels.limits": ["size_limit"],
    "cpmodels.model.constraints": [
        "all_different",
        "allowed",
        "bounded_prefix_sums",
        "circuit",
        "count_distinct",
        "cumulative",
        "forbidden",
        "inverse",
        "lex_less",
        "lex_less_equal",
        "no_overlap",
        "no_overlap_2d",
        "regular",
    ],
    "cpmodels.model.expression": ["Expr"],
    "cpmodels.model.functions": [
        "all_of",
        "any_of",
        "array",
        "element",
        "maximum",
        "minimum",
        "where",
        "xor",
    ],
    "cpmodels.model.model": ["Model"],
    "cpmodels.problems.loading": ["load"],
    "cpmodels.problems.plotting": ["plot"],
    "cpmodels.problems.problem": ["Problem"],
    "cpmodels.problems.streamliner": ["Streamliner"],
    "cpmodels.proofs.conversion": ["convert_proof"],
    "cpmodels.proofs.verdict": ["Verdict"],
    "cpmodels.search.counting": ["count"],
    "cpmodels.search.counts": ["Count", "DecimalCount", "WeightedCount"],
    "cpmodels.search.enumeration": ["solutions"],
    "cpmodels.search.explaining": ["Explanation", "explain"],
    "cpmodels.search.decoding": ["decode"],
    "cpmodels.search.exporting": ["save", "to_cpsat"],
    "cpmodels.search.formula": ["Formula", "encode"],
    "cpmodels.search.incremental": ["Solver"],
    "cpmodels.search.policies.portfolio": ["Portfolio"],
    "cpmodels.search.policies.predictor": ["Predictor"],
    "cpmodels.search.relaxing": ["Relaxation", "relax"],
    "cpmodels.search.result": ["Check", "Result", "Status"],
    "cpmodels.search.solving": ["solve"],
    "cpmodels.search.streamlining.discovery": ["Discovery", "streamline"],
    "cpmodels.search.streamlining.trials": ["Trial"],
    "cpmodels.search.verifying": ["check", "verify"],
    "cpmodels.tables.records": ["Record", "read_table", "table_rows"],
}
_SUBPACKAGES = ["agents", "allocation", "discsp", "erdos", "latin", "runtimes", "scheduling", "stochastic"]
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}

if TYPE_CHECKING:
    # The same names, for type checkers, editors and the manual. tests/test_surface.py holds the two alike.
    from cpmodels import agents as agents
    from cpmodels import allocation as allocation
    from cpmodels import discsp as discsp
    from cpmodels import erdos as erdos
    from cpmodels import latin as latin
    from cpmodels import runtimes as runtimes
    from cpmodels import scheduling as scheduling
    from cpmodels import stochastic as stochastic
    from cpmodels.errors import Error as Error
    from cpmodels.errors import InputWarning as InputWarning
    from cpmodels.errors import InternalError as InternalError
    from cpmodels.errors import LimitError as LimitError
    from cpmodels.files.documents import read_text as read_text
    from cpmodels.files.inputs import inputs_protected as inputs_protected
    from cpmodels.formats.flatzinc.values import FlatZincSolution as FlatZincSolution
    from cpmodels.formats.maxsat import to_wcnf as to_wcnf
    from cpmodels.limits import size_limit as size_limit
    from cpmodels.model.constraints import all_different as all_different
    from cpmodels.model.constraints import allowed as allowed
    from cpmodels.model.constraints import bounded_prefix_sums as bounded_prefix_sums
    from cpmodels.model.constraints import circuit as circuit
    from cpmodels.model.constraints import count_distinct as count_distinct
    from cpmodels.model.constraints import cumulative as cumulative
    from cpmodels.model.constraints import forbidden as forbidden
    from cpmodels.model.constraints import inverse as inverse
    from cpmodels.model.constraints import lex_less as lex_less
    from cpmodels.model.constraints import lex_less_equal as lex_less_equal
    from cpmodels.model.constraints import no_overlap as no_overlap
    from cpmodels.model.constraints import no_overlap_2d as no_overlap_2d
    from cpmodels.model.constraints import regular as regular
    from cpmodels.model.expression import Expr as Expr
    from cpmodels.model.functions import all_of as all_of
    from cpmodels.model.functions import any_of as any_of
    from cpmodels.model.functions import array as array
    from cpmodels.model.functions import element as element
    from cpmodels.model.functions import maximum as maximum
    from cpmodels.model.functions import minimum as minimum
    from cpmodels.model.functions import where as where
    from cpmodels.model.functions import xor as xor
    from cpmodels.model.model import Model as Model
    from cpmodels.problems.loading import load as load
    from cpmodels.problems.plotting import plot as plot
    from cpmodels.problems.problem import Problem as Problem
    from cpmodels.problems.streamliner import Streamliner as Streamliner
    from cpmodels.proofs.conversion import convert_proof as convert_proof
    from cpmodels.proofs.verdict import Verdict as Verdict
    from cpmodels.search.counting import count as count
    from cpmodels.search.counts import Count as Count
    from cpmodels.search.counts import DecimalCount as DecimalCount
    from cpmodels.search.counts import WeightedCount as WeightedCount
    from cpmodels.search.decoding import decode as decode
    from cpmodels.search.enumeration import solutions as solutions
    from cpmodels.search.explaining import Explanation as Explanation
    from cpmodels.search.explaining import explain as explain
    from cpmodels.search.exporting import save as save
    from cpmodels.search.exporting import to_cpsat as to_cpsat
    from cpmodels.search.formula import Formula as Formula
    from cpmodels.search.formula import encode as encode
    from cpmodels.search.incremental import Solver as Solver
    from cpmodels.search.policies.portfolio import Portfolio as Portfolio
    from cpmodels.search.policies.predictor import Predictor as Predictor
    from cpmodels.search.relaxing import Relaxation as Relaxation
    from cpmodels.search.relaxing import relax as relax
    from cpmodels.search.result import Check as Check
    from cpmodels.search.result import Result as Result
    from cpmodels.search.result import Status as Status
    from cpmodels.search.solving import solve as solve
    from cpmodels.search.streamlining.discovery import Discovery as Discovery
    from cpmodels.search.streamlining.discovery import streamline as streamline
    from cpmodels.search.streamlining.trials import Trial as Trial
    from cpmodels.search.verifying import check as check
    from cpmodels.search.verifying import verify as verify
    from cpmodels.tables.records import Record as Record
    from cpmodels.tables.records import read_table as read_table
    from cpmodels.tables.records import table_rows as table_rows
else:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(_MODULE_OF[name]), name)
        globals()[name] = value  # so that this function is not called for it again
        return value


def __dir__() -> list[str]:
    return [*_MODULE_OF, *_SUBPACKAGES]
