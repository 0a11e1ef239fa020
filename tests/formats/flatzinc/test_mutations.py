"""Faults put into the translation on purpose. Each lets in a non-solution, which no command may accept."""

import random
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from flatzinc_cases import MEANINGS, Case, problem_of
from fuzz_models import without_processes

import cpmodels as cm
from cpmodels.formats.flatzinc import calls, problem, translation
from cpmodels.formats.flatzinc.predicates import PREDICATES
from cpmodels.formats.flatzinc.translation import Translation
from cpmodels.formats.flatzinc.variables import Variables
from cpmodels.model.variables import Domain

SOLVER = "minisat22"


def dropped(holds):
    return lambda *arguments: holds(*arguments) | True


def negated(holds):
    return lambda *arguments: ~holds(*arguments)


def with_meaning(name, holds):
    return mock.patch.dict(PREDICATES, {name: PREDICATES[name]._replace(holds=holds)})


def with_groups(change):
    def grouped(program):
        return [change(group) for group in calls.grouped(program)]

    return mock.patch.object(problem, "grouped", grouped)


def is_let_in(text, values):
    """Whether the translation, by itself, takes these values for a solution."""
    loaded = problem_of(text)
    model = loaded.model()
    for name, array in loaded.model_values(values).items():
        model.add(model[name] == np.array(array.tolist(), int))
    found = cm.solve(model, solver=SOLVER)
    return bool(found) and loaded.solution(found.solution) == values


def intruder(name, mode, mutation):
    """Return a random case, and values that only the mutated translation accepts."""
    for seed in range(200):
        choose = random.Random(f"{name} {mode} {seed}")
        case = Case(choose, [name], modes=[mode])
        wrong = [values for values in case.assignments() if not case.holds(values)]
        with mutation:
            for values in choose.sample(wrong, min(len(wrong), 4)):
                if is_let_in(case.text(), values):
                    return case, values
    raise AssertionError("the mutation changes nothing")


def require_caught(name, mode, mutation):
    with without_processes():
        case, values = intruder(name, mode, mutation)
        # The declarations alone leave the solver no other choice than these values.
        pins = [f"var {value}..{value}: {x} :: output_var;" for x, value in values.items() if x[0] == "x"]
        pins += [f"var bool: {x} :: output_var = {value == 1};" for x, value in values.items() if x[0] == "p"]
        pinned = "\n".join([*pins, *case.lines[len(pins) :], "solve satisfy;"])
        with mutation:
            require_rejected(case.text(), pinned, values)


def require_rejected(text, pinned, values):
    assert not cm.check(problem_of(text), values)
    with pytest.raises(cm.InternalError, match="failed its check"):
        cm.solve(problem_of(pinned), solver=SOLVER)
    with pytest.raises(cm.InternalError, match="failed its check"):
        list(cm.solutions(problem_of(text), solver=SOLVER))
    with pytest.raises(cm.InternalError, match="failed its check"):
        cm.count(problem_of(text), solver=SOLVER)


@pytest.mark.parametrize("change", [dropped, negated])
@pytest.mark.parametrize("name", MEANINGS)
def test_a_predicate_that_is_dropped_or_negated_is_caught(name, change):
    require_caught(name, "", with_meaning(name, change(PREDICATES[name].holds)))


def lookalikes():
    """Each predicate with the next that takes the same arguments and accepts something that it does not."""
    for prefix in "int", "bool", "int_lin", "bool_lin":
        for name, other in ("lt", "gt"), ("lt", "le"), ("le", "ge"), ("gt", "ge"), ("ge", "ne"), ("eq", "le"):
            yield f"{prefix}_{name}", f"{prefix}_{other}"
    yield from [
        ("bool_and", "bool_or"),
        ("bool_xor", "bool_or"),
        ("array_bool_and", "array_bool_or"),
        ("array_bool_xor", "array_bool_or"),
        ("int_plus", "int_minus"),
        ("int_abs", "int_negate"),
        ("int_times", "int_plus"),
        ("int_div", "int_mod"),
        ("int_mod", "int_div"),
        ("int_pow", "int_times"),
        ("int_max", "int_min"),
        ("array_int_minimum", "array_int_maximum"),
        ("fzn_lex_less_int", "fzn_lex_lesseq_int"),
        ("fzn_lex_less_bool", "fzn_lex_lesseq_bool"),
        ("cpmodels_arg_max", "cpmodels_arg_min"),
    ]


