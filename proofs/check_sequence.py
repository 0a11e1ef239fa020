#!/usr/bin/env python3
"""Checks a sequence of + and -, with the standard library alone.

Usage: check_sequence.py FILE DISCREPANCY [multiplicative | completely-multiplicative]
"""

import lzma
import math
import sys
from itertools import accumulate


def violation(x, bound, kind):
    for d in range(1, len(x) + 1):
        sums = list(accumulate(x[d - 1 :: d]))
        if max(sums) > bound or min(sums) < -bound:
            return f"the progression with step {d} reaches {max(sums, key=abs)}"
    for a in range(1, math.isqrt(len(x)) + 1) if kind else ():
        for b in range(a, len(x) // a + 1):
            if x[a * b - 1] != x[a - 1] * x[b - 1] and (kind != "multiplicative" or math.gcd(a, b) == 1):
                return f"x{a * b} is not x{a} * x{b}"
    return None


def main(path, bound, kind=None):
    if kind not in (None, "multiplicative", "completely-multiplicative"):
        raise ValueError(f"unknown kind {kind}")
    with (lzma.open if path.endswith(".xz") else open)(path, "rt", encoding="utf-8-sig") as file:
        signs = "".join(file.read().split())
    if not signs or set(signs) - set("+-"):
        raise ValueError(f"{path} must hold only + and -")
    fault = violation([1 if sign == "+" else -1 for sign in signs], int(bound), kind)
    print(f"invalid: {fault}" if fault else f"valid: {len(signs)} terms, discrepancy at most {bound}")
    return 1 if fault else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, EOFError, lzma.LZMAError, TypeError, ValueError) as error:
        print(f"error: {error}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
