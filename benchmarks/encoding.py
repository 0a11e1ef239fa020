"""Encoding, writing and reading DIMACS, beside PySAT and CPMpy; and the time that --help takes."""

import math
import statistics
import sys
from pathlib import Path

from _harness import CACHE, installed, measure, medians, row, run, start, table

LENGTH = 127_645
KIND = "completely-multiplicative"
TRUE = 2**31 - 1  # the literal that always holds


def ours(length, bound, kind, path):
    from cpmodels import encode, load

    Path(path).unlink(missing_ok=True)
    load("erdos:length=1,discrepancy=1")  # so that the imports are not timed
    return lambda: encode(f"erdos:length={length},discrepancy={bound},kind={kind}").write(path)


def sieve(length):
    """Return for each number its least prime factor, and the square of a prime that divides it, or 1."""
    factor = list(range(length + 1))
    square = [1] * (length + 1)
    for p in range(math.isqrt(length), 1, -1):
        if all(p % q for q in range(2, math.isqrt(p) + 1)):
            for n in range(p, length + 1, p):
                factor[n] = p
                if n % (p * p) == 0:
                    square[n] = p * p
    return factor, square


def add_products(add, length):
    """Add x[ab] = x[a] x[b]. Return the literal of each term, and the number of variables."""
    factor, square = sieve(length)
    x = [0, TRUE]
    top = 0
    for n in range(2, length + 1):
        if square[n] == 1:
            top += 1
            x.append(top)
        else:  # the term of a square is +1
            x.append(x[n // square[n]])
    for n in range(2, length + 1):
        if square[n] == 1 and factor[n] != n:
            a = x[factor[n]]
            b = x[n // factor[n]]
            c = x[n]
            for clause in (a, b, c), (a, -b, -c), (-a, b, -c), (-a, -b, c):
                add(*clause)
    return x, top


def add_prefix_sums(add, x, top):
    """Keep the prefix sums within 3 of zero, two terms at a time. Return the number of variables."""
    before = [TRUE, TRUE, -TRUE, -TRUE]  # the sum is at least -2, 0, 2 and 4
    for n in range(2, len(x), 2):
        a = x[n - 1]
        b = x[n]
        after = [TRUE, TRUE, top + 1, top + 2, -TRUE, -TRUE]  # the sum is at least -4, -2, ..., 6
        top += 2
        for j in range(3):
            add(-before[j], after[j])
            add(-before[j], -a, after[j + 1])
            add(-before[j], -b, after[j + 1])
            add(-before[j], -a, -b, after[j + 2])
            add(before[j + 1], -after[j + 3])
            add(before[j + 1], a, -after[j + 2])
            add(before[j + 1], b, -after[j + 2])
            add(before[j + 1], a, b, -after[j + 1])
        before = after[1:5]
    return top


def python_lists(length, path):
    """The compact encoding for discrepancy 3: our clauses, but for the 0.1% that fixed terms spare us."""
    from pysat.formula import CNF

    Path(path).unlink(missing_ok=True)
    clauses = []

    def add(*literals):
        if TRUE not in literals:
            clause = [literal for literal in dict.fromkeys(literals) if literal != -TRUE]
            if not any(-literal in clause for literal in clause):
                clauses.append(clause)

    def work():
        terms, top = add_products(add, length)
        formula = CNF()
        formula.nv = add_prefix_sums(add, terms, top)
        formula.clauses = clauses
        formula.to_file(path)
        clauses.clear()  # freeing them is part of the cost

    return work


def cpmpy_dump(length, bound, path):
    import cpmpy as cp
    from cpmpy.tools.dimacs import write_dimacs

    def work():
        x = cp.boolvar(shape=length)
        model = cp.Model()
        for step in range(1, length // (bound + 1) + 1):
            previous = 0
            for term in x[step - 1 :: step]:
                total = cp.intvar(-bound, bound)
                model += total == previous + 2 * term - 1
                previous = total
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


def compare(task, tool, measured, baseline, path):
    ratio = measured.seconds / baseline.seconds
    row(task, tool, clauses_in(path), f"{measured.seconds:.3f}", f"{measured.megabytes:.0f}", f"{ratio:.1f}")


def encoding():
    our_file = str(CACHE / "ours.cnf")
    peer_file = str(CACHE / "peer.cnf")
    large_file = str(CACHE / "large.cnf")
    short_file = str(CACHE / "short.cnf")
    table("task", "tool", "clauses", "seconds", "MB", "time ÷ ours")
    usual, lists, tenfold, reading, pysat_reading, short = medians(
        5,
        (ours, LENGTH, 3, KIND, our_file),
        (python_lists, LENGTH, peer_file),
        (ours, 10 * LENGTH, 3, KIND, large_file),
        (our_reader, our_file),
        (pysat_reader, our_file),
        (ours, 300, 2, "general", short_file),
    )
    compare("encode and write 127,645", "cpmodels", usual, usual, our_file)
    compare("", "Python lists and PySAT", lists, usual, peer_file)
    compare("ten times the length", "cpmodels", tenfold, usual, large_file)
    Path(large_file).unlink()
    compare("read the file for 127,645", "cpmodels", reading, reading, our_file)
    compare("", "PySAT", pysat_reading, reading, our_file)
    compare("encode and write 300, general", "cpmodels", short, short, short_file)
    if installed("cpmpy") and installed("pindakaas"):
        compare("", "CPMpy", measure(cpmpy_dump, 300, 2, peer_file), short, peer_file)
    else:
        row("", "CPMpy", "skipped: not installed", "", "", "")


def starting():
    help_times = []
    numpy_times = []
    for _ in range(15):
        help_times.append(run(Path(sys.executable).with_name("cpmodels"), "--help").seconds)
        numpy_times.append(run(sys.executable, "-c", "import numpy").seconds)
    for_help = statistics.median(help_times)
    for_numpy = statistics.median(numpy_times)
    table("cpmodels --help", 'python -c "import numpy"', "ratio")
    row(f"{for_help:.3f} s", f"{for_numpy:.3f} s", f"{for_help / for_numpy:.2f}")


def main():
    encoding()
    starting()


if __name__ == "__main__":
    start(main, [ours, python_lists, cpmpy_dump, our_reader, pysat_reader])
