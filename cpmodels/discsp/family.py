"""Distributed constraint problems as a family. `agents` adds its solvers, and registers it."""

import json

from cpmodels.csp.problem import ConstraintProblem
from cpmodels.discsp.generators import coloring, dcop, random
from cpmodels.discsp.problem import Problem
from cpmodels.files.documents import Document
from cpmodels.files.versions import JsonFormat
from cpmodels.problems.registry import Family, Format, Spec

_FILE = JsonFormat("discsp", 1, latest=2)  # version 2 adds the terms for global constraints


def _is_ours(document: Document) -> bool:
    return document.head.lstrip().startswith("{") and b'"cpmodels-discsp"' in document.data


def _read(document: Document) -> Problem:
    with _FILE.reading(document) as record:
        return Problem.from_record(record)


def _text(problem: ConstraintProblem) -> str:
    version = 2 if problem.has_globals else 1
    return json.dumps(_FILE.stamp | {"version": version} | problem.record()) + "\n"


_SPECS = (
    Spec(
        name="discsp",
        build=random,
        example="discsp:agents=15,domain=10,density=0.5,tightness=0.5,seed=1",
        summary="a random binary DisCSP",
    ),
    Spec(
        name="dcop",
        build=dcop,
        example="dcop:agents=20,graph=scale-free,degree=4,domain=10,seed=1",
        summary="random rewards on a graph",
    ),
    Spec(
        name="coloring",
        build=coloring,
        example="coloring:agents=40,colors=3,degree=6,seed=1",
        summary="fewest clashes of colours",
    ),
)
_JSON = Format(
    name="discsp",
    summary="any distributed problem, in JSON",
    recognises=_is_ours,
    read=_read,
    write=_text,
    suffixes=(".json",),
    families=("discsp",),
)
FAMILY = Family("discsp", Problem.from_record, specs=_SPECS, formats=(_JSON,))
