#!/usr/bin/env python3
"""Checks a sequence of + and -, with the standard library alone.

Usage: check_sequence.py FILE DISCREPANCY [multiplicative | completely-multiplicative]
"""

import lzma
import math
import sys
from itertools import accumulate


def read_sequence(path):
    """Return the terms as 1 and -1. Term n of the sequence is at the index n - 1."""
    open_file = lzma.open if path.endswith(".xz") else open
    with open_file(path, "rt", encoding="utf-8-sig") as file:
        signs = "".join(file.read().split())
    if not signs or set(signs) - set("+-"):
        raise ValueError(f"{path} must hold only + and -")
    return [1 if sign == "+" else -1 for sign in signs]


def discrepancy_violation(x, bound):
    """For every d and k, the sum x_d + x_2d + ... + x_kd must lie from -bound to bound."""
    for d in range(1, len(x) + 1):
        sums = list(accumulate(x[d - 1 :: d]))
        if max(sums) > bound or min(sums) < -bound:
            return f"the progression with step {d} reaches {max(sums, key=abs)}"
    return None


def product_violation(x, completely):
    """x_ab must be x_a * x_b if a and b are coprime, and for all a and b if it holds `completely`."""
    for a in range(1, math.isqrt(len(x)) + 1):
        for b in range(a, len(x) // a + 1):
            if x[a * b - 1] != x[a - 1] * x[b - 1] and (completely or math.gcd(a, b) == 1):
                return f"x{a * b} is not x{a} * x{b}"
    return None


def main(path, bound, kind=None):
    if kind not in (None, "multiplicative", "completely-multiplicative"):
        raise ValueError(f"unknown kind {kind}")
    x = read_sequence(path)
    fault = discrepancy_violation(x, int(bound))
    if kind and not fault:
        fault = product_violation(x, completely=kind == "completely-multiplicative")
    print(f"invalid: {fault}" if fault else f"valid: {len(x)} terms, discrepancy at most {bound}")
    return 1 if fault else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, EOFError, lzma.LZMAError, TypeError, ValueError) as error:
        print(f"error: {error}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
