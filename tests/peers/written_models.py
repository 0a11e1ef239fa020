"""Writes random models as XCSP3, and has XCSP3's own checker judge a solution of each, and a changed one.

python tests/peers/written_models.py ACE.jar COUNT
"""

import random
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

from global_cases import KINDS, global_case
from random_models import random_case
from xcsp3_checker import Checker

import cpmodels as cm


def model_for(seed):
    if seed % 2:
        case = random_case(seed, bits=0)
        if seed % 4 == 1:
            case.model.minimize(case.objective.expr)
        return case.model
    model, constraint, _, _ = global_case(KINDS[seed // 2 % len(KINDS)], seed)
    model.add(~constraint if seed % 10 == 0 else constraint)
    return model


def compare(checker, seed, path):
    model = model_for(seed)
    if not any(variable.size for variable in model.declared):
        return "no variables"
    cm.save(model, path)
    problem, r = cm.load(path), random.Random(seed)
    drawn = {name: r.choice(domain) for name, domain in problem.domains.items()}
    for values in filter(None, [cm.solve(problem, solver="cadical195").solution, drawn]):
        ours = problem.objective(values) if cm.check(problem, values) else False
        if isinstance(theirs := checker(path, problem.as_written(values)), str):
            if ours is False and "OutOfBounds" in theirs:  # it fails on an index that is out of range
                continue
            return f"refused: {theirs}"
        if (theirs, theirs is False) != (ours, ours is False):
            return f"disagreement: on {values}, we say {ours} and they say {theirs}"
    return "agreed"


if __name__ == "__main__":
    warnings.simplefilter("ignore", cm.InputWarning)
    checker, totals = Checker(sys.argv[1]), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(sys.argv[2])):
            outcome = compare(checker, seed, f"{folder}/model.xml")
            totals[outcome.partition(":")[0]] += 1
            if ":" in outcome:
                print(f"seed {seed}: {outcome[:300]}", flush=True)
    print(dict(totals))
    sys.exit("disagreement" in totals or "refused" in totals)
