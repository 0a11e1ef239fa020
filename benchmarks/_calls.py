"""The rows of `everything.py`: a command line for each command, and a call for each public function."""

import csv
from functools import partial

import numpy as np
from _inputs import Selling, solve_with_pysat

import cpmodels as cm
from cpmodels import agents, allocation, discsp, erdos, latin, runtimes, scheduling, stochastic

# A field is an attribute of `Inputs`. A command that has `--json` is also run with it.
COMMANDS = {
    "solve": "{cnf}",
    "count": "{few_solutions}",
    "explain": "{conflict}",
    "relax": "{conflict}",
    "streamline": "erdos:length={root},discrepancy=3 --candidate walters:5 --samples 2 --top 1",
    "encode": "{model} -o {new}.cnf",
    "decode": "{formula} {answer}",
    "generate": "project:activities={few},seed=1 -o {new}.csv",
    "check": "{model} {solution}",
    "verify": "{unsat} {proof}",
    "convert": "{proof} -o {new}.drat --binary",
    "allocate": "{pairs} --steps 10",
    "list": "",
    "erdos check": "{sequence}",
    "erdos lift": "{sequence} --modulus 9",
    "erdos longest": "--discrepancy 3 --length {root} -o {new}.txt",
    "discsp split": "{network} -o {new}",
    "discsp agent": "{part}",
    "discsp draw": "{trace} -o {new}.png",
    "minizinc install": "--folder {new}",
    "minizinc run": "{flatzinc}",
    "stochastic analyse": "{smps}",
    "stochastic evaluate": "{smps} {decision}",
    "stochastic approximate": "{smps} --samples {root} --replications 3 --validation {root} --test {root}",
    "runtimes sample": "qwh:order=8,holes=30 --solver backtrack --runs {root} -o {new}.csv",
    "runtimes report": "{runs}",
    "runtimes sweep": "qwh:order=8 --vary holes=20,30 --solver backtrack --runs {root}",
    "runtimes portfolio": "{runs} --processors 8",
    "runtimes restarts": "{runs}",
    "runtimes predict": "{runs} --solver one",
    "runtimes dynamic": "{runs} --solver one",
}


def _constraint(state):
    """A constraint is only recorded when it is stated, so it is encoded too, on lines of five integers."""

    def encode(lines):
        model = cm.Model()
        model.add(state(model.int_array("x", (lines, 5), range(5))))
        return cm.encode(model)

    return lambda given: partial(encode, given.few)


def _on_sequence(make):
    """A streamliner does its work when a problem is encoded with it."""

    def encode(given):
        return cm.encode(erdos.Problem(given.few, 3), streamliners=[make(given)])

    return lambda given: partial(encode, given)


