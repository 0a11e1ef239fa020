"""Registers the kinds of problem that have no family: clauses, sums of literals, and a user's model."""

import re

from cpmodels.dimacs.cnf import problem_line
from cpmodels.files.documents import Document
from cpmodels.problems.cnf_plus import CnfPlusProblem
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.pseudo_boolean import PseudoBooleanProblem
from cpmodels.problems.registry import Family, Format


def _is_dimacs(document: Document) -> bool:
    """Its relatives but WCNF count too, so that the reader can refuse them by name."""
    header = problem_line(document)
    return (
        header is not None and re.fullmatch(rb"(?!wcnf)\w*cnf|sat\w*|dnf|knf", header[1].lower()) is not None
    )


FAMILIES = (
    Family(
        "cnf",
        lambda record: CnfProblem.from_literals(record["variables"], record["literals"]),
        formats=(
            Format(
                "cnf",
                "DIMACS CNF",
                _is_dimacs,
                CnfProblem.read,
                suffixes=(".dimacs",),
            ),
        ),
    ),
    Family("cnf-plus", CnfPlusProblem.from_record),
    Family("maxsat", MaxSatProblem.from_record),
    Family("pseudo-boolean", PseudoBooleanProblem.from_record),
    Family("model", ModelProblem.from_record),
)
