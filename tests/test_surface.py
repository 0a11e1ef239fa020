"""The public names: those of every release still work, and the types that they return are public too.

Each `surface-*.json` holds the names, arguments and flags that its release added.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import re
import subprocess
import sys
import typing
from functools import reduce
from pathlib import Path

import pytest
import typer.main
from support import SAMPLES

import cpmodels as cm
from cpmodels.cli.app import app
from cpmodels.search import signatures

ROOT = Path(__file__).parent.parent
PUBLIC_MODULES = re.findall(
    r"(?m)^\| `(cpmodels[.\w]*)` \|", (ROOT / "docs/api.md").read_text(encoding="utf-8")
)
RELEASES = [json.loads(path.read_text()) for path in sorted(SAMPLES.glob("surface-*.json"))]


def released(kind):
    return [pytest.param(key, value, id=key) for release in RELEASES for key, value in release[kind].items()]


@pytest.mark.parametrize(("name", "parameters"), released("names"))
def test_a_released_name_takes_the_calls_that_it_took(name, parameters):
    module, path = name.split(":")
    item = reduce(getattr, path.split("."), importlib.import_module(module))
    if not parameters:
        return
    signature = inspect.signature(item)
    placed = [key for key, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(signature.parameters)[: len(placed)] == placed
    named = {key: optional for key, kind, optional in parameters if not kind.startswith("VAR")}
    signature.bind(**named)
    signature.bind(**{key: None for key, optional in named.items() if not optional})
    kinds = {parameter.kind.name for parameter in signature.parameters.values()}
    assert {kind for _, kind, _ in parameters if kind.startswith("VAR")} <= kinds


@pytest.mark.parametrize(("words", "flags"), released("flags"))
def test_a_released_command_keeps_its_flags(words, flags):
    command = reduce(lambda group, word: group.commands[word], words.split(), typer.main.get_command(app))
    assert set(flags) <= {flag for p in command.params for flag in p.opts + p.secondary_opts}


def exports(module_name):
    module = importlib.import_module(module_name)
    return {name: getattr(module, name) for name in module.__all__}


def classes_in(annotation):
    """Yield every class that an annotation names, at any depth."""
    origin = typing.get_origin(annotation) or annotation
    if inspect.isclass(origin):
        yield origin
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


def return_type(function):
    annotation = function.__annotations__.get("return", typing.Any)
    if not isinstance(annotation, str):
        return annotation
    # Two classes of other libraries are imported only for mypy.
    return eval(annotation, inspect.unwrap(function).__globals__, {"CpModel": object, "WCNF": object})


def returned_classes(annotation, found):
    """Add to `found` our classes in the annotation and, for those that hold results, in their fields."""
    for kind in classes_in(annotation):
        if kind in found or not kind.__module__.startswith("cpmodels."):
            continue
        found.add(kind)
        if dataclasses.is_dataclass(kind) and is_record_of_results(kind):
            for name, field_type in typing.get_type_hints(kind).items():
                if not name.startswith("_"):
                    returned_classes(field_type, found)


def is_record_of_results(kind):
    """The fields of a problem, a formula, a predictor or a constraint are for the solvers' use."""
    is_constraint = kind.__module__.startswith("cpmodels.csp.")
    return not is_constraint and not issubclass(kind, cm.Problem | cm.Formula | cm.Predictor | cm.Streamliner)


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_class_that_a_public_function_returns_is_exported(module):
    exported = [*exports("cpmodels").values(), *exports(module).values()]
    functions = {name: item for name, item in exports(module).items() if inspect.isfunction(item)}
    assert functions
    returned = set()
    for name, function in functions.items():
        annotation = return_type(function)
        assert annotation is not typing.Any, f"{name} does not say what it returns"
        returned_classes(annotation, returned)
    missing = sorted(f"{kind.__module__}.{kind.__name__}" for kind in returned if kind not in exported)
    assert not missing, f"not exported: {', '.join(missing)}"


