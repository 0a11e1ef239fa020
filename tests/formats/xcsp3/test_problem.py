"""An XCSP3 file is a problem without agents, which gets some only when they are asked for."""

import json
from pathlib import Path

import pytest

import cpmodels as cm
from cpmodels import discsp

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")

# No constraint names x[2], so it is dropped.
FILE = """<instance format="XCSP3" type="COP">
<variables> <array id="x" size="[3]"> 0..2 </array> <var id="y"> 0..2 </var> </variables>
<constraints> <allDifferent> x[0..1] y </allDifferent> </constraints>
<objectives> <maximize> sub(y,x[0]) </maximize> </objectives>
</instance>"""
BEST = {"x[0]": 0, "x[1]": 1, "y": 2}


def test_a_file_is_a_model_and_becomes_a_distributed_problem_only_when_it_is_given_agents(write):
    problem = cm.load(write(FILE))
    shared = cm.load(write(FILE), agents=2)
    assert isinstance(problem, cm.Model)
    assert not isinstance(problem, discsp.Problem)
    assert isinstance(shared, discsp.Problem)
    assert (len(problem.agents), len(shared.agents)) == (3, 2)


def test_agents_leave_the_checker_the_arrays_and_the_trusts_of_the_file_as_they_are(write):
    shared = cm.load(write(FILE), agents=2)
    assert "<allDifferent>" in cm.check(shared, BEST | {"y": 0}).violation
    assert cm.check(shared, {"x": [0, 1, "*"], "y": 2})
    assert shared.trusts == ("reader",)


def test_a_problem_and_its_copy_with_agents_grow_apart(write):
    problem = cm.load(write(FILE))
    shared = problem.with_agents(1)
    shared.add(problem["y"] == 0)
    problem.int_var("z", range(2))
    assert (cm.count(problem), cm.count(shared)) == (12, 2)


def test_whatever_runs_agents_takes_a_file(write):
    assert cm.solve(write(FILE), solver="dpop").solution == BEST
    assert len(cm.agents.split(write(FILE), "parts")) == 3
    with cm.agents.OpenProblem(write(FILE)) as changing:
        assert changing.solve().solution == BEST


def test_a_file_is_stored_as_the_distributed_problem_with_an_agent_for_each_variable(write):
    problem = cm.load(write(FILE))
    distributed = discsp.Problem(problem.domains, problem.constraints, maximize=True)
    for format in "discsp", "xcsp2":
        cm.save(problem, "first", format=format)
        cm.save(distributed, "second", format=format)
        assert Path("first").read_text() == Path("second").read_text()
    assert json.dumps(problem.record()) == json.dumps(distributed.record())
