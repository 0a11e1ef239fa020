"""Solves random linear programs at every scale, against exact enumeration.

python tests/fuzz_programs.py COUNT [FIRST_SEED] [--floats-only]

COUNT programs are solved for each style, each power of ten and each number of real columns. With
--floats-only, nothing is solved in rational arithmetic or by an exact engine, as if the programs were large.
"""

import math
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from fuzz_models import without_workers
from random_programs import STYLES, grade, random_program

import cpmodels as cm
from cpmodels.compile.mip.linear_model import LinearModel
from cpmodels.compile.mip.safe_range import spread
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.engines.floating.confirmation import Confirmation
from cpmodels.runtime.events import Outcome

EXPONENTS = range(-9, 13)


def floats_only():
    stack = ExitStack()
    stack.enter_context(mock.patch.object(Confirmation, "in_rationals", return_value=None))
    engine = "cpmodels.engines.highs._ExactEngine.search"
    stack.enter_context(mock.patch(engine, return_value=Outcome(reason="it is switched off")))
    return stack


def as_problem(case, from_file):
    if not from_file:
        return case.model()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "random.mps")
        path.write_text(case.mps())
        return cm.load(path)


def trial(seed, style, exponent, reals):
    """Solve one program, from Python or from an MPS file by turns, and return its grade and its result."""
    case = random_program(seed, style, exponent, reals)
    problem = as_problem(case, from_file=seed % 2)
    with without_workers():
        result = cm.solve(problem, solver="highs", time_limit=20)
    return grade(case, case.optimum(), result), result


def main(count, first=0):
    grades = defaultdict(Counter)
    for seed in range(first, first + count):
        for style in STYLES:
            for exponent in EXPONENTS:
                for reals in range(3):
                    found, result = trial(seed, style, exponent, reals)
                    model = as_problem(random_program(seed, style, exponent, reals), True).model()
                    width = math.ceil(math.log10(spread(Scaling.of(LinearModel(model).program))))
                    grades[min(width, 12)][found] += 1
                    if found == "wrong":
                        print(
                            f"wrong {result.status}: {seed}, {style!r}, {exponent}, {reals}",
                            flush=True,
                        )
    for width, found in sorted(grades.items()):
        print(f"spread up to 1e{width}: {dict(found)}")
    total = sum(grades.values(), Counter())
    print(dict(total))
    return int(total["wrong"] > 0)


if __name__ == "__main__":
    with floats_only() if "--floats-only" in sys.argv else ExitStack():
        sys.exit(main(*(int(word) for word in sys.argv[1:] if word.isdigit())))
