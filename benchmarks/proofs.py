"""Proof checking beside drat-trim, which must be on the PATH. The proofs are made once and cached.

Usage: proofs.py [NAME ...]
"""

import bz2
import shutil
import statistics
import sys

import numpy as np
from _formulas import random_3sat
from _harness import CACHE, CORPUS, CPMODELS, row, run, start, table
from pysat.examples.genhard import PHP
from pysat.formula import CNF

import cpmodels as cm
from cpmodels import erdos


def schroeder_quasigroup(order):
    """An idempotent quasigroup in which (a·b)·(b·a) = a: problem QG3 of Fujita, Slaney and Bennett."""
    model, symbols = cm.Model(), np.arange(order)
    x = model.int_array("x", (order, order), range(order))
    model.add(cm.all_different(x, axis=0), cm.all_different(x, axis=1))
    model.add(np.diagonal(x) == symbols, x[:, -1] >= symbols - 1)
    has, (a, b, c, d) = x[..., None] == symbols, np.indices((order,) * 4)
    model.add((has[a, b, c] & has[b, a, d]).implies(has[c, d, a]))
    return model


def streamlined(problem, streamliner):
    return cm.encode(problem, streamliners=[streamliner]).to_pysat()


INSTANCES = {
    "erdos-127646": (
        "kissat",
        lambda: streamlined(erdos.Problem(127_646, 3, "completely-multiplicative"), "period:5,100"),
    ),
    "erdos-1161": ("glucose4", lambda: streamlined(erdos.Problem(1161, 2), "mult:8,10")),
    "quasigroup-9": ("cadical195", lambda: schroeder_quasigroup(9)),
    "pigeonhole-9": ("cadical195", lambda: CNF(from_clauses=PHP(9).clauses)),
    "random-250": ("glucose4", lambda: random_3sat(250)),
    "random-300": ("kissat", lambda: random_3sat(300)),
    "erdos-1161-long": ("glucose4", lambda: streamlined(erdos.Problem(1161, 2), "mult:7,7")),
    "ramsey-4-4-18": ("corpus", None),
}


def prepare(name):
    """Return the formula and its binary proof, or None if they cannot be had."""
    solver, build = INSTANCES[name]
    proof, formula = CACHE / f"{name}.drat", CACHE / f"{name}.drat.cnf"
    if not formula.exists() and build:
        result = cm.solve(build(), solver=solver, proof=proof, binary=True, verify=False)
        assert result.status == "unsat", name
    elif not formula.exists() and CORPUS:
        proof.write_bytes(bz2.decompress((CORPUS / "proofs/drat-trim/R_4_4_18.drat.bz2").read_bytes()))
        shutil.copyfile(CORPUS / "proofs/drat-trim/R_4_4_18.cnf", formula)
    return (formula, proof) if formula.exists() else None


def checked(*command):
    measured = run(*command)
    assert "s VERIFIED" in measured.output, measured.output
    return measured


def main():
    files = {name: prepare(name) for name in sys.argv[1:] or INSTANCES}
    peer, ratios = shutil.which("drat-trim"), []
    table(
        "proof",
        "solver",
        "MB",
        "drat-trim",
        "1 thread",
        "2 threads",
        "speed-up, 1",
        "speed-up, 2",
        "memory ÷ drat-trim, 1",
    )
    for name, paths in files.items():
        if paths is None:
            row(name, "skipped: CPMODELS_CORPUS is not set", *[""] * 7)
            continue
        one, two = (checked(*CPMODELS, "verify", *paths, "--jobs", jobs) for jobs in (1, 2))
        theirs = peer and checked(peer, *paths, "-i", "-t", 20_000)
        times = [
            f"{m.seconds:.1f} s, {m.megabytes:.0f} MB" if m else "skipped: not installed"
            for m in (theirs, one, two)
        ]
        ratios.append(
            [theirs.seconds / one.seconds, theirs.seconds / two.seconds, one.megabytes / theirs.megabytes]
            if theirs
            else []
        )
        row(
            name,
            INSTANCES[name][0],
            f"{paths[1].stat().st_size / 1e6:.0f}",
            *times,
            *(f"{r:.2f}" for r in ratios[-1]),
        )
    if peer:
        row(
            "geometric mean",
            *[""] * 5,
            *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)),
        )


if __name__ == "__main__":
    start(main)
