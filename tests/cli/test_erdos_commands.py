"""The `erdos` commands, and their plots."""

import json
import sys
from pathlib import Path

import pytest

from cpmodels.erdos.plots import clearest_width
from cpmodels.erdos.streamliners import character_sequence


@pytest.mark.parametrize(
    ("signs", "kind"),
    [("+--+-++-+", "yes, completely"), ("+---++", "yes, but not completely"), ("+--++-", "no")],
)
def test_check_says_what_kind_a_sequence_is(cli, write, signs, kind):
    assert cli("erdos", "check", write(signs))[1].endswith(f"multiplicative {kind}\n")


def test_check_gives_the_worst_progression_and_can_test_a_bound(cli, write):
    status, out, _ = cli("erdos", "check", write("+-+-+-"), "--json", "--discrepancy", 2)
    facts = {"length": 6, "discrepancy": 3, "worst": {"step": 2, "terms": 3, "total": -3}}
    assert status == 1 and json.loads(out).items() >= facts.items()
    assert cli("erdos", "check", write("+-"), "--discrepancy", -1)[0] == 2


def test_lift_writes_the_sequence(cli, write):
    assert cli("erdos", "lift", write("+--+-++--+-"), "-o", "lifted.txt.xz")[0] == 0
    assert cli("erdos", "check", "lifted.txt.xz")[1].startswith("length 99\ndiscrepancy 2\n")


@pytest.mark.parametrize(
    ("name", "start"), [("plot.png", b"\x89PNG"), ("plot.svg", b"<?xml"), ("plot.pdf", b"%PDF")]
)
def test_a_plot_has_the_format_of_its_suffix(cli, write, name, start):
    assert cli("erdos", "check", write("+--" * 3000), "--plot", name)[0] == 0
    assert Path(name).read_bytes().startswith(start)


def test_solve_draws_its_solution_and_refuses_beforehand_what_it_cannot_draw(cli, write):
    assert cli("solve", "erdos:length=1,discrepancy=1", "--plot", "plot.png")[0] == 0
    assert Path("plot.png").exists()
    assert "must end in .png" in cli("solve", "erdos:length=9,discrepancy=1", "--plot", "plot.doc")[2]
    assert "no plot" in cli("solve", write("p cnf 1 0\n"), "--plot", "plot.png")[2]


def test_without_matplotlib_the_message_gives_the_install_command(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in cli("erdos", "check", write("+-"), "--plot", "plot.png")[2]


@pytest.mark.parametrize("prime", [3, 5, 7])
def test_the_fold_finds_a_multiple_of_the_period(prime):
    width = clearest_width(character_sequence(prime, -1, 5000))
    assert width >= prime
    assert width % prime == 0
