"""Generated inputs for `everything.py`. They are easy, so that little of the time is a solver's."""

import json
import socket
from dataclasses import asdict
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np

import cpmodels as cm


class Inputs:
    """Inputs with about `size` entries each. Each is made when it is first asked for."""

    def __init__(self, size, folder):
        self.size = size
        self.few = max(size // 10, 10)  # for what takes many entries each, such as tasks or agents
        self.root = max(round(size**0.5), 6)  # for what is square
        self.folder = Path(folder)
        self._serials = count()

    def __getitem__(self, name):
        """Fill in a field of a command line."""
        return getattr(self, name)

    def _random(self):
        return np.random.default_rng(self.size)

    def _written(self, name, lines):
        path = self.folder / name
        path.write_text("".join(f"{line}\n" for line in lines))
        return path

    def _saved(self, name, problem):
        cm.save(problem, self.folder / name)
        return self.folder / name

    @property
    def new(self):
        """A path that does not exist yet."""
        return self.folder / f"new{next(self._serials)}"

    # Clauses and proofs

    @cached_property
    def clauses(self):
        """Random clauses, far too few to be hard, each with a positive literal."""
        rng = self._random()
        variables = rng.integers(1, self.size + 1, (2 * self.size, 3))
        signs = rng.choice([-1, 1], variables.shape)
        signs[:, 0] = 1
        return (variables * signs).tolist()

    def _dimacs(self, name, clauses):
        variables = max(abs(literal) for clause in clauses for literal in clause)
        lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
        return self._written(name, [f"p cnf {variables} {len(clauses)}", *lines])

    @cached_property
    def cnf(self):
        return self._dimacs("easy.cnf", self.clauses)

    @cached_property
    def few_solutions(self):
        """Each variable implies the next, and all but the first few hold."""
        chain = [[-i, i + 1] for i in range(1, self.size)]
        return self._dimacs("chain.cnf", [*chain, [self.root]])

    @cached_property
    def unsat(self):
        """Random clauses, well past the threshold."""
        rng = self._random()
        variables = self.root + 40
        clauses = rng.integers(1, variables + 1, (5 * variables, 3))
        return self._dimacs("unsat.cnf", (clauses * rng.choice([-1, 1], clauses.shape)).tolist())

    @cached_property
    def proof(self):
        cm.solve(self.unsat, solver="glucose4", proof=self.folder / "unsat.drat", binary=False)
        return self.folder / "unsat.drat"

    @cached_property
    def circle(self):
        """Each variable equals the next, and the last differs from the first."""
        equal = [[sign * i, -sign * (i + 1)] for i in range(1, self.size) for sign in (-1, 1)]
        return self._dimacs("circle.cnf", [*equal, [-self.size, -1], [self.size, 1]])

    @cached_property
    def chain(self):
        """A proof for `circle`: the first variable implies each of the others in turn."""
        lemmas = [f"-1 {i} 0" for i in range(3, self.size + 1)]
        return self._written("circle.drat", [*lemmas, "-1 0", "0"])

    # Models

    def stock(self):
        """Return a model, stated in a loop, of stock levels that change slowly."""
        model = cm.Model()
        levels = model.int_array("levels", self.few, range(8))
        for day, need in enumerate(self._random().integers(6, size=self.few - 1).tolist()):
            model.add(levels[day] >= need, name=f"need {day}")
            model.add(levels[day + 1] - levels[day] <= 2, name=f"supply {day}")
        return model

    @cached_property
    def model(self):
        return self._saved("stock.json", self.stock())

    @cached_property
    def solution(self):
        return self._written("levels.json", [json.dumps({"levels": [7] * self.few})])

    @cached_property
    def conflict(self):
        model = self.stock()
        model.add(model["levels"][4] == 0, model["levels"][5] == 7, name="audit")
        return self._saved("conflict.json", model)

    @cached_property
    def formula(self):
        cm.encode(self.model).write(self.folder / "stock.cnf")
        return self.folder / "stock.cnf"

    @cached_property
    def answer(self):
        """A SAT solver's output for `formula`."""
        literals = " ".join(map(str, solve_with_pysat(self.formula)))
        return self._written("answer.txt", ["s SATISFIABLE", f"v {literals} 0"])

    @cached_property
    def flatzinc(self):
        variables = [f"var 0..7: x{i} :: output_var;" for i in range(self.few)]
        rows = [f"constraint int_lin_le([1,-1],[x{i + 1},x{i}],2);" for i in range(self.few - 1)]
        return self._written("stock.fzn", [*variables, *rows, "solve satisfy;"])

    # Families

    @cached_property
    def pairs(self):
        """An allocation, in which each agent can do three tasks."""
        worths = self._random().integers(1, 9, (self.few, 3))
        rows = [f"a{i},t{(i + j * j) % self.few},{worth}" for (i, j), worth in np.ndenumerate(worths)]
        return self._written("pairs.csv", ["agent,task,capability", *rows])

    @cached_property
    def tasks(self):
        """A project of many short chains, with a crew that is large enough."""
        durations = self._random().integers(1, 20, self.few).tolist()
        activities = [
            cm.scheduling.Activity(f"t{i}", duration, {"crew": 1}, after=[f"t{i - 1}"] if i % 5 else [])
            for i, duration in enumerate(durations)
        ]
        return self._saved("tasks.csv", cm.scheduling.Problem(activities, {"crew": self.few}))

    @cached_property
    def signs(self):
        """Walters's sequence: the last digit of the position in base 3 that is not 0 gives the sign."""
        positions = np.arange(1, self.size + 1)
        while (is_multiple := positions % 3 == 0).any():
            positions[is_multiple] //= 3
        return np.where(positions % 3 == 1, 1, -1)

    @cached_property
    def sequence(self):
        return self._written("signs.txt", ["".join(np.where(self.signs > 0, "+", "-"))])

    @cached_property
    def network(self):
        """A path of agents whose neighbours differ."""
        domains = {f"x{i}": range(3) for i in range(self.root)}
        equal = [(value, value) for value in range(3)]
        rules = [cm.discsp.forbidden([f"x{i}", f"x{i + 1}"], equal) for i in range(self.root - 1)]
        return self._saved("network.json", cm.discsp.Problem(domains, rules))

    @cached_property
    def part(self):
        """The one part of a split that puts every agent at a free port of this machine."""
        with socket.create_server(("127.0.0.1", 0)) as listener:
            address = f"127.0.0.1:{listener.getsockname()[1]}"
        addresses = {f"x{i}": address for i in range(self.root)}
        (part,) = cm.agents.split(self.network, self.new, addresses=addresses)
        return Path(part)

    @cached_property
    def trace(self):
        cm.solve(self.network, solver="dbs", trace=self.folder / "trace.jsonl")
        return self.folder / "trace.jsonl"

    # Uncertainty

    @cached_property
    def demands(self):
        return self._random().uniform(50, 150, self.few // 4 + 3).round(2).tolist()

    @cached_property
    def smps(self):
        """The newsvendor, who buys before the demand is known."""
        core = ["NAME news", "ROWS", " N cost", " L budget", " L stock", " L demand", "COLUMNS"]
        core += [" buy cost 2 budget 1", " buy stock -1", " sell cost -3 stock 1", " sell demand 1"]
        core += ["RHS", " rhs budget 200 demand 100", "ENDATA"]
        self._written("news.cor", core)
        self._written("news.tim", ["TIME news", "PERIODS", " buy budget one", " sell stock two", "ENDATA"])
        chance = 1 / len(self.demands)
        outcomes = [f" rhs demand {demand} two {chance!r}" for demand in self.demands]
        return self._written("news.sto", ["STOCH news", "INDEP DISCRETE", *outcomes, "ENDATA"])

    @cached_property
    def decision(self):
        return self._written("decision.json", ['{"buy": 80}'])

    def newsvendor(self):
        return cm.stochastic.TwoStage(_newsvendor, self.demands, first=["buy"])

    # Runs

    @cached_property
    def runs(self):
        """Heavy-tailed runs of two solvers, with features that tell something of the cost."""
        rng = self._random()
        lines = []
        for seed in range(self.few + 200):
            luck, noise = rng.normal(size=2).tolist()
            cost = min(11 + int(np.exp(4 + 1.5 * luck + noise)), 5000)
            run = cm.runtimes.Run(
                solver="one" if seed % 2 else "two",
                seed=seed,
                cost=cost,
                censored=cost == 5000,
                status="unknown" if cost == 5000 else "sat",
                horizon=10,
                features={"luck": luck, "other": rng.random()},
            )
            lines.append(json.dumps(asdict(run) | {"format": "cpmodels-runs", "version": 1}))
        return self._written("runs.jsonl", lines)


def _newsvendor(demand):
    model = cm.Model()
    buy = model.real_var("buy", 0, 200)
    sell = model.real_var("sell", 0)
    model.add(sell <= buy, sell <= demand)
    model.maximize(3 * sell - 2 * buy)
    return model


class Selling:
    """An online process: take one of five offers, which come one by one. A state is (step, price taken)."""

    def decisions(self, state):
        return [] if state[0] == 5 else ["wait", "sell"]

    def step(self, state, decision, offers):
        return (5, offers[state[0]]) if decision == "sell" else (state[0] + 1, 0)

    def value(self, state):
        return state[1]

    def sample(self, state, rng):
        return tuple(rng.integers(100, size=5).tolist())

    def offline(self, state, offers):
        return max(offers[state[0] :], default=state[1])


def solve_with_pysat(path):
    from pysat.formula import CNF
    from pysat.solvers import Solver

    with Solver(name="cadical195", bootstrap_with=CNF(from_file=str(path))) as solver:
        solver.solve()
        return solver.get_model()
