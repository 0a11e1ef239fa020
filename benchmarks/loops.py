"""Many small solves, a model built in a loop, and repeated solves under assumptions.

python benchmarks/loops.py [small_solves] [scalar_constraints] [assumptions] [explaining] [memory] [starting]
"""

import math
import random
import sys
import tempfile
from collections.abc import Callable
from typing import NamedTuple

from _easy_files import write_easy_files
from _harness import CPMODELS, experiments, installed, medians, row, run, start, table

ROUNDS = 5


def knapsacks(count=40, items=15):
    """Yield the weights, the values and the capacity of each random knapsack."""
    rng = random.Random(0)
    for _ in range(count):
        weights = [rng.randint(1, 50) for _ in range(items)]
        values = [rng.randint(1, 50) for _ in range(items)]
        yield weights, values, sum(weights) // 2


class Library(NamedTuple):
    """What differs between the modelling libraries. All their models have `add` and `maximize`."""

    new_model: Callable
    variables: Callable  # takes a model, the number of variables and their upper bound
    solve: Callable  # returns the optimum, or else whether there is a solution; on one thread


def cpmodels_library(arrays):
    import cpmodels as cm

    def variables(model, count, high):
        if arrays:
            return model.int_array("x", count, range(high + 1))
        return [model.int_var(f"x{i}", range(high + 1)) for i in range(count)]

    def solve(model):
        result = cm.solve(model, jobs=1)
        return result.objective or bool(result)

    return Library(cm.Model, variables, solve)


def cpmpy_library(arrays):
    import cpmpy as cp

    def variables(model, count, high):
        if arrays:
            return cp.intvar(0, high, shape=count)
        return [cp.intvar(0, high) for _ in range(count)]

    def solve(model):
        found = model.solve(solver="ortools", num_workers=1)
        return model.objective_value() if found and model.has_objective() else found

    return Library(cp.Model, variables, solve)


def cpsat_library(arrays):
    """CP-SAT has no arrays, so its variables are a list either way."""
    from ortools.sat.python import cp_model

    def variables(model, count, high):
        return [model.new_int_var(0, high, "") for _ in range(count)]

    def solve(model):
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        status = solver.solve(model)
        return round(solver.objective_value) if model.has_objective() else status == cp_model.OPTIMAL

    return Library(cp_model.CpModel, variables, solve)


LIBRARIES = {"cpmodels": cpmodels_library, "CPMpy": cpmpy_library, "CP-SAT": cpsat_library}


def prepared(tool, arrays):
    """Return a library that has solved one model, so that neither imports nor a worker's start are timed."""
    library = LIBRARIES[tool](arrays)
    model = library.new_model()
    x = library.variables(model, 2, 99)
    model.add(x[0] + 2 * x[1] >= 3)
    library.solve(model)
    return library


def solve_knapsacks(tool, arrays, count=40):
    library = prepared(tool, arrays)

    def work():
        total = 0
        for weights, values, capacity in knapsacks(count):
            model = library.new_model()
            x = library.variables(model, len(weights), 1)
            model.add(sum(weight * x[i] for i, weight in enumerate(weights)) <= capacity)
            model.maximize(sum(value * x[i] for i, value in enumerate(values)))
            total += library.solve(model)
        return str(total)

    return work


