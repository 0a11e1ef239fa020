"""Many small solves, a model built in a loop, and repeated solves under assumptions.

python benchmarks/loops.py [small_solves] [scalar_constraints] [assumptions] [explaining] [memory] [starting]
"""

import random
import sys

from _harness import CPMODELS, experiments, installed, medians, row, run, start, table

ROUNDS = 5


def knapsacks(count=40, items=20):
    r = random.Random(0)
    for _ in range(count):
        weights, values = ([r.randint(1, 50) for _ in range(items)] for _ in range(2))
        yield weights, values, sum(weights) // 2


def library(tool, arrays):
    """Return functions that make a model, make its variables, add a constraint and solve."""
    if tool == "cpmodels":
        import cpmodels as cm

        def variables(model, count, high):
            if arrays:
                return model.int_array("x", count, range(high + 1))
            return [model.int_var(f"x{i}", range(high + 1)) for i in range(count)]

        return cm.Model, variables, lambda model: (result := cm.solve(model)).objective or bool(result)
    if tool == "CPMpy":
        import cpmpy as cp

        def variables(model, count, high):
            return cp.intvar(0, high, shape=count) if arrays else [cp.intvar(0, high) for _ in range(count)]

        return (
            cp.Model,
            variables,
            lambda model: model.solve() and (model.objective_value() if model.has_objective() else True),
        )
    from ortools.sat.python import cp_model

    def solve(model):
        status = (solver := cp_model.CpSolver()).solve(model)
        return round(solver.objective_value) if model.has_objective() else status == cp_model.OPTIMAL

    return cp_model.CpModel, lambda model, n, high: [model.new_int_var(0, high, "") for _ in range(n)], solve


def prepared(tool, arrays):
    """One solve comes first, so that neither imports nor the start of a worker are timed."""
    new, variables, solve = library(tool, arrays)
    model = new()
    x = variables(model, 2, 99)
    model.add(x[0] + 2 * x[1] >= 3)
    solve(model)
    return new, variables, solve


def solve_knapsacks(tool, arrays):
    new, variables, solve = prepared(tool, arrays)

    def work():
        total = 0
        for weights, values, capacity in knapsacks():
            model = new()
            x = variables(model, len(weights), 1)
            model.add(sum(w * x[i] for i, w in enumerate(weights)) <= capacity)
            model.maximize(sum(v * x[i] for i, v in enumerate(values)))
            total += solve(model)
        return str(total)

    return work


def solve_chain(tool, arrays, count=20_000):
    new, variables, solve = prepared(tool, arrays)

    def work():
        model, r = new(), random.Random(0)
        x = variables(model, count // 4, 100)
        for _ in range(count):
            i, j = r.sample(range(count // 4), 2)
            model.add(x[i] + 2 * x[j] <= r.randint(50, 250))
        return str(solve(model))

    return work


def compare(title, function):
    tools = ["CP-SAT", "cpmodels", *["CPMpy"] * installed("cpmpy")]
    table(title, "CP-SAT, s", "cpmodels ÷ CP-SAT", "CPMpy ÷ CP-SAT")
    for arrays in False, True:
        plain, *others = runs = medians(ROUNDS, *((function, tool, arrays) for tool in tools))
        assert len({done.output.split()[1] for done in runs}) == 1, runs
        ratios = [f"{done.seconds / plain.seconds:.2f}" for done in others]
        row(
            "indexed arrays" if arrays else "scalar variables",
            f"{plain.seconds:.3f}",
            *[*ratios, "skipped"][:2],
        )


def small_solves():
    compare("40 knapsacks of 20 items", solve_knapsacks)


def scalar_constraints():
    compare("20,000 constraints in a loop", solve_chain)


def ask_often(tool, calls=2000):
    import cpmodels as cm

    r, model = random.Random(0), cm.Model()
    x = model.bool_array("x", 100)
    clauses = [[v * r.choice([1, -1]) for v in r.sample(range(1, 101), 3)] for _ in range(300)]
    questions = [[v * r.choice([1, -1]) for v in r.sample(range(1, 101), 5)] for _ in range(calls)]
    if tool == "PySAT":
        from pysat.solvers import Solver

        peer = Solver(name="cadical195", bootstrap_with=clauses)
        return lambda: str(sum(bool(peer.solve(literals) and peer.get_model()) for literals in questions))
    import numpy as np

    model.add((x[np.abs(clauses) - 1] ^ (np.array(clauses) < 0)).any(axis=1))
    (solver := cm.Solver(model)).solve()
    return lambda: str(
        sum(bool(solver.solve([x[v - 1] if v > 0 else ~x[-v - 1] for v in q])) for q in questions)
    )


def assumptions():
    peer, ours = medians(ROUNDS, (ask_often, "PySAT"), (ask_often, "cpmodels"))
    assert peer.output.split()[1] == ours.output.split()[1]
    table("a call with five new assumptions", "PySAT, ms", "cpmodels, ms", "difference, ms")
    row(
        "300 clauses",
        *(f"{seconds / 2:.2f}" for seconds in (peer.seconds, ours.seconds, ours.seconds - peer.seconds)),
    )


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
        done.output.split()[1],
        f"{done.seconds:.1f}",
    )


def memory(solves=10_000):
    import psutil

    import cpmodels as cm

    table("after small solves", "cpmodels, MB", "its workers, MB")
    for done, (weights, values, capacity) in enumerate(knapsacks(solves, 8), 1):
        model = cm.Model()
        x = model.bool_array("x", 8)
        model.add(x @ weights <= capacity)
        model.maximize(x @ values)
        cm.solve(model)
        if done in (100, solves // 10, solves):
            ours, *others = (
                p.memory_info().rss >> 20 for p in [psutil.Process(), *psutil.Process().children(True)]
            )
            row(f"{done:,}", ours, sum(others))


def starting():
    table("command", "seconds")
    commands = {
        "import cpmodels": [sys.executable, "-c", "import cpmodels"],
        "cpmodels --help": [*CPMODELS, "--help"],
        "import numpy": [sys.executable, "-c", "import numpy"],
    }
    for title, command in commands.items():
        row(f"`{title}`", f"{sorted(run(*command).seconds for _ in range(9))[4]:.2f}")


def main():
    experiments(small_solves, scalar_constraints, assumptions, explaining, memory, starting)


if __name__ == "__main__":
    start(main)
