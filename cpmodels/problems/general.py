"""Registers the kinds of problem that have no family: clauses, sums of literals, and a user's model.

Every load passes through this module, so the rarer kinds are imported only when they are read.
"""

import re
from typing import Any

from cpmodels.dimacs.header import problem_line
from cpmodels.files.documents import Document
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import Family, Format


def _is_dimacs(document: Document) -> bool:
    """Its relatives but WCNF count too, so that the reader can refuse them by name."""
    header = problem_line(document)
    if header is None:
        return False
    return re.fullmatch(rb"(?!wcnf)\w*cnf|sat\w*|dnf|knf", header[1].lower()) is not None


def _cnf_from_record(record: dict[str, Any]) -> CnfProblem:
    return CnfProblem.from_literals(record["variables"], record["literals"])


def _cnf_plus_from_record(record: dict[str, Any]) -> Problem[Any]:
    from cpmodels.problems.cnf_plus import CnfPlusProblem

    return CnfPlusProblem.from_record(record)


def _maxsat_from_record(record: dict[str, Any]) -> Problem[Any]:
    from cpmodels.problems.maxsat import MaxSatProblem

    return MaxSatProblem.from_record(record)


def _pseudo_boolean_from_record(record: dict[str, Any]) -> Problem[Any]:
    from cpmodels.problems.pseudo_boolean import PseudoBooleanProblem

    return PseudoBooleanProblem.from_record(record)


def _is_model(document: Document) -> bool:
    """The member `format` may stand anywhere, if another program has saved the file again."""
    if not document.head.lstrip().startswith("{"):
        return False
    return re.search(rb'"format"\s*:\s*"cpmodels-model"', document.data) is not None


def _read_model(document: Document) -> ModelProblem:
    from cpmodels.model.loading import read_model  # most commands never need it

    return ModelProblem(read_model(document))


def _model_text(problem: ModelProblem) -> str:
    from cpmodels.model.storage import model_text

    return model_text(problem.stated)


_DIMACS = Format("cnf", "DIMACS CNF", _is_dimacs, CnfProblem.read, suffixes=(".dimacs",))
MODEL_JSON = Format(
    "model",
    "any cm.Model as it was stated, in JSON",
    _is_model,
    _read_model,
    _model_text,
    suffixes=(".json",),
    families=("model",),
)

FAMILIES = (
    Family("model", ModelProblem.from_record, formats=(MODEL_JSON,)),
    Family("cnf", _cnf_from_record, formats=(_DIMACS,)),
    Family("cnf-plus", _cnf_plus_from_record),
    Family("maxsat", _maxsat_from_record),
    Family("pseudo-boolean", _pseudo_boolean_from_record),
)
