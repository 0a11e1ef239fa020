"""Distributed constraint problems as a family. `agents` adds its solvers, and registers it."""

import json

from cpmodels.discsp.generators import coloring, dcop, random
from cpmodels.discsp.problem import Problem
from cpmodels.files.documents import Document
from cpmodels.files.versions import JsonFormat
from cpmodels.problems.registry import Family, Format, Spec

_FILE = JsonFormat("discsp", 1, latest=2)  # version 2 adds the terms for global constraints


def _read(document: Document) -> Problem:
    with _FILE.reading(document) as record:
        return Problem.from_record(record)


FAMILY = Family(
    "discsp",
    Problem.from_record,
    specs=(
        Spec(
            "discsp",
            random,
            "discsp:agents=15,domain=10,density=0.5,tightness=0.5,seed=1",
            "a random binary DisCSP",
        ),
        Spec(
            "dcop",
            dcop,
            "dcop:agents=20,graph=scale-free,degree=4,domain=10,seed=1",
            "random rewards on a graph",
        ),
        Spec(
            "coloring", coloring, "coloring:agents=40,colors=3,degree=6,seed=1", "fewest clashes of colours"
        ),
    ),
    formats=(
        Format(
            "discsp",
            "any distributed problem, in JSON",
            lambda document: document.head.lstrip().startswith("{") and b'"cpmodels-discsp"' in document.data,
            _read,
            lambda problem: (
                json.dumps(_FILE.stamp | {"version": 1 + problem.has_globals} | problem.record()) + "\n"
            ),
            (".json",),
            ("discsp",),
        ),
    ),
)
