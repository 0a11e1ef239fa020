"""Table 1 of Le Bras, Gomes and Selman (2014), with one core and 15 minutes a row. Rows are cached."""

from _harness import cached, row, start, table

import cpmodels as cm
from cpmodels import erdos

LIMIT = 900
ROWS = [  # kind, streamliner, length, and the paper's seconds on 12 cores
    ("general", None, 13_000, 286_247),
    ("general", None, 13_500, 560_663),
    ("general", None, 13_900, 770_122),
    ("general", "mult:120,2000", 15_600, 4_535),
    ("general", "mult:150,2000", 18_800, 8_744),
    ("general", "mult:200,1000", 23_900, 12_608),
    ("general", "mult:700,10000", 27_000, 45_773),
    ("general", "mult:700,20000", 31_500, 51_144),
    ("completely-multiplicative", "walters:800", 81_000, 1_364),
    ("completely-multiplicative", "walters:800", 108_000, 4_333),
    ("completely-multiplicative", "walters:700", 112_000, 5_459),
    ("completely-multiplicative", "walters:730", 127_645, 4_501),
]


def solve(kind, streamliner, length):
    problem = erdos.Problem(length, 3, kind)
    result = cm.solve(problem, streamliners=streamliner or [], time_limit=LIMIT, jobs=1)
    return result.status, result.seconds, result.reason


def cell(name, kind, streamliner, length):
    status, seconds, reason = cached(name, solve, kind, streamliner, length)
    if status != "sat":
        return reason
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:,.0f} s"


def main():
    table("kind", "length", "streamliner", "the paper", "cpmodels", "with no streamliner")
    for kind, streamliner, length, theirs in ROWS:
        ours = cell(f"table-1-{length}", kind, streamliner, length)
        plain = ""
        if streamliner and kind == "general":
            plain = cell(f"table-1-{length}-plain", kind, None, length)
        row(kind, f"{length:,}", streamliner or "none", f"{theirs:,} s", ours, plain)


if __name__ == "__main__":
    start(main)
