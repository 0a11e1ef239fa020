import math
import pickle
import random

import pytest
from flatzinc_cases import MEANINGS, Case, problem_of
from fuzz_models import without_processes
from support import expected

import cpmodels as cm
from cpmodels.files.documents import Document
from cpmodels.formats.flatzinc.bounds import Bounds
from cpmodels.formats.flatzinc.calls import grouped
from cpmodels.formats.flatzinc.predicates import PREDICATES
from cpmodels.formats.flatzinc.reader import read_program

SMALL = """% a comment; with a semicolon
predicate unused(array [int] of var int: x);
array [1..2] of int: w = [2, 3];
var 0..5: a :: var_is_introduced :: mzn_path("a;b");
var {1, 3, 4}: b;
var 0..99: cost :: output_var;
array [1..2] of var int: x :: output_array([0..0, 1..2]) = [a, b];
constraint int_lin_le(w, x, 15);
constraint int_ne(x[1], x[2]);
constraint int_lin_eq([2, 5, -1], [a, b, cost], 0) :: defines_var(cost);
solve :: int_search(x, first_fail, indomain_min) maximize cost;
"""


def listed(solutions):
    return sorted(tuple(map(int, solution.values())) for solution in solutions)


def test_every_predicate_on_integers_has_a_definition_here():
    assert {name for name in PREDICATES if "float" not in name} == MEANINGS.keys()


@pytest.mark.parametrize("name", MEANINGS)
def test_a_predicate_has_the_solutions_of_its_definition(name):
    for seed in range(4):
        case = Case(random.Random(f"{name} {seed}"), [name] * (1 + seed % 2))
        with without_processes():
            found = cm.solutions(problem_of(case.text()), solver="minisat22" if seed else "cpsat")
            assert listed(found) == listed(filter(case.holds, case.assignments())), case.text()


@pytest.mark.parametrize("seed", range(30))
def test_an_objective_that_a_sum_defines_has_its_true_optimum(seed):
    choose = random.Random(seed)
    case = Case(choose, choose.sample(sorted(MEANINGS), 2))
    low = choose.randint(-9, 2)
    sign = choose.choice([-1, 1])
    sense = choose.choice([min, max])
    case.lines.insert(0, f"var {low}..{low + 9}: goal;")
    case.lines += [f"constraint int_lin_eq([2, -3, {sign}], [x0, x1, goal], 1);"]
    if seed % 2:  # a second use keeps the variable from being eliminated
        case.lines.append("constraint int_ne(goal, 99);")
    values = {(1 - 2 * v["x0"] + 3 * v["x1"]) * sign for v in filter(case.holds, case.assignments())}
    with without_processes():
        result = cm.solve(
            problem_of(case.text(f"{sense.__name__}imize goal")), solver="cadical300", certify=True
        )
    assert result.objective == sense(values & set(range(low, low + 10)), default=None)
    assert result.status in ("optimal", "unsat") and result.verified


def test_inferred_bounds_keep_every_solution():
    bounded = 0
    for seed in range(700):
        choose = random.Random(seed)
        case = Case(
            choose, choose.choices(sorted(MEANINGS), k=choose.randint(1, 3)), ("x0", "x1")[: 1 + seed % 2]
        )
        program = read_program(Document("f", case.text().encode()))
        ends, boxed = Bounds(program, grouped(program)).boxed()
        if inferred := [i for i in range(1 + seed % 2) if i not in boxed]:
            wider = {f"x{i}": range(-8, 9) for i in range(1 + seed % 2)}
            for values in filter(case.holds, case.assignments(**wider)):
                assert all(ends[i][0] <= values[f"x{i}"] <= ends[i][1] for i in inferred), case.text()
            bounded += 1
    assert bounded > 50


def test_a_search_within_made_up_bounds_proves_nothing():
    far = problem_of(
        "var int: x; var int: y; constraint int_lt(x, y); constraint int_lt(y, x); solve satisfy;"
    )
    result = cm.solve(far)
    assert result.status == "unknown" and "unbounded x kept from" in result.reason
    endless = problem_of("var int: x :: output_var; constraint int_le(0, x); solve maximize x;")
    assert cm.solve(endless).status == "sat" and len(list(cm.solutions(endless, limit=2))) == 2
    with cm.Solver(far) as solver:
        assert solver.solve().status == "unknown"
    assert cm.check(endless, {"x": 2**50}) and not cm.check(endless, {"x": -1})
    for refused in (
        cm.encode,
        cm.explain,
        lambda p: cm.solve(p, certify=True),
        lambda p: cm.verify(p, "x.drat"),
    ):
        with pytest.raises(cm.Error, match=r"unbounded x|x has no bounds"):
            refused(far)