def solve_chain(tool, arrays, count=20_000):
    library = prepared(tool, arrays)

    def work():
        rng = random.Random(0)
        model = library.new_model()
        x = library.variables(model, count // 4, 100)
        for _ in range(count):
            i, j = rng.sample(range(count // 4), 2)
            model.add(x[i] + 2 * x[j] <= rng.randint(50, 250))
        return str(library.solve(model))

    return work


def compare(title, function):
    tools = ["CP-SAT", "cpmodels"]
    if installed("cpmpy"):
        tools.append("CPMpy")
    table(title, "CP-SAT, s", "cpmodels ÷ CP-SAT", "CPMpy ÷ CP-SAT")
    for arrays in False, True:
        runs = medians(ROUNDS, *((function, tool, arrays) for tool in tools))
        assert len({done.answer for done in runs}) == 1, runs
        cpsat, *others = runs
        ratios = [f"{done.seconds / cpsat.seconds:.2f}" for done in others]
        if "CPMpy" not in tools:
            ratios.append("skipped")
        row("indexed arrays" if arrays else "scalar variables", f"{cpsat.seconds:.3f}", *ratios)


def small_solves():
    compare("40 knapsacks of 15 items", solve_knapsacks)


def scalar_constraints():
    compare("20,000 constraints in a loop", solve_chain)


def random_literals(rng, count):
    return [variable * rng.choice([1, -1]) for variable in rng.sample(range(1, 101), count)]


def ask_often(tool, calls=2000):
    """Solve one formula under many sets of assumptions. The answer is how many of them are satisfiable."""
    import numpy as np

    import cpmodels as cm

    rng = random.Random(0)
    clauses = [random_literals(rng, 3) for _ in range(300)]
    queries = [random_literals(rng, 5) for _ in range(calls)]
    if tool == "PySAT":
        from pysat.solvers import Solver

        peer = Solver(name="cadical195", bootstrap_with=clauses)

        def solve(literals):
            return peer.solve(literals) and peer.get_model()
    else:
        model = cm.Model()
        x = model.bool_array("x", 100)
        is_negated = np.array(clauses) < 0
        model.add((x[np.abs(clauses) - 1] ^ is_negated).any(axis=1))
        solver = cm.Solver(model)
        solver.solve()

        def solve(literals):
            return solver.solve([x[literal - 1] if literal > 0 else ~x[-literal - 1] for literal in literals])

    return lambda: str(sum(bool(solve(literals)) for literals in queries))


def assumptions():
    calls = 2000
    peer, ours = medians(ROUNDS, (ask_often, "PySAT", calls), (ask_often, "cpmodels", calls))
    assert peer.answer == ours.answer
    table("a call with five new assumptions", "PySAT, ms", "cpmodels, ms", "difference, ms")
    times = peer.seconds, ours.seconds, ours.seconds - peer.seconds
    row("300 clauses", *(f"{1000 * seconds / calls:.2f}" for seconds in times))


def explain_roster(nurses=50, days=50):
    import cpmodels as cm

    def work():
        model = cm.Model()
        on = model.bool_array("on", (nurses, days, 3))
        for nurse in range(nurses):
            for day in range(days):
                model.add(on[nurse, day].sum() <= 1, name=f"one shift for {nurse} on {day}")
                if day:
                    model.add(
                        on[nurse, day - 1, 2].implies(~on[nurse, day, 0]), name=f"rest for {nurse} on {day}"
                    )
        for day in range(days):
            model.add(on[:, day].sum(axis=0) >= 2, name=f"cover on {day}")
        model.add(~on[3:, 7], name="a conference on day 7")
        found = cm.explain(model)
        assert found.minimal and found.verified
        return str(len(found.parts))

    return work


def explaining():
    (done,) = medians(3, (explain_roster,))
    table("explain", "parts", "seconds")
    row(
        "a roster of 5,001 named constraints, built and explained",
        done.answer,
        f"{done.seconds:.1f}",
    )


def memory(solves=10_000):
    import psutil

    import cpmodels as cm

    def megabytes(process):
        return process.memory_info().rss >> 20

    table("after small solves", "cpmodels, MB", "its workers, MB")
    for done, (weights, values, capacity) in enumerate(knapsacks(solves, 8), 1):
        model = cm.Model()
        x = model.bool_array("x", 8)
        model.add(x @ weights <= capacity)
        model.maximize(x @ values)
        cm.solve(model)
        if done in (100, solves // 10, solves):
            process = psutil.Process()
            row(f"{done:,}", megabytes(process), sum(map(megabytes, process.children(recursive=True))))


def starting(rounds=15):
    """The commands take turns, and each one's best time counts, since a busy machine only adds to it."""
    commands = {
        "import numpy": [sys.executable, "-c", "import numpy"],
        "import cpmodels": [sys.executable, "-c", "import cpmodels"],
        "import cpmodels; cpmodels.solve": [sys.executable, "-c", "import cpmodels; cpmodels.solve"],
        "cpmodels --help": [*CPMODELS, "--help"],
    }
    with tempfile.TemporaryDirectory() as folder:
        for path in write_easy_files(folder):
            commands[f"cpmodels solve {path.name}"] = [*CPMODELS, "solve", path]
        commands["cpmodels count formula.cnf"] = [*CPMODELS, "count", f"{folder}/formula.cnf"]
        best = dict.fromkeys(commands, math.inf)
        for _ in range(rounds):
            for title, command in commands.items():
                done = run(*command)
                assert done.status == 0, done.output
                best[title] = min(best[title], done.seconds)

    table("command", "seconds", "÷ `import numpy`")
    for title, seconds in best.items():
        row(f"`{title}`", f"{seconds:.3f}", f"{seconds / best['import numpy']:.2f}")


def main():
    experiments(small_solves, scalar_constraints, assumptions, explaining, memory, starting)


if __name__ == "__main__":
    start(main, [solve_knapsacks, solve_chain, ask_often, explain_roster])
