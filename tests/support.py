"""Brute force and other references that the tests compare the product with."""

import contextlib
import csv
import itertools
import os
import time
from pathlib import Path

import numpy as np
import psutil
from pysat.formula import CNF
from pysat.solvers import Solver

import cpmodels as cm
from cpmodels.compile.cnf.varmap import truth_values
from cpmodels.runtime import inbox
from cpmodels.runtime.events import Outcome

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "tests" / "samples"
CORPUS = Path(os.environ["CPMODELS_CORPUS"]).resolve() if os.environ.get("CPMODELS_CORPUS") else None
NEWS = {
    "news.cor": "NAME n\nROWS\n N c\n L cap\n L stock\n L want\nCOLUMNS\n x c 1 cap 1\n x stock -1\n"
    " y c -3 stock 1\n y want 1\nRHS\n rhs cap 9 want 1\nENDATA\n",
    "news.tim": "TIME n\nPERIODS\n x cap one\n y stock two\nENDATA\n",
    "news.sto": "STOCH n\nINDEP DISCRETE\n rhs want 2 two 0.5\n rhs want 8 two 0.5\nENDATA\n",
}


def expected(prefix, question):
    """The corpus's known answers, as (file, answer); none if there is no corpus."""
    if CORPUS is None:
        return []
    with open(CORPUS / "expected.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [
        (r["file"], r["answer"]) for r in rows if r["file"].startswith(prefix) and r["question"] == question
    ]


def corpus_files(*patterns):
    found = [path for pattern in patterns for path in CORPUS.glob(pattern)] if CORPUS else []
    return sorted(str(path.relative_to(CORPUS)) for path in found)


def cnf(clauses, variables=0):
    formula = CNF()
    formula.clauses = [list(clause) for clause in clauses]
    formula.nv = max([variables, *(abs(literal) for clause in clauses for literal in clause)])
    return formula


def pigeonhole(holes):
    pigeons = np.arange(1, holes * (holes + 1) + 1).reshape(holes + 1, holes).tolist()
    pairs = [[-a[hole], -b[hole]] for a, b in itertools.combinations(pigeons, 2) for hole in range(holes)]
    return cnf(pigeons + pairs)


def is_satisfiable(clauses):
    variables = sorted({abs(literal) for clause in clauses for literal in clause})
    models = (
        {v * s for v, s in zip(variables, signs, strict=True)}
        for signs in itertools.product((1, -1), repeat=len(variables))
    )
    return any(all(not model.isdisjoint(clause) for clause in clauses) for model in models)


def assignments(model):
    """Every assignment of the model's variables, as a map from name to array."""
    variables = model.declared
    spaces = [list(itertools.product(v.domain.values.tolist(), repeat=v.size)) for v in variables]
    for choice in itertools.product(*spaces):
        yield {
            v.name: np.array(values, int).reshape(v.shape)
            for v, values in zip(variables, choice, strict=True)
        }


def key(solution):
    return tuple(int(value) for array in solution.values() for value in np.ravel(array))


def cnf_solutions(problem, **options):
    """All solutions of the encoding, unchecked, so that one too many shows as well as one too few."""
    formula = cm.encode(problem, symmetry_breaking=False, **options)
    variable_map = formula._header.map
    clauses = formula.to_pysat().clauses
    found = []
    with Solver(name="minisat22", bootstrap_with=[clause for clause in clauses if clause]) as solver:
        while [] not in clauses and solver.solve():
            truth = truth_values(solver.get_model(), formula.num_variables)
            found.append(tuple(variable_map.values(truth).tolist()))
            if not (blocking := variable_map.blocking_clause(truth)):
                break
            solver.add_clause(blocking)
    return sorted(found)


def eventually(condition, seconds=30):
    end = time.monotonic() + seconds
    while not (result := condition()) and time.monotonic() < end:
        time.sleep(0.02)
    return result


def workers(parent=None):
    """The processes in which solvers run: below a nursery and a guard, any of which may end meanwhile."""

    def children(processes):
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                yield from process.children()

    return set(children(children(children([parent or psutil.Process()]))))


def ask_each(processes, question):
    """The answers of those that are still there."""
    answers = {}
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            answers[process] = question(process)
    return answers


# Tasks for workers, which can import this file but not a test's.


def answer(seconds, emit):
    time.sleep(seconds)
    return Outcome(exhausted=True)


def answer_deferred(seconds, emit):
    inbox.defer(seconds)
    return Outcome(exhausted=True)


def crash(emit):
    os.abort()
