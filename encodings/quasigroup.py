"""Quasigroup completion: solve a file, count its completions, and explain a square that has none."""

from pathlib import Path

import cpmodels as cm
from cpmodels import latin

problem = cm.load(Path(__file__).with_name("square.txt"))
print(cm.solve(problem).solution)
print(cm.count(problem), "completions")

# No two givens clash, yet the last row has nowhere to put a 1.
impossible = latin.Problem([[1, 0, 3, 0], [0, 1, 0, 0], [0, 0, 1, 0], [4, 0, 0, 2]])
print(cm.solve(impossible).status, "because", ", and ".join(cm.explain(impossible).parts))
