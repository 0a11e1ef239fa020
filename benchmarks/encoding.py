"""Encoding, writing and reading DIMACS, beside PySAT and CPMpy; and the time that --help takes."""

import math
import statistics
import sys
from pathlib import Path

from _harness import CACHE, installed, measure, medians, row, run, start, table

LENGTH = 127_645


def ours(length, bound, kind, path):
    import cpmodels as cm

    Path(path).unlink(missing_ok=True)
    encode, load = cm.encode, cm.load
    load("erdos:length=1,discrepancy=1")
    return lambda: encode(f"erdos:length={length},discrepancy={bound},kind={kind}").write(path)


def python_lists(length, path):
    """The compact encoding for discrepancy 3: our clauses, but for the 0.1% that fixed terms spare us."""
    from pysat.formula import CNF

    Path(path).unlink(missing_ok=True)

    def work():
        true, clauses = 2**31 - 1, []

        def add(*literals):
            if true not in literals:
                clause = [x for x in dict.fromkeys(literals) if x != -true]
                if not any(-x in clause for x in clause):
                    clauses.append(clause)

        factor, square = list(range(length + 1)), [1] * (length + 1)
        for p in range(math.isqrt(length), 1, -1):
            if all(p % q for q in range(2, math.isqrt(p) + 1)):
                for n in range(p, length + 1, p):
                    factor[n], square[n] = p, square[n] if n % (p * p) else p * p
        x, top = [0, true], 0
        for n in range(2, length + 1):
            top += square[n] == 1
            x.append(top if square[n] == 1 else x[n // square[n]])
        for n in range(2, length + 1):
            if square[n] == 1 and factor[n] != n:
                a, b, c = x[factor[n]], x[n // factor[n]], x[n]
                for signs in (a, b, c), (a, -b, -c), (-a, b, -c), (-a, -b, c):
                    add(*signs)
        state = [true, true, -true, -true]  # the sum is at least -2, 0, 2 and 4
        for n in range(2, length + 1, 2):
            a, b, after = x[n - 1], x[n], [true, true, top + 1, top + 2, -true, -true]
            top += 2
            for j in range(3):
                add(-state[j], after[j])
                add(-state[j], -a, after[j + 1])
                add(-state[j], -b, after[j + 1])
                add(-state[j], -a, -b, after[j + 2])
                add(state[j + 1], -after[j + 3])
                add(state[j + 1], a, -after[j + 2])
                add(state[j + 1], b, -after[j + 2])
                add(state[j + 1], a, b, -after[j + 1])
            state = after[1:5]
        formula = CNF()
        formula.clauses, formula.nv = clauses, top
        formula.to_file(path)

    return work


def cpmpy_dump(length, bound, path):
    import cpmpy as cp
    from cpmpy.tools.dimacs import write_dimacs

    def work():
        x, model = cp.boolvar(shape=length), cp.Model()
        for step in range(1, length // (bound + 1) + 1):
            total = 0
            for term in x[step - 1 :: step]:
                previous, total = total, cp.intvar(-bound, bound)
                model += total == previous + 2 * term - 1
        write_dimacs(model, path)

    return work


def our_reader(path):
    import cpmodels as cm

    cm.load("erdos:length=1,discrepancy=1")
    return lambda: cm.load(path)


def pysat_reader(path):
    from pysat.formula import CNF

    return lambda: CNF(from_file=path)


def clauses_in(path):
    with open(path) as file:
        return f"{sum(line[0] not in 'cp' for line in file):,}"


def main():
    mine, theirs, kind = str(CACHE / "ours.cnf"), str(CACHE / "peer.cnf"), "completely-multiplicative"
    table("task", "tool", "clauses", "seconds", "MB", "time ÷ ours")

    def compare(task, tool, measured, base, path):
        row(
            task,
            tool,
            clauses_in(path),
            f"{measured.seconds:.3f}",
            f"{measured.megabytes:.0f}",
            f"{measured.seconds / base.seconds:.1f}",
        )

    large, short = str(CACHE / "large.cnf"), str(CACHE / "short.cnf")
    base, lists, tenfold, reading, pysat_reading, small = medians(
        5,
        (ours, LENGTH, 3, kind, mine),
        (python_lists, LENGTH, theirs),
        (ours, 10 * LENGTH, 3, kind, large),
        (our_reader, mine),
        (pysat_reader, mine),
        (ours, 300, 2, "general", short),
    )
    compare("encode and write 127,645", "cpmodels", base, base, mine)
    compare("", "Python lists and PySAT", lists, base, theirs)
    compare("ten times the length", "cpmodels", tenfold, base, large)
    Path(large).unlink()
    compare("read the file for 127,645", "cpmodels", reading, reading, mine)
    compare("", "PySAT", pysat_reading, reading, mine)
    compare("encode and write 300, general", "cpmodels", small, small, short)
    if installed("cpmpy") and installed("pindakaas"):
        compare("", "CPMpy", measure(cpmpy_dump, 300, 2, theirs), small, theirs)
    else:
        row("", "CPMpy", "skipped: not installed", "", "", "")

    commands = [
        [Path(sys.executable).with_name("cpmodels"), "--help"],
        [sys.executable, "-c", "import numpy"],
    ]
    rounds = [[run(*command).seconds for command in commands] for _ in range(15)]
    helping, importing = map(statistics.median, zip(*rounds, strict=True))
    table("cpmodels --help", 'python -c "import numpy"', "ratio")
    row(f"{helping:.3f} s", f"{importing:.3f} s", f"{helping / importing:.2f}")


start(main)
