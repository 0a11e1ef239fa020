#!/usr/bin/env python3
"""Checks a model of a DIMACS formula, with the standard library alone.

Usage: check_model.py CNF MODEL
MODEL is a solver's output with v lines, or a list of literals.
"""

import sys


def numbers(path):
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            words = line.split()
            if words[:1] == ["%"]:
                return
            if words and words[0][0] not in "cpsS":
                yield from (int(word) for word in words if word != "v")


def violation(formula, true):
    if both := [literal for literal in true if -literal in true]:
        return f"variable {abs(both[0])} is both true and false"
    clause, position = [], 1
    for literal in formula + [0] * bool(formula and formula[-1]):
        if literal:
            clause.append(literal)
        elif true.isdisjoint(clause):
            return f"clause {position} has no true literal"
        else:
            clause, position = [], position + 1
    return None


def main(cnf, model):
    fault = violation(list(numbers(cnf)), set(numbers(model)) - {0})
    print(f"invalid: {fault}" if fault else "valid")
    return 1 if fault else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, TypeError, ValueError) as error:
        print(f"error: {error}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
