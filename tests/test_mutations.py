"""No change to the code that builds a Model alters a checker's verdict, and wrong solutions are caught."""

import importlib
import random
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from dcops import random_dcop
from mutants import survey
from projects import random_project
from pysat.formula import CNFPlus
from random_xcsp import KINDS, Expressions, pydcop_file, xcsp2_file, xcsp3_file

import cpmodels as cm
from cpmodels import allocation, discsp, erdos, latin
from cpmodels.problems.loading import as_problem

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")


def loaders(texts, **options):
    """Return a function that loads each text, unless it is refused."""
    found = []
    for text in texts:
        path = Path(f"{len(list(Path().iterdir()))}.txt")
        path.write_text(text)
        try:
            cm.load(path, **options).model()
        except cm.Error:
            continue
        found.append(partial(cm.load, path, **options))
    return found


def xcsp3_problems(count):
    return loaders(xcsp3_file(kind, seed) for seed in range(count) for kind in KINDS)


def xcsp2_problems(count):
    return loaders(xcsp2_file(seed) for seed in range(10 * count))


def pydcop_problems(count):
    return loaders(pydcop_file(seed) for seed in range(10 * count))


def graph_problems(count):
    graphs = ["p edge 4 4\ne 1 2\ne 3 2\ne 1 3\ne 4 4\n", "p edge 3 1\ne 2 3\n"]
    return loaders(graphs) + loaders(graphs, colors=3)


