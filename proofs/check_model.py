#!/usr/bin/env python3
"""Checks a model of a DIMACS formula, with the standard library alone.

Usage: check_model.py CNF MODEL
MODEL is a solver's output with v lines, or a list of literals.
"""

import sys


def read_numbers(path):
    """Return the numbers of a file, apart from those in comments and in the p and s lines."""
    numbers = []
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            words = line.split()
            if not words or words[0][0] in "cpsS":
                continue
            if words[0] == "%":  # SATLIB's files end so
                break
            numbers += [int(word) for word in words if word != "v"]
    return numbers


def clauses_in(numbers):
    """Yield the clauses, each of which ends in 0. The last one may lack its 0."""
    clause = []
    for number in numbers:
        if number == 0:
            yield clause
            clause = []
        else:
            clause.append(number)
    if clause:
        yield clause


def violation(clauses, true_literals):
    """Return what is wrong with the model, or None."""
    for literal in true_literals:
        if -literal in true_literals:
            return f"variable {abs(literal)} is both true and false"
    for position, clause in enumerate(clauses, 1):
        if true_literals.isdisjoint(clause):
            return f"clause {position} has no true literal"
    return None


def main(cnf, model):
    clauses = clauses_in(read_numbers(cnf))
    true_literals = set(read_numbers(model)) - {0}
    fault = violation(clauses, true_literals)
    print(f"invalid: {fault}" if fault else "valid")
    return 1 if fault else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, TypeError, ValueError) as error:
        print(f"error: {error}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