@pytest.mark.parametrize(("name", "other"), list(lookalikes()))
def test_a_predicate_that_is_taken_for_another_is_caught(name, other):
    require_caught(name, "", with_meaning(name, PREDICATES[other].holds))


@pytest.mark.parametrize(
    "name", ["int_le", "int_lin_eq", "bool_clause", "set_in", "int_div", "fzn_table_int"]
)
def test_a_reification_in_one_direction_only_is_caught(name):
    require_caught(name, "_reif", with_groups(lambda group: replace(group, mode=group.mode and "imp")))


@pytest.mark.parametrize("mode", ["_reif", "_imp"])
@pytest.mark.parametrize("name", ["int_eq", "int_lin_le", "array_bool_and", "cpmodels_circuit"])
def test_a_negated_predicate_under_a_condition_is_caught(name, mode):
    require_caught(name, mode, with_meaning(name, negated(PREDICATES[name].holds)))


@pytest.mark.parametrize("name", ["int_lt", "int_minus", "int_div", "bool_clause", "fzn_disjunctive"])
def test_arguments_that_are_swapped_while_calls_are_grouped_are_caught(name):
    def swapped(group):
        return replace(group, columns=[group.columns[1], group.columns[0], *group.columns[2:]])

    require_caught(name, "", with_groups(swapped))


def test_a_domain_that_loses_its_gaps_is_caught():
    text = "var {1, 3}: x :: output_var; constraint int_le(x, 2); constraint int_le(2, x); solve satisfy;"
    with mock.patch.object(Variables, "domain", lambda self, operand: Domain(1, 3)):
        require_rejected(text, text, {"x": 2})


def test_a_hidden_variable_that_the_search_gets_wrong_makes_no_solution_valid():
    text = "var 1..2: x :: output_var; var 1..2: h; constraint int_lt(x, h); solve satisfy;"
    with with_meaning("int_lt", PREDICATES["int_gt"].holds), pytest.raises(cm.InternalError):
        cm.check(problem_of(text), {"x": 2})


@pytest.mark.parametrize(("name", "other"), [("float_le", "float_ge"), ("float_eq", "float_ge")])
def test_a_float_constraint_that_is_taken_for_another_is_caught(name, other):
    text = f"var 0.0..2.0: x :: output_var; constraint {name}(x, 1.0); solve maximize x;"
    with with_meaning(name, PREDICATES[other].holds):
        assert not cm.check(problem_of(text), {"x": 2.0})
        with pytest.raises(cm.InternalError, match="failed its check"):
            cm.solve(problem_of(text))


@pytest.mark.parametrize("extra", ["", "constraint int_ne(goal, 99);"])
@pytest.mark.parametrize("fault", ["sense", "offset", "sign"])
def test_an_objective_that_is_mistranslated_is_caught(fault, extra):
    text = f"""var 1..3: x :: output_var; var -99..99: goal;
    constraint int_lin_eq([2, -1], [x, goal], 0); {extra} solve maximize goal;"""
    right = Translation.objective.func
    mutation = {
        "sense": mock.patch.object(translation.Model, "maximize", translation.Model.minimize),
        "offset": mock.patch.object(Translation, "objective", property(lambda self: right(self) + 1)),
        "sign": mock.patch.object(Translation, "objective", property(lambda self: -right(self))),
    }[fault]
    with mutation, without_processes(), pytest.raises(cm.InternalError, match="failed its check"):
        cm.solve(problem_of(text), solver=SOLVER)


@pytest.mark.parametrize("size", [3, 1000])
def test_a_count_does_not_multiply_unchecked_by_a_variable_whose_constraint_was_lost(size):
    text = f"""var 1..{size}: x :: output_var; var 1..{size}: y :: output_var;
    constraint int_le(x, y); solve satisfy;"""
    with mock.patch.object(problem, "grouped", lambda program: []), pytest.raises(cm.InternalError):
        cm.count(problem_of(text))
