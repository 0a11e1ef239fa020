"""Writes random models as XCSP3, and has XCSP3's own checker judge a solution of each, and a changed one.

python tests/peers/written_models.py ACE.jar COUNT
"""

import random
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

from global_cases import KINDS, global_case
from random_models import random_case
from xcsp3_checker import Checker, CheckerFailure, our_verdict, tally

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
    problem = cm.load(path)
    chance = random.Random(seed)
    drawn = {name: chance.choice(domain) for name, domain in problem.domains.items()}
    for values in filter(None, [cm.solve(problem, solver="cadical195").solution, drawn]):
        ours = our_verdict(problem, values)
        try:
            theirs = checker(path, problem.as_written(values), ours)
        except CheckerFailure as failure:
            return f"refused: {failure}"
        if theirs != ours:
            return f"disagreement: on {values}, we say {ours} and they say {theirs}"
    return "agreed"


if __name__ == "__main__":
    checker = Checker(sys.argv[1])
    seeds = range(int(sys.argv[2]))
    with tempfile.TemporaryDirectory() as folder:
        totals = tally((f"seed {seed}", compare(checker, seed, f"{folder}/model.xml")) for seed in seeds)
    sys.exit("disagreement" in totals or "refused" in totals)