def test_solutions_that_are_more_than_a_dict_have_exported_classes(write):
    flatzinc = write("var 1..3: x :: output_var;\nsolve satisfy;\n", "x.fzn")
    assert type(cm.solve(flatzinc).solution) is cm.FlatZincSolution

    def build(demand):
        model = cm.Model()
        bought = model.int_var("bought", range(5))
        model.add(bought + model.int_var("short", range(5)) >= demand)
        model.minimize(bought + 3 * model["short"])
        return model

    program = cm.stochastic.TwoStage(build, [1, 2], first=["bought"])
    assert type(cm.solve(program).solution) is cm.stochastic.Decision


def test_type_checkers_are_shown_the_names_that_are_exported():
    tree = ast.parse(Path(cm.__file__).read_text(encoding="utf-8"))
    shown = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            shown |= {alias.name: node.module for alias in node.names if alias.asname}
    assert set(shown) == set(dir(cm))
    for name, module in shown.items():
        assert getattr(importlib.import_module(module), name) is getattr(cm, name)


def test_importing_the_package_does_not_import_numpy():
    program = "import sys, cpmodels; cpmodels.Error; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, timeout=60)


@pytest.mark.parametrize(
    ("function", "options", "others"),
    [
        (cm.solve, signatures.SolveOptions, {"problem", "on_solution"}),
        (cm.solutions, signatures.EnumerationOptions, {"problem"}),
        (cm.count, signatures.EnumerationOptions, {"problem", "weighted"}),
        (cm.relax, signatures.RelaxOptions, {"problem"}),
        (cm.Solver, signatures.SolverOptions, {"problem"}),
    ],
)
def test_the_overloads_of_a_function_take_all_its_options(function, options, others):
    assert set(inspect.signature(function).parameters) == {*options.__annotations__, *others}


# mypy is strict, so it also objects to a `type: ignore` on a line that it accepts.
USERS_PROGRAM = """
from typing import Any, assert_type

from numpy.typing import NDArray

import cpmodels as cm
from cpmodels import latin

AnySolution = dict[str, Any] | list[int] | NDArray[Any]

model = cm.Model()
model.minimize(model.int_array("x", 3, range(4)).sum())

result = cm.solve(model, time_limit=1, on_solution=lambda found: found.solution["x"])
assert_type(result.solution, dict[str, Any] | None)
assert_type(result.objective, float | None)
assert_type(result.bound, float | None)
result.solution["x"]  # type: ignore[index]
if result:
    assert_type(result.solution, dict[str, Any])
    print(result.solution["x"][2], model["x"].value(result))
kept: cm.Result = result
cm.solve(model, time_limt=1)  # type: ignore[call-overload]

if square := cm.solve(latin.qwh(5, 10)):
    assert_type(square.solution, NDArray[Any])
if loaded := cm.solve("problem.cnf"):
    assert_type(loaded.solution, AnySolution)

def on_any_solution(found: cm.Result[AnySolution]) -> None: ...
def on_array(found: cm.Result[NDArray[Any]]) -> None: ...

cm.solve("problem.cnf", on_solution=on_any_solution)
cm.solve("problem.cnf", on_solution=on_array)  # type: ignore[arg-type]
assert_type(cm.load("problem.cnf"), cm.Problem[AnySolution] | cm.Model)

for solution in cm.solutions(model, limit=2):
    assert_type(solution, dict[str, Any])
assert_type(next(cm.solutions(latin.qwh(5, 10))), NDArray[Any])
assert_type(cm.relax(model).solution, dict[str, Any] | None)
assert_type(cm.count(model), cm.Count)
assert_type(cm.count("problem.cnf", weighted=True), cm.WeightedCount | cm.DecimalCount)
assert_type(cm.streamline(model).trials[0], cm.Trial)
cm.solve(model, streamliners=[lambda given: given["x"][0] == 1, model["x"][1] == 2, "mult:2"])

with cm.Solver(model, jobs=1) as solver:
    if answer := solver.solve([model["x"][0] >= 1]):
        assert_type(answer.solution, dict[str, Any])
"""


@pytest.mark.slow
def test_mypy_knows_the_types_in_a_users_program(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(USERS_PROGRAM)
    # From the root, mypy has the project's settings and its cache.
    command = [sys.executable, "-m", "mypy", str(program)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