def _on_square(make):
    def encode(order):
        return cm.encode(latin.qcp(order, 0), streamliners=[make()])

    return lambda given: partial(encode, 2 * (given.root // 10 + 2))


def _in_network(make):
    """State a constraint between each two neighbours on a path, and encode the problem."""

    def encode(length):
        rules = [make(f"x{i}", f"x{i + 1}") for i in range(length - 1)]
        return cm.encode(discsp.Problem({f"x{i}": range(3) for i in range(length)}, rules))

    return lambda given: partial(encode, given.few)


def _within(context, function, *arguments):
    with context:
        return function(*arguments)


def _listed(function, *arguments):
    return list(function(*arguments))


def _ask_often(model, questions):
    with cm.Solver(model) as solver:
        return [solver.solve([model["levels"][day] == 7]) for day in range(questions)]


def _gap_file(given):
    numbers = np.random.default_rng(0).integers(1, 30, 2 * given.root**2 + given.root)
    path = given.new
    path.write_text(f"1\n{given.root} {given.root}\n{' '.join(map(str, numbers))}\n")
    return path


def _csv_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


_STEPS = [(value, (value + 1) % 5) for value in range(5)]
_PARITY = [(state, value, (state + value) % 2) for state in range(2) for value in range(5)]
_EQUAL = [(value, value) for value in range(3)]
_SMALL_SQUARE = "qwh:order=8,holes=30"

# Each takes `Inputs`, and returns the call to time.
FUNCTIONS = {
    "all_different": _constraint(lambda x: cm.all_different(x, axis=1)),
    "all_of": _constraint(lambda x: cm.all_of(x > 0)),
    "allowed": _constraint(lambda x: cm.allowed(x[:, :2], _STEPS)),
    "any_of": _constraint(lambda x: cm.any_of(x > 3, axis=1)),
    "array": _constraint(lambda x: cm.array([line[0] + line[1] for line in x]) <= 5),
    "bounded_prefix_sums": _constraint(lambda x: cm.bounded_prefix_sums(2 * (x > 2) - 1, -1, 1)),
    "circuit": _constraint(cm.circuit),
    "count_distinct": _constraint(lambda x: cm.count_distinct(x, axis=1) == 3),
    "cumulative": _constraint(lambda x: cm.cumulative(x, 2, 1, 3)),
    "element": _constraint(lambda x: cm.element(x, x[:, 0]) == 2),
    "forbidden": _constraint(lambda x: cm.forbidden(x[:, :2], _STEPS)),
    "inverse": _constraint(lambda x: cm.inverse(x[1:], x[:-1])),
    "lex_less": _constraint(lambda x: cm.lex_less(x[1:], x[:-1])),
    "lex_less_equal": _constraint(lambda x: cm.lex_less_equal(x[1:], x[:-1])),
    "maximum": _constraint(lambda x: cm.maximum(x[1:], x[:-1]) >= 2),
    "minimum": _constraint(lambda x: cm.minimum(x[1:], x[:-1]) <= 2),
    "no_overlap": _constraint(lambda x: cm.no_overlap(x, 1)),
    "no_overlap_2d": _constraint(lambda x: cm.no_overlap_2d(x[1:], 1, x[:-1], 2)),
    "regular": _constraint(lambda x: cm.regular(x, _PARITY, 0, [0])),
    "where": _constraint(lambda x: cm.where(x[:, 0] > 2, x[:, 1], x[:, 2]) == 1),
    "xor": _constraint(lambda x: cm.xor(x > 2, axis=1)),
    "Model": lambda given: given.stock,
    "Solver": lambda given: partial(_ask_often, given.stock(), given.root),
    "check": lambda given: partial(cm.check, given.model, given.solution),
    "convert_proof": lambda given: partial(cm.convert_proof, given.proof, given.new, binary=True),
    "count": lambda given: partial(cm.count, given.few_solutions),
    "decode": lambda given: partial(cm.decode, given.formula, given.answer),
    "encode": lambda given: partial(cm.encode, given.model),
    "explain": lambda given: partial(cm.explain, given.conflict),
    "inputs_protected": lambda given: partial(_within, cm.inputs_protected(), cm.read_text, given.cnf),
    "load": lambda given: partial(cm.load, given.model),
    "plot": lambda given: partial(cm.plot, given.tasks, cm.solve(given.tasks).solution, f"{given.new}.png"),
    "read_table": lambda given: partial(cm.read_table, given.pairs),
    "read_text": lambda given: partial(cm.read_text, given.cnf),
    "relax": lambda given: partial(cm.relax, given.conflict),
    "save": lambda given: partial(cm.save, given.stock(), f"{given.new}.json"),
    "size_limit": lambda given: partial(_within, cm.size_limit(10**9), cm.load, given.cnf),
    "solutions": lambda given: partial(_listed, cm.solutions, given.few_solutions),
    "solve": lambda given: partial(cm.solve, given.cnf),
    "streamline": lambda given: partial(
        cm.streamline, erdos.Problem(given.root, 3), candidates=["walters:5"], samples=2, top=1
    ),
    "table_rows": lambda given: partial(_listed, cm.table_rows, given.pairs),
    "to_cpsat": lambda given: partial(cm.to_cpsat, given.model),
    "to_wcnf": lambda given: partial(cm.to_wcnf, given.pairs),
    "verify": lambda given: partial(cm.verify, given.unsat, given.proof),
    "verify (chain)": lambda given: partial(cm.verify, given.circle, given.chain),
    "scheduling.project": lambda given: partial(scheduling.project, given.few, modes=2),
    "scheduling.shop": lambda given: partial(scheduling.shop, given.few // 10 + 1, 10),
    "stochastic.analyse": lambda given: partial(stochastic.analyse, given.newsvendor()),
    "stochastic.anticipatory_gap": lambda given: partial(
        stochastic.anticipatory_gap, Selling(), (0, 0), scenarios=given.few
    ),
    "stochastic.approximate": lambda given: partial(
        stochastic.approximate,
        given.newsvendor(),
        samples=given.root,
        replications=3,
        validation=given.root,
        test=given.root,
    ),
    "stochastic.best_of": lambda given: partial(
        stochastic.best_of, given.newsvendor(), 3, samples=given.root, validation=given.root
    ),
    "stochastic.decide": lambda given: partial(stochastic.decide, Selling(), (0, 0), scenarios=given.few),
    "stochastic.evaluate": lambda given: partial(stochastic.evaluate, given.newsvendor(), {"buy": 80}),
    "stochastic.sample_size": lambda given: partial(stochastic.sample_size, 9, 1, 0.1, decisions=given.size),
    "stochastic.simulate": lambda given: partial(
        stochastic.simulate, Selling(), (0, 0), ["expectation"], runs=given.root, scenarios=20
    ),
    "runtimes.dynamic": lambda given: partial(runtimes.dynamic, runtimes.read(given.runs), solver="one"),
    "runtimes.portfolio": lambda given: partial(runtimes.portfolio, runtimes.read(given.runs), processors=8),
    "runtimes.predict": lambda given: partial(runtimes.predict, runtimes.read(given.runs), solver="one"),
    "runtimes.read": lambda given: partial(runtimes.read, given.runs),
    "runtimes.report": lambda given: partial(runtimes.report, runtimes.read(given.runs)),
    "runtimes.restarts": lambda given: partial(runtimes.restarts, runtimes.read(given.runs)),
    "runtimes.sample": lambda given: partial(
        runtimes.sample, _SMALL_SQUARE, solvers=["backtrack"], runs=given.root
    ),
    "runtimes.sweep": lambda given: partial(
        runtimes.sweep, "qwh:order=8", "holes", [20, 30], solvers=["backtrack"], runs=given.root
    ),
    "erdos.character": _on_sequence(lambda given: erdos.character(5, -1)),
    "erdos.discrepancy": lambda given: partial(erdos.discrepancy, given.signs),
    "erdos.lift": lambda given: partial(erdos.lift, given.signs, 9),
    "erdos.longest": lambda given: partial(erdos.longest, 3, length=given.root),
    "erdos.mult": _on_sequence(lambda given: erdos.mult(given.root)),
    "erdos.multiplicative": _on_sequence(lambda given: erdos.multiplicative()),
    "erdos.period": _on_sequence(lambda given: erdos.period(9)),
    "erdos.prefix": _on_sequence(lambda given: erdos.prefix(given.signs[: given.few])),
    "erdos.walters": _on_sequence(lambda given: erdos.walters(given.few)),
    "latin.commutative": _on_square(latin.commutative),
    "latin.cyclic": _on_square(latin.cyclic),
    "latin.diagonal": _on_square(latin.diagonal),
    "latin.idempotent": _on_square(latin.idempotent),
    "latin.qcp": lambda given: partial(latin.qcp, given.root, 0.4),
    "latin.qwh": lambda given: partial(latin.qwh, given.root, given.few),
    "latin.sudoku": _on_square(partial(latin.sudoku, 2)),
    "latin.unipotent": _on_square(latin.unipotent),
    "discsp.allowed": _in_network(lambda *scope: discsp.allowed(scope, _EQUAL)),
    "discsp.coloring": lambda given: partial(discsp.coloring, given.few),
    "discsp.costs": _in_network(lambda *scope: discsp.costs(scope, dict.fromkeys(_EQUAL, 2))),
    "discsp.dcop": lambda given: partial(discsp.dcop, given.few),
    "discsp.during": _in_network(lambda *scope: discsp.during(discsp.forbidden(scope, _EQUAL))),
    "discsp.forbidden": _in_network(lambda *scope: discsp.forbidden(scope, _EQUAL)),
    "discsp.predicate": _in_network(lambda a, b: discsp.predicate(f"ne({a},add({b},1))")),
    "discsp.random": lambda given: partial(discsp.random, given.few, 5, 4 / given.few, 0.3),
    "agents.Allocator": lambda given: partial(agents.Allocator(given.pairs).run, 10),
    "agents.draw": lambda given: partial(agents.draw, given.trace, f"{given.new}.png"),
    "agents.run": lambda given: partial(agents.run, given.part),
    "agents.split": lambda given: partial(agents.split, given.network, given.new),
    "allocation.gap": lambda given: partial(allocation.gap, _gap_file(given), maximize=True),
    "allocation.random": lambda given: partial(allocation.random, given.few, given.size),
}

# Another library that does the same job: its name, and a function of the same arguments.
PEERS = {
    "solve": ("PySAT", solve_with_pysat),
    "read_table": ("csv", _csv_rows),
    "table_rows": ("csv", lambda _, path: _csv_rows(path)),
}
