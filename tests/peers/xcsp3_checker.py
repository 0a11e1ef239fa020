"""Compares our reading of small XCSP3 files with XCSP3's own checker, on every assignment. Each file is then
written by our writer, and the checker must say the same of that. It needs Java, and ACE's jar from PyCSP3.

python tests/peers/xcsp3_checker.py ACE.jar FILE...
"""

import itertools
import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import cpmodels as cm

INVALID = "invalid"


class CheckerFailure(Exception):
    """XCSP3's checker gave no verdict."""


class Checker:
    """XCSP3's own checker, in a Java process."""

    def __init__(self, jar):
        command = ["java", "-XX:TieredStopAtLevel=1", "-cp", jar, Path(__file__).with_name("Verdicts.java")]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __call__(self, path, values, ours):
        """Return INVALID, or the objective (None if it has none). Failing both, raise CheckerFailure."""
        names = " ".join(values)
        numbers = " ".join(map(str, values.values()))
        line = f"{path}\t<instantiation><list>{names}</list><values>{numbers}</values></instantiation>"
        print(line, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline().strip()
        if not answer:
            sys.exit("the checker has stopped")
        if valid := re.fullmatch(r"(?:\d+ discarded [^O]*)*OK\s*(-?\d+)?", answer):
            return None if valid[1] is None else int(valid[1])
        # It fails on an index that is out of range. That counts as invalid only where we say so too.
        if "INVALID Solution!" in answer or ("OutOfBounds" in answer and ours == INVALID):
            return INVALID
        raise CheckerFailure(answer)


def our_verdict(problem, values):
    return problem.objective(values) if cm.check(problem, values) else INVALID


def compare(checker, path, copy):
    problem = cm.load(path)
    cm.save(problem, copy, format="xcsp3")
    found = {tuple(solution.values()) for solution in cm.solutions(problem)}
    copy_has_same_names = "note=" not in Path(copy).read_text()
    for number, row in enumerate(itertools.product(*problem.domains.values())):
        values = dict(zip(problem.domains, row, strict=True))
        ours = our_verdict(problem, values)
        if (ours != INVALID) != (row in found):
            return f"disagreement: our solver and our checker differ on {values}"
        files = [path, copy] if copy_has_same_names and number % 4 == 0 else [path]
        for file in files:
            try:
                theirs = checker(file, values, ours)
            except CheckerFailure as failure:
                outcome = "their checker fails" if file == path else "disagreement: our copy is refused"
                return f"{outcome}: {failure}"
            if theirs != ours:
                return f"disagreement: on {values} in {file}, we say {ours} and they say {theirs}"
    return "agreed"


def tally(outcomes):
    """Print each outcome that has details, given with its subject. Return how many there are of each kind."""
    warnings.simplefilter("ignore", cm.InputWarning)
    totals = Counter()
    for subject, outcome in outcomes:
        totals[outcome.partition(":")[0]] += 1
        if ":" in outcome:
            print(f"{subject}: {outcome[:300]}", flush=True)
    print(dict(totals))
    return totals


def outcomes_of(checker, paths):
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            try:
                yield path, compare(checker, path, os.path.join(folder, "again.xml"))
            except cm.Error as error:
                yield path, f"we refuse: {error}"


if __name__ == "__main__":
    totals = tally(outcomes_of(Checker(sys.argv[1]), sys.argv[2:]))
    sys.exit("disagreement" in totals)
