"""Search and warm-start annotations guide CP-SAT, and change no answer."""

import itertools

import pytest

import cpmodels as cm
from cpmodels.formats.flatzinc.guidance import _VALUE_CHOICES, _VARIABLE_CHOICES
from cpmodels.search.compiled import CompiledProblem

DECLARATIONS = """
var 1..5: a :: output_var;
var 1..5: b :: output_var;
var bool: p :: output_var;
var 0..1: n;
array [1..3] of var int: xs = [a, 3, b];
array [1..3] of int: start = [4, 3, 2];
constraint int_ne(a, b);
constraint int_lin_le([2, 3, 1], [a, b, n], 21);
constraint bool2int(p, n);
"""
# Presolve would fix the variables of so small a model, unless each of them can hurt some constraint.
DECLARATIONS += "constraint int_lin_ne([1, -2, 3], [a, b, n], 1);\n"
FIXED = "cpsat:subsolvers=fixed"
SOLUTIONS = [
    (a, b, p)
    for a, b, p in itertools.product(range(1, 6), range(1, 6), (False, True))
    if a != b and 2 * a + 3 * b + p <= 21 and a - 2 * b + 3 * p != 1
]


def program(annotation, goal="satisfy"):
    return f"{DECLARATIONS}solve :: {annotation} {goal};\n"


def values(result):
    return result.solution["a"], result.solution["b"], result.solution["p"]


def guidance_of(path):
    return CompiledProblem(cm.load(path)).guidance


@pytest.mark.parametrize(
    ("annotation", "order"),
    [
        ("int_search([a, b, n], input_order, indomain_min, complete)", lambda a, b, p: (a, b, p)),
        ("int_search([b, a, n], input_order, indomain_max, complete)", lambda a, b, p: (-b, -a, -p)),
        (
            "seq_search([bool_search([p], input_order, indomain_max), "
            "int_search(xs, input_order, indomain_reverse_split, complete)])",
            lambda a, b, p: (-p, -a, -b),
        ),
        (
            "int_search([xs[3]], smallest, indomain_split) :: int_search([a, n], input_order, indomain_max)",
            lambda a, b, p: (b, -a, -p),
        ),
    ],
)
def test_a_fixed_search_finds_the_first_solution_in_the_annotated_order(write, annotation, order):
    result = cm.solve(write(program(annotation)), solver=FIXED, jobs=1)
    assert values(result) == min(SOLUTIONS, key=lambda solution: order(*solution))


@pytest.mark.parametrize(
    "annotation",
    [
        "warm_start_array([warm_start(xs, start), warm_start([p], [true])])",
        "warm_start([b, a, n, p], [2, 4, 1, true])",
    ],
)
def test_a_warm_start_that_is_a_solution_is_the_one_found(write, annotation):
    assert values(cm.solve(write(program(annotation)), solver="cpsat", jobs=1)) == (4, 2, True)


@pytest.mark.parametrize(
    "annotation",
    [
        "warm_start([a, b], [5, 5])",
        "warm_start([a, b], [99999999999999999, -7])",
        "warm_start([a, b, 3], [1])",
        "warm_start([a, missing, xs[9], start], [1.5, 2, 2, 1..3])",
        "warm_start(missing, a)",
        "int_search([], first_fail, indomain_median, complete)",
        "int_search([1, 2, missing, a, a], no_such_order, no_such_value)",
        "int_search(xs, dom_w_deg, indomain_random) :: restart_luby(100)",
        "int_search(xs, anti_first_fail, indomain_median) :: relax_and_reconstruct(xs, 80)",
    ],
)
@pytest.mark.parametrize("solver", ["auto", FIXED])
def test_no_annotation_changes_the_optimum_or_the_clauses(write, annotation, solver):
    guided = write(program(annotation, "maximize b"), "guided.fzn")
    plain = write(f"{DECLARATIONS}solve maximize b;\n", "plain.fzn")
    result = cm.solve(guided, solver=solver)
    assert (result.status, result.objective) == ("optimal", max(b for _, b, _ in SOLUTIONS))
    assert cm.encode(guided).to_pysat().clauses == cm.encode(plain).to_pysat().clauses


def test_an_objective_variable_that_the_model_eliminates_is_not_branched_on(write):
    text = (
        f"var 0..99: cost;\n{DECLARATIONS}constraint int_lin_eq([1, 1, -1], [a, b, cost], 0);\n"
        "solve :: int_search([cost, a], input_order, indomain_min) :: warm_start([cost], [7]) minimize cost;"
    )
    guidance = guidance_of(write(text))
    assert ([len(phase.places) for phase in guidance.phases], guidance.warm_start) == ([1], None)
    assert cm.solve("input", solver=FIXED).objective == min(a + b for a, b, _ in SOLUTIONS)


@pytest.mark.parametrize("width", [10_000, 10_001, 100_001, 10**8])
@pytest.mark.parametrize("variable", ["input_order", *_VARIABLE_CHOICES])
def test_cpsat_takes_every_choice_on_a_wide_domain(write, width, variable):
    for value in "indomain_min", *_VALUE_CHOICES:
        text = (
            f"var 0..{width}: x; var 0..{width}: y; constraint int_lin_eq([3, 7], [x, y], 10003);\n"
            f"solve :: int_search([x, y], {variable}, {value}) minimize x;"
        )
        result = cm.solve(write(text), solver="cpsat:subsolvers=guided", jobs=1)
        assert (result.status, result.objective) == ("optimal", 0)  # as 10003 is 7 * 1429


@pytest.mark.parametrize(
    "arguments",
    [
        ("minizinc", "run", "input", "--engine", "cpsat", "-p", 1),
        ("solve", "input", "--solver", "cpsat", "--jobs", 1),
    ],
)
def test_the_flag_for_free_search_drops_the_annotations(cli, write, arguments):
    write(program("warm_start([b, a, p], [2, 4, true])"))
    guided = cli(*arguments)[1]
    free = cli(*arguments, "-f")[1]
    write(f"{DECLARATIONS}solve satisfy;\n")
    assert "a = 4;" in guided and free == cli(*arguments)[1] != guided