def test_a_first_solution_bounds_what_the_objective_bounds():
    text = "var int: x; var int: t; constraint int_le(3, x); constraint int_lt(x, t); solve minimize t;"
    result = cm.solve(problem_of(text), proof="p.drat")
    assert (result.status, result.objective) == ("optimal", 4) and cm.verify(problem_of(text), "p.drat")


def test_every_command_works(cli, write):
    write(SMALL)
    assert cli("solve", "input", "--proof", "p", "-o", "s.txt")[:2] == (0, "optimal\nobjective 22\n")
    assert cli("solve", "input", "--hint", "s.txt")[1].endswith(
        "cost = 22;\nx = array2d(0..0, 1..2, [1, 4]);\n"
    )
    assert [cli(*words)[0] for words in (("check", "input", "s.txt"), ("verify", "input", "p"))] == [0, 0]
    assert [cli("count", "input", *over)[1] for over in ((), ("--over", "x[0,2]"), ("--over", "x"))] == [
        "10\n",
        "3\n",
        "10\n",
    ]
    cli("encode", "input", "-o", "f.cnf")
    write(cli("solve", "f.cnf", "--competition")[1], "answer")
    assert "x = array2d" in cli("decode", "f.cnf", "answer")[1]
    write(SMALL.replace("15)", "2)"))
    assert cli("explain", "input")[1] == "unsat\nint_lin_le([2, 3], [x[0,1], x[0,2]], 2) in line 8\n"
    assert cli("relax", "input")[0] == 0
    assert repr(pickle.loads(pickle.dumps(cm.load("input")))) == "<FlatZinc: 3 variables, 3 constraints>"


@pytest.mark.parametrize(
    ("solution", "violation"),
    [
        (
            "cost = 5; x = [0, 1];\n----------\n% x\ncost = 22; x = "
            "array2d(0..0, 1..2, [1, 4]);\n----------\n==========",
            None,
        ),
        ('{"cost": 5, "x": [[0, 1]]}', None),
        ("cost = 7; x = [1, 1];", "int_ne(x[0,1], x[0,2]) in line 9 does not hold"),
        ("cost = 6; x = [0, 1];", "in line 10 does not hold"),
        ("cost = 10; x = [0, 2];", "x[0,2] cannot be 2"),
        ("cost = 5; x = [0];", "x has 1 values, not 2"),
        ("cost = 5;", "x has no value"),
    ],
)
def test_a_solution_is_checked(write, solution, violation):
    found = cm.check(problem_of(SMALL), write(solution))
    assert found.valid if violation is None else violation in found.violation


def test_variables_that_are_not_shown_are_searched_for():
    problem = problem_of(
        "var 0..9: x :: output_var; var 0..9: h; constraint int_times(h, h, x); solve satisfy;"
    )
    assert [x for x in range(10) if cm.check(problem, {"x": x})] == [0, 1, 4, 9]


def test_powers_on_wide_domains():
    text = "var 1..100000: x; var -9999..9999: y; var 700..1000: z;"
    text += "constraint int_pow(x, y, z); solve maximize y;"
    assert cm.solve(problem_of(text), solver="cpsat").solution == {"x": 3, "y": 6, "z": 729}


@pytest.mark.parametrize("exponent", [0, -1])
def test_a_power_of_an_unbounded_base_has_whole_bounds(exponent):
    text = f"var int: a; var int: p; constraint int_pow(a, {exponent}, p); solve maximize p;"
    assert cm.solve(problem_of(text)).objective == 1


def test_any_white_space_may_be_a_line_break():
    wrapped = problem_of(SMALL.partition("\n")[2].replace(" ", "\n"))
    assert cm.solve(wrapped).objective == 22


@pytest.mark.parametrize("index", ["-1..9", "int"])
@pytest.mark.parametrize(("sense", "best"), [("minimize", -1 / 3), ("maximize", 2.5)])
@pytest.mark.parametrize("name", ["float_element", "var_float_element", "var_float_element_nonshifted"])
def test_a_float_is_looked_up_by_an_integer(index, sense, best, name):
    text = f"""var {index}: i; var float: f;
    constraint array_{name}(i, [2.5, {-1 / 3}, 0.1], f); solve {sense} f;"""
    result = cm.solve(problem_of(text))
    assert result.status == "optimal" and math.isclose(result.objective, best)


