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
WHOLE = "erdos-127646-whole"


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


def cost(measured):
    return f"{measured.seconds:.1f} s, {measured.megabytes:.0f} MB" if measured else "skipped: not installed"


def checking(names):
    files = {name: prepare(name) for name in names if name in INSTANCES}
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
        ratios.append(
            [theirs.seconds / one.seconds, theirs.seconds / two.seconds, one.megabytes / theirs.megabytes]
            if theirs
            else []
        )
        row(
            name,
            INSTANCES[name][0],
            f"{paths[1].stat().st_size / 1e6:.0f}",
            *map(cost, (theirs, one, two)),
            *(f"{r:.2f}" for r in ratios[-1]),
        )
    if peer:
        row(
            "geometric mean",
            *[""] * 5,
            *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)),
        )


def formulas(names):
    """Yield each name with its CNF file. Ramsey's is left out: its proof needs symmetry breaking."""
    for name in names:
        if name == WHOLE:
            problem = erdos.Problem(127_646, 3, "completely-multiplicative")
            cm.encode(problem).write(formula := CACHE / f"{name}.cnf")
            yield name, formula
        elif INSTANCES[name][1]:
            yield name, prepare(name)[0]


def hinted(names):
    """CaDiCaL's own LRAT under our checker, and its DRAT under drat-trim."""
    peer, ratios = shutil.which("drat-trim"), []
    table("formula", "DRAT, MB", "LRAT, MB", "drat-trim", "cpmodels", "speed-up")
    for name, formula in formulas(name for name in names if name != WHOLE):
        drat, lrat = proofs = [CACHE / f"{name}.cadical.{suffix}" for suffix in ("drat", "lrat")]
        for proof in proofs:
            if not proof.exists():
                cm.solve(cm.load(formula), solver="cadical300", proof=proof, binary=True, verify=False)
        ours = checked(*CPMODELS, "verify", f"{lrat}.cnf", lrat)
        theirs = peer and checked(peer, f"{drat}.cnf", drat, "-i", "-t", 20_000)
        ratios += [theirs.seconds / ours.seconds] if theirs else []
        sizes = (f"{proof.stat().st_size / 1e6:.0f}" for proof in proofs)
        row(name, *sizes, cost(theirs), cost(ours), f"{ratios[-1]:.1f}" if theirs else "")
    if ratios:
        row("geometric mean", *[""] * 4, f"{statistics.geometric_mean(ratios):.1f}")


def certifying(names):
    """Kissat, which writes its proof to a file, and then drat-trim; CaDiCaL with no proof; and --certify."""
    from cpmodels.engines.executable import kissat

    program, checker = kissat().command[0], shutil.which("drat-trim")
    table("formula", "Kissat and drat-trim, s", "CaDiCaL alone, s", "certified, s", "÷ alone", "speed-up")
    for name, formula in formulas(names):
        alone, ours = (
            run(*CPMODELS, "solve", formula, *options)
            for options in (["--solver", "cadical300"], ["--certify"])
        )
        assert "proof verified" in ours.output and "unsat" in alone.output
        proof, theirs = CACHE / "peer.drat", None
        if program and checker:
            theirs = (
                run(program, "-q", "-f", formula, proof).seconds
                + checked(checker, formula, proof, "-i", "-t", 20_000).seconds
            )
        times = (
            f"{seconds:.1f}" if seconds else "skipped" for seconds in (theirs, alone.seconds, ours.seconds)
        )
        row(
            name,
            *times,
            f"{ours.seconds / alone.seconds:.2f}",
            f"{theirs / ours.seconds:.1f}" if theirs else "",
        )


def main():
    names = [word for word in sys.argv[1:] if word in (*INSTANCES, WHOLE)] or list(INSTANCES)
    every = checking, hinted, certifying
    for experiment in [f for f in every if f.__name__ in sys.argv] or every:
        experiment(names)


if __name__ == "__main__":
    start(main)
