import os
import subprocess
import sys
from pathlib import Path

import pytest
from pysat.solvers import Solver
from support import cnf

import cpmodels as cm
from cpmodels import erdos, latin


def own_model():
    model = cm.Model()
    x = model.int_array("two words\n", (2, 2), [-5, 0, 3])
    flag = model.bool_var("flag")
    model.add(cm.all_different(x, axis=1), x[0].sum() >= 3, flag == (x[1, 0] * x[1, 1] < 0), name="all of it")
    model.minimize(x.sum())
    return model


PROBLEMS = {
    "erdos": erdos.Problem(100, 2, "completely-multiplicative"),
    "latin": latin.Problem(["a..", "..c", "..."]),
    "discsp": "discsp:agents=5,domain=3,density=0.5,tightness=0.3",
    "model": own_model(),
    "cnf": cnf([[1, -2], [2, 3]], variables=4),
}


def pysat_model(formula):
    with Solver(name="glucose4", bootstrap_with=formula.to_pysat()) as solver:
        assert solver.solve()
        return solver.get_model()


@pytest.mark.parametrize("encoding", ["mixed", "order"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_file_alone_is_enough_to_decode_a_checked_solution(write, name, encoding):
    formula = cm.encode(PROBLEMS[name], encoding=encoding)
    formula.write("formula.cnf.gz")
    literals = pysat_model(formula)
    assert cm.check(PROBLEMS[name], formula.decode(literals))
    text = " ".join(map(str, literals))
    for output in (
        f"c by some solver\r\ns SATISFIABLE\r\nv {text}\r\nv 0\r\n",
        f"SAT\n{text} 0\n",
        f"{text}\n",
    ):
        result = cm.decode("formula.cnf.gz", write(output))
        assert (result.status, result.verified) == ("sat", True)
        assert cm.check(PROBLEMS[name], result.solution)


def test_a_streamlined_cnf_decodes_to_the_original_variables(write):
    formula = cm.encode(PROBLEMS["cnf"], streamliners=[lambda model: ~model["x"][0]])
    formula.write("formula.cnf")
    assert cm.decode("formula.cnf", write(f"v {' '.join(map(str, pysat_model(formula)))} 0")).solution[
        :3
    ] == [-1, -2, 3]


def test_unsat_from_another_solver_is_unverified_and_under_a_streamliner_unknown(write):
    cm.encode(PROBLEMS["erdos"]).write("plain.cnf")
    cm.encode(PROBLEMS["erdos"], streamliners=["walters:100"]).write("streamlined.cnf")
    results = [cm.decode(name, write("s UNSATISFIABLE\n")) for name in ("plain.cnf", "streamlined.cnf")]
    assert [(result.status, result.verified) for result in results] == [("unsat", False), ("unknown", False)]


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("s SATISFIABLE\nv -1 -2 -3 0\n", "has no true literal"),
        ("s SATISFIABLE\nv 1 -1 0\n", "both true and false"),
        ("s SATISFIABLE\nv 1 3 99 0\n", "no variable 99"),
        ("s SATISFIABLE\nv 1 x 0\n", "line 2: expected literals"),
        ("s SATISFIABLE\n", "printed no model"),
        ("s SATISFIABLE\ns UNSATISFIABLE\n", "contradict"),
        ("c nothing\n", "found no answer"),
    ],
)
def test_wrong_solver_output_is_refused(write, output, message):
    cm.save(PROBLEMS["cnf"], "formula.cnf")
    with pytest.raises(cm.Error, match=message):
        cm.decode("formula.cnf", write(output))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"discrepancy":2', '"discrepancy":1', "not the problem in their header"),
        ("c literals T", "c literals 99999", "header is damaged"),
        ("c literals", "c gone", "header is damaged"),
        ('"erdos"', '"other"', "header is damaged"),
        ("cpmodels-dimacs 1", "cpmodels-dimacs 2", "newer cpmodels"),
    ],
)
def test_a_changed_header_never_yields_a_wrong_solution(write, old, new, message):
    formula = cm.encode(PROBLEMS["erdos"])
    formula.write("formula.cnf")
    with pytest.raises(cm.Error, match=message):
        cm.decode(
            write(Path("formula.cnf").read_text().replace(old, new), "changed.cnf"),
            write(" ".join(map(str, pysat_model(formula)))),
        )


def test_the_header_names_the_symmetry_breaking_which_can_be_switched_off():
    for wanted in True, False:
        cm.encode(erdos.Problem(100, 2), symmetry_breaking=wanted).write("formula.cnf")
        assert ('c symmetry-breaking "x60=+1"' in Path("formula.cnf").read_text()) == wanted


def test_dimacs_is_the_same_in_every_process():
    command = [sys.executable, "-m", "cpmodels", "encode", PROBLEMS["discsp"]]
    runs = {
        subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": s}).stdout
        for s in "12"
    }
    assert len(runs) == 1 and b"p cnf" in runs.pop()