def test_a_lookup_among_float_variables_is_refused():
    with pytest.raises(
        cm.Error, match="argument 2 of array_var_float_element must be an array of float const"
    ):
        problem_of(
            "var 1..2: i; var float: f; constraint array_var_float_element(i, [f, 1.0], f); solve satisfy;"
        )


@pytest.mark.parametrize("constant", [3, 0.1, 1 / 3, 1e-30])
def test_an_objective_may_be_a_constant(constant):
    result = cm.solve(problem_of(f"var 0.0..1.0: x; solve maximize {constant};"))
    assert result.objective == constant


def test_linear_floats_are_solved():
    text = """var 0..9: n :: output_var; var 0.0..9.0: r; var float: s :: output_var;
    constraint int2float(n, r);
    constraint float_lin_le([2.0, 1.0], [r, s], 7.5); constraint float_le(r, s); constraint float_le(1.5, r);
    solve maximize s;"""
    result = cm.solve(problem_of(text))
    assert result.status == "optimal" and result.solution["n"] == 2 and math.isclose(result.objective, 3.5)


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ("constraint float_times(x, x, x);", "float_times is not supported"),
        ("constraint float_le_reif(x, x, x);", "float_le_reif is not supported"),
        ("var set of 1..3: s;", "set variables are not supported"),
        ("constraint gecode_thing(x);", "gecode_thing is not supported"),
        ("constraint int_le(x);", "int_le takes 2 arguments, not 1"),
        ("constraint int_le(x, y);", "found 'y'"),
        ("constraint bool_clause([x], []);", "argument 1 of bool_clause must be an array of Booleans"),
        (
            "constraint int_lin_le([x], [x], 1);",
            "argument 1 of int_lin_le must be an array of integer constants",
        ),
        ("constraint int_lin_le([1, 2], [x], 1);", "differ in length"),
        ("constraint int_le(x, 1..2);", "argument 2 of int_le must be one integer"),
        ("constraint int_le(x, 9223372036854775807);", "is past ±2"),
        ("constraint int_le(x, 1) :: domain\nconstraint int_le(2, x);", "does not end in ;"),
        ("constraint int_le(x, 1) :: domain constraint int_le(2, x);", "does not end in ;"),
        ("predicate p(var int: a)\nconstraint int_le(2, x);", "does not end in ;"),
        ("var 1..2: y :: output_var\nvar 1..2: z;", "does not end in ;"),
        ("var 1..2: y\nvar 1..2: z;", "does not end in ;"),
        ("constraint fzn_cumulative([x, x], [1], [1, 1], 1);", "differ in length"),
        (f"var {2**61}..{2**61 + 1}: y;", "no value within"),
        ("var bool: b = x;", "not of the type"),
        ("constraint set_in(x, 1.5..2.5);", "must be of integers"),
        ("var 1..2: x;", "declared twice"),
        ("array [1..2] of var int: a = [x];", "not of the size"),
        ("array [1..999999999] of var bool: a;", "size limit"),
        (f"constraint int_le(x, {'[' * 50_000}{']' * 50_000});", ""),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named_with_its_line(write, item, cause):
    with pytest.raises(cm.Error, match=f"^f.fzn, line 3: .*{cause}"):
        cm.load(write(f"var 1..3: x;\n\n{item}\nsolve satisfy;\n", "f.fzn"))


def test_a_file_that_is_cut_short_is_refused(write):
    with pytest.raises(cm.Error, match="no `solve` item"):
        cm.load(write(SMALL.partition("solve ::")[0]))


@pytest.mark.parametrize(
    ("file", "question", "answer"),
    [(file, q, answer) for q in ("solve", "count", "optimum") for file, answer in expected("flatzinc/", q)],
)
def test_public_files(corpus, write, file, question, answer):
    problem = cm.load(write((corpus / file).read_bytes()))
    if question == "count":
        assert cm.count(problem) == int(answer)
        return
    result = cm.solve(problem, time_limit=1, jobs=1)
    if question == "solve":
        assert result.status in (answer, "unknown")
    else:
        assert result.status != "unsat" and (result.status != "optimal" or result.objective == int(answer))


def test_a_false_objective_makes_a_solution_invalid(write):
    text = "var 0..3: a :: output_var; var 0..3: h; constraint int_le(h, a); solve maximize h;"
    problem = cm.load(write(text, "m.fzn"))
    # The variable that is not shown need not have had its best value.
    for claim in 2, 1:
        assert cm.check(problem, write(f"a = 2; _objective = {claim};"))
    for claim in 3, 999, 1.5, 10**25, "[1, 2]":
        assert "objective" in cm.check(problem, write(f"a = 2; _objective = {claim};")).violation
