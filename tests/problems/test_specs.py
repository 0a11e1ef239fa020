"""Specs, such as `erdos:length=11,discrepancy=1`, and the size limit on what they generate."""

import pytest

import cpmodels as cm
from cpmodels import erdos
from cpmodels.problems.catalogue import catalogue


def test_spaces_and_letter_case_in_a_spec_do_not_matter():
    spec = "Erdos: Length = 1_000, discrepancy=2, kind=Completely_Multiplicative,"
    assert cm.load(spec) == erdos.Problem(1000, 2, "completely-multiplicative")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("erdös:length=1", "no such file|unknown problem"),
        ("erdso:length=1", "did you mean 'erdos'"),
        ("erdos", "length and discrepancy must be given, as in erdos:"),
        ("erdos:lenght=5,discrepancy=1", "did you mean 'length'"),
        ("erdos:length=five,discrepancy=1", "length must be a whole number, not 'five'"),
        ("erdos:length=-1,discrepancy=1", "length must be at least 0"),
        ("erdos:length=1,length=2", "given twice"),
        ("erdos:5,1", "not key=value"),
        ("erdos:length=5,discrepancy=1,kind=additive", "unknown kind"),
        ("erdos:length=__import__('os'),discrepancy=1", "whole number"),
        ("qcp:order=5,filled=1.5", "from 0 to 1"),
        ("qcp:order=5,filled=nan", "from 0 to 1"),
        ("qwh:order=5,holes=26", "at most 25"),
        ("qwh:order=5,holes=2,balanced=perhaps", "true or false"),
        ("qwh:order=5,holes=2,seed=-1", "seed must be at least 0"),
    ],
)
def test_a_wrong_spec_is_explained(spec, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(spec)


@pytest.mark.parametrize(
    "spec",
    [
        "erdos:length=10000000000,discrepancy=2",
        "erdos:length=40000000,discrepancy=2",
        "erdos:length=200000,discrepancy=50000",
        "qwh:order=100000,holes=1",
        "qcp:order=100000,filled=0.5",
        "discsp:agents=1000000,domain=2,density=0.5,tightness=0.5",
        "discsp:agents=2,domain=1000000,density=1,tightness=0.5",
    ],
)
def test_a_spec_past_the_size_limit_is_refused(spec):
    with pytest.raises(cm.LimitError, match="--size-limit"):
        cm.encode(spec)


def test_the_size_limit_can_be_changed_in_python_and_in_the_environment(monkeypatch):
    monkeypatch.setenv("CPMODELS_SIZE_LIMIT", "50")
    with pytest.raises(cm.LimitError, match="size limit of 50;"):
        cm.encode("erdos:length=100,discrepancy=2")
    with cm.size_limit(10_000):
        assert cm.solve("erdos:length=100,discrepancy=2").status == "sat"


@pytest.mark.parametrize("entry", catalogue()["problems"], ids=lambda entry: entry["name"])
def test_every_listed_example_can_be_saved_and_loaded(entry, write):
    write("1\n2 2\n5 1\n1 5\n1 1\n1 1\n1 1\n", "gap1.txt")
    if entry["name"] == "gap":  # a table cannot say that every task must be done
        cm.save(entry["example"], "instance", format="wcnf")
        solution = cm.solve("instance").solution
        log = write(cm.load("instance").solution_text(solution), "log")
        assert cm.decode("instance", log).verified
        return
    cm.save(entry["example"], "instance")
    original = cm.encode(entry["example"], symmetry_breaking=False)
    assert cm.encode("instance").num_clauses == original.num_clauses
