"""Any distributed constraint problem, in JSON."""

import json

from cpmodels.csp.problem import ConstraintProblem
from cpmodels.discsp.problem import Problem
from cpmodels.files.documents import Document
from cpmodels.files.versions import JsonFormat

_FILE = JsonFormat("discsp", 1, latest=2)  # version 2 adds the terms for global constraints


def read_discsp(document: Document) -> Problem:
    with _FILE.reading(document) as record:
        return Problem.from_record(record)


def discsp_text(problem: ConstraintProblem) -> str:
    version = 2 if problem.has_globals else 1
    return json.dumps(_FILE.stamp | {"version": version} | problem.record()) + "\n"