def term_problem(seed):
    """It has terms, tables and costs of its own, and a Model's expressions on top."""
    chance = random.Random(seed)
    maker = Expressions(chance, ["a", "b", "c"])
    table = chance.choice([discsp.allowed, discsp.forbidden])(["a", "b"], [(0, None), (1, 1), (2, -1)])
    own = chance.choice([discsp.predicate(maker.predicate()), discsp.predicate(maker.predicate()), table])
    problem = discsp.Problem({"a": range(3), "b": range(-1, 2), "c": [0, 2, 3]}, [own])
    a, b, c = (problem[name] for name in "abc")
    if seed % 2:
        problem.add(chance.choice([a + b < c, (a == 1) | ~(b * c >= 0), (b // 2 != -a) & (c % 2 <= a)]))
        problem.maximize(a - 2 * abs(b))
    return problem


def python_problems(count):
    terms = [partial(term_problem, seed) for seed in range(10 * count)]
    return terms + [partial(random_dcop, seed, 3) for seed in range(3 * count)]


def pseudo_boolean_text(seed):
    chance = random.Random(seed)

    def terms(scale=1):
        products = (chance.sample(["x1", "~x2", "x3", "~x4"], chance.choice([1, 1, 2])) for _ in range(3))
        return " ".join(f"{chance.randint(-2, 3) * scale:+} {' '.join(product)}" for product in products)

    def constraint():
        scale = chance.choice([1, 1, 1, 2**70 + 1])
        return f"{terms(scale)} {chance.choice(['>=', '=', '<=', '>', '<'])} {chance.randint(0, 2) * scale};"

    soft = [f"soft: {chance.choice(['', 3])};", f"[2] {constraint()}", f"[1] {constraint()}"]
    goal = chance.choice([[f"min: {terms()};"], [f"max: {terms()};"], soft, soft, []])
    return "\n".join(["* #variable= 4", *goal, constraint()])


def pseudo_boolean_problems(count):
    return loaders(pseudo_boolean_text(seed) for seed in range(10 * count))


def random_clause(chance):
    return [
        variable * chance.choice([-1, 1]) for variable in chance.sample(range(1, 5), chance.randint(1, 3))
    ]


def maxsat_problems(count):
    def text(chance):
        weights = ["h", 2, "h", 1, 5]
        return "".join(f"{weight} {' '.join(map(str, random_clause(chance)))} 0\n" for weight in weights)

    return loaders((text(random.Random(seed)) for seed in range(3 * count)), format="wcnf")


def cnf_plus_problem(seed):
    chance = random.Random(seed)
    formula = CNFPlus()
    formula.append(random_clause(chance))
    formula.append([[1, -2, 3, -4], chance.randint(1, 2)], is_atmost=True)
    formula.atmosts.append([[-1, 2, 4], 2, [chance.randint(-1, 3) for _ in range(3)]])
    return as_problem(formula)


def allocation_problem(seed):
    chance = np.random.RandomState(seed)
    every = seed % 3 == 0
    return allocation.Problem(
        chance.randint(0, 4, (2, 3)) / 2,
        chance.randint(1, 3, (2, 3)),
        chance.randint(2, 5, 2),
        groups=[[0, 2]],
        every=every,
        maximize=not every,
    )


def square_problems(count):
    squares = [[[1, 0, 0], [0, 0, 0], [0, 0, 0]], [[0, 2, 0, 0], [0, 0, 0, 4], [0, 0, 0, 0], [3, 0, 0, 0]]]
    return [partial(latin.Problem, rows) for rows in squares]


def erdos_problems(count):
    kinds = ["general", "multiplicative", "completely-multiplicative"]
    return [
        partial(erdos.Problem, length, bound, kind) for length, bound in [(8, 1), (12, 2)] for kind in kinds
    ]


def seeded(make):
    return lambda count: [partial(make, seed) for seed in range(5 * count)]


TERMS = "terms.translation csp.encoding csp.tabulation csp.cost_evaluation csp.constraints csp.values"
NETWORK = "csp.validation csp.network"
XCSP = "formats.xcsp_terms formats.xcsp_values terms.decomposition"
XCSP2 = "formats.xcsp2.reader formats.xcsp2.relations"
XCSP3 = (
    "formats.xcsp3.reader formats.xcsp3.structure formats.xcsp3.variables formats.xcsp3.constraints "
    "formats.xcsp3.operands formats.xcsp3.comparisons formats.xcsp3.counts formats.xcsp3.connections "
    "formats.xcsp3.resources formats.xcsp3.languages formats.xcsp3.undefined"
)
PYDCOP = "formats.pydcop.reader formats.pydcop.domains formats.pydcop.functions"
PSEUDO_BOOLEAN = (
    "problems.pseudo_boolean.problem problems.pseudo_boolean.statements problems.pseudo_boolean.translation"
)
# For each family: its problems, the modules to mutate, and whether they run while a problem is made.
FAMILIES = {
    "xcsp3": (xcsp3_problems, f"{XCSP3} {XCSP} {TERMS} {NETWORK}", True),
    "xcsp2": (xcsp2_problems, f"{XCSP2} {XCSP} {TERMS} {NETWORK} csp.scale", True),
    "pydcop": (pydcop_problems, f"{PYDCOP} csp.encoding csp.constraints csp.network", True),
    "graph": (graph_problems, "formats.dimacs_graph csp.colouring terms.translation", True),
    "terms": (python_problems, "terms.translation csp.encoding csp.unrolling csp.cost_evaluation", True),
    "pseudo-boolean": (pseudo_boolean_problems, f"{PSEUDO_BOOLEAN} clauses", False),
    "maxsat": (maxsat_problems, "problems.maxsat problems.plain_cnf clauses", False),
    "cnf-plus": (seeded(cnf_plus_problem), "problems.cnf_plus problems.plain_cnf clauses", False),
    "scheduling": (
        seeded(partial(random_project, most=3)),
        "scheduling.problem scheduling.models scheduling.bounds scheduling.definition",
        False,
    ),
    "allocation": (seeded(allocation_problem), "allocation.problem allocation.models", False),
    "squares": (square_problems, "latin.problem", False),
    "erdos": (erdos_problems, "erdos.problem erdos.products", False),
}


def surveyed(family, count, **options):
    problems, names, reading = FAMILIES[family]
    modules = [importlib.import_module(f"cpmodels.{name}") for name in names.split()]
    return survey(modules, problems(count), reading=reading, spared=["_starts"], **options)


# The quick test tries one mutant in so many of the larger families.
STRIDES = {
    "pseudo-boolean": 3,
    "xcsp3": 41,
    "xcsp2": 13,
    "pydcop": 17,
    "terms": 13,
    "graph": 3,
    "scheduling": 5,
    "erdos": 5,
}


@pytest.mark.parametrize("family", FAMILIES)
def test_some_mutations_of_the_model_are_caught_and_none_changes_a_verdict(family):
    outcomes, leaks = surveyed(family, 2, stride=STRIDES.get(family, 1), tries=3)
    assert leaks == []
    assert outcomes["caught"] + outcomes["objective corrected"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("family", STRIDES)
def test_no_mutation_of_the_model_changes_a_verdict(family):
    outcomes, leaks = surveyed(family, 12 if family == "xcsp3" else 4)
    assert leaks == []
    assert outcomes["caught"] >= 10
