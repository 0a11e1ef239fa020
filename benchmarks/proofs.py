"""Proof checking, and the time to a verified answer, beside drat-trim, which must be on the PATH.

Usage: proofs.py [checking] [hinted] [certifying] [NAME ...]

The proofs to check are made once and cached. `erdos-127646-whole` takes 40 minutes, and is certified
only if it is named.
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
from cpmodels.engines.executable import kissat


def schroeder_quasigroup(order):
    """An idempotent quasigroup in which (a·b)·(b·a) = a: problem QG3 of Fujita, Slaney and Bennett."""
    model = cm.Model()
    symbols = np.arange(order)
    x = model.int_array("x", (order, order), range(order))
    model.add(cm.all_different(x, axis=0), cm.all_different(x, axis=1))
    model.add(np.diagonal(x) == symbols, x[:, -1] >= symbols - 1)
    gives = x[..., None] == symbols  # gives[a, b, c] says that a·b = c
    a, b, c, d = np.indices((order,) * 4)
    model.add((gives[a, b, c] & gives[b, a, d]).implies(gives[c, d, a]))
    return model


def streamlined(problem, streamliner):
    return cm.encode(problem, streamliners=[streamliner]).to_pysat()


# For each instance, the solver that writes its proof, and a function that builds it.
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
UNSTREAMLINED = "erdos-127646-whole"


def prepare(name):
    """Return the formula and its binary proof, or None if they cannot be had."""
    solver, build = INSTANCES[name]
    proof = CACHE / f"{name}.drat"
    formula = CACHE / f"{name}.drat.cnf"
    if formula.exists():
        return formula, proof
    if build:
        result = cm.solve(build(), solver=solver, proof=proof, binary=True, verify=False)
        assert result.status == "unsat", name
    elif CORPUS:
        proof.write_bytes(bz2.decompress((CORPUS / "proofs/drat-trim/R_4_4_18.drat.bz2").read_bytes()))
        shutil.copyfile(CORPUS / "proofs/drat-trim/R_4_4_18.cnf", formula)
    else:
        return None
    return formula, proof


def checked(*command):
    measured = run(*command)
    assert "s VERIFIED" in measured.output, measured.output
    return measured


def drat_trim(formula, proof):
    """Return the measured run of drat-trim on a binary proof, or None if it is not installed."""
    if not shutil.which("drat-trim"):
        return None
    return checked("drat-trim", formula, proof, "-i", "-t", 20_000)


def cost(measured):
    return f"{measured.seconds:.1f} s, {measured.megabytes:.0f} MB" if measured else "skipped: not installed"


def checking(names):
    """Check each DRAT proof with one thread and with two, beside drat-trim."""
    files = {name: prepare(name) for name in names if name in INSTANCES}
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
    all_ratios = []
    for name, paths in files.items():
        if paths is None:
            row(name, "skipped: CPMODELS_CORPUS is not set", *[""] * 7)
            continue
        formula, proof = paths
        one = checked(*CPMODELS, "verify", formula, proof, "--jobs", 1)
        two = checked(*CPMODELS, "verify", formula, proof, "--jobs", 2)
        theirs = drat_trim(formula, proof)
        ratios = []
        if theirs:
            ratios = [
                theirs.seconds / one.seconds,
                theirs.seconds / two.seconds,
                one.megabytes / theirs.megabytes,
            ]
            all_ratios.append(ratios)
        solver, _ = INSTANCES[name]
        size = f"{proof.stat().st_size / 1e6:.0f}"
        row(name, solver, size, cost(theirs), cost(one), cost(two), *(f"{ratio:.2f}" for ratio in ratios))
    if all_ratios:
        means = map(statistics.geometric_mean, zip(*all_ratios, strict=True))
        row("geometric mean", *[""] * 5, *(f"{mean:.2f}" for mean in means))


def formulas(names):
    """Yield each name with its CNF file. Ramsey's is left out: its proof needs symmetry breaking."""
    for name in names:
        if name == UNSTREAMLINED:
            formula = CACHE / f"{name}.cnf"
            cm.encode(erdos.Problem(127_646, 3, "completely-multiplicative")).write(formula)
            yield name, formula
        elif INSTANCES[name][0] != "corpus":
            formula, _ = prepare(name)
            yield name, formula


def hinted(names):
    """Check CaDiCaL's own LRAT with our checker, and its DRAT with drat-trim."""
    table("formula", "DRAT, MB", "LRAT, MB", "drat-trim", "cpmodels", "speed-up")
    ratios = []
    for name, formula in formulas(name for name in names if name != UNSTREAMLINED):
        drat = CACHE / f"{name}.cadical.drat"
        lrat = CACHE / f"{name}.cadical.lrat"
        for proof in drat, lrat:
            if not proof.exists():
                cm.solve(cm.load(formula), solver="cadical300", proof=proof, binary=True, verify=False)
        ours = checked(*CPMODELS, "verify", f"{lrat}.cnf", lrat)
        theirs = drat_trim(f"{drat}.cnf", drat)
        if theirs:
            ratios.append(theirs.seconds / ours.seconds)
        sizes = [f"{proof.stat().st_size / 1e6:.0f}" for proof in (drat, lrat)]
        row(name, *sizes, cost(theirs), cost(ours), f"{ratios[-1]:.1f}" if theirs else "")
    if ratios:
        row("geometric mean", *[""] * 4, f"{statistics.geometric_mean(ratios):.1f}")


def kissat_then_drat_trim(formula):
    """Return the seconds for Kissat to write a proof and for drat-trim to check it, or None without them."""
    program = kissat().command[0]
    if not (program and shutil.which("drat-trim")):
        return None
    proof = CACHE / "peer.drat"
    solving = run(program, "-q", "-f", formula, proof)
    return solving.seconds + drat_trim(formula, proof).seconds


def certifying(names):
    """Time --certify, beside Kissat with drat-trim and beside CaDiCaL with no proof."""
    table("formula", "Kissat and drat-trim, s", "CaDiCaL alone, s", "certified, s", "÷ alone", "speed-up")
    for name, formula in formulas(names):
        alone = run(*CPMODELS, "solve", formula, "--solver", "cadical300")
        ours = run(*CPMODELS, "solve", formula, "--certify")
        assert "proof verified" in ours.output and "unsat" in alone.output
        theirs = kissat_then_drat_trim(formula)
        row(
            name,
            f"{theirs:.1f}" if theirs else "skipped",
            f"{alone.seconds:.1f}",
            f"{ours.seconds:.1f}",
            f"{ours.seconds / alone.seconds:.2f}",
            f"{theirs / ours.seconds:.1f}" if theirs else "",
        )


def main():
    words = sys.argv[1:]
    names = [word for word in words if word in INSTANCES or word == UNSTREAMLINED]
    experiments = [checking, hinted, certifying]
    chosen = [experiment for experiment in experiments if experiment.__name__ in words]
    for experiment in chosen or experiments:
        experiment(names or list(INSTANCES))


if __name__ == "__main__":
    start(main)
