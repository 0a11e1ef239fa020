"""A study keeps its input files, and leaves out nothing in them that could change its answer."""

import os
from pathlib import Path

import pytest
from support import ROOT

NETWORK = (ROOT / "encodings/networks/network.csv").read_text()
PATCHES = "x,y\n0,0\n100,0\n0,100\n"


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_plot_does_not_replace_the_file_of_a_study(study, write, link):
    link(write(NETWORK, "network.csv"), "plot.png")
    assert "plot.png is already an input" in study("networks", "network.csv", "--plot", "plot.png")
    assert Path("network.csv").read_text() == NETWORK


def test_a_plot_does_not_replace_a_second_table(study, write):
    areas = write("area\n1\n2\n3\n", "areas.svg")
    assert "already an input" in study("cascades", write(PATCHES), "--areas", areas, "--plot", areas)
    assert Path(areas).read_text() == "area\n1\n2\n3\n"


def test_a_plot_does_not_replace_a_file_of_a_feed(study, write):
    os.symlink(write("stop_id,stop_name\n1,North\n", "stops.txt"), "plot.png")
    assert "already an input" in study("train_drivers", ".", "--plot", "plot.png")
    assert Path("stops.txt").read_text() == "stop_id,stop_name\n1,North\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("networks", NETWORK.replace("failure", "risk"), "the column 'risk' is not understood"),
        ("networks", NETWORK + "edge,nowhere,else,5,0,,\n", "nothing can flow through 'nowhere'"),
        ("cascades", "x,y,occupied\n0,0,1\n100,0,0\n", "line 2: parcels and occupied patches need a column"),
        ("cascades", "x,y,cost\n0,0,1\n100,0,2\n", "line 1: the column 'cost' is not understood"),
    ],
    ids=lambda value: value[:20],
)
def test_what_a_study_would_leave_out_is_refused(study, write, name, text, message):
    assert message in study(name, write(text))


def test_a_study_takes_the_meanings_of_columns(study, write):
    clean = study("networks", write(NETWORK))
    assert study("networks", write(NETWORK.replace("failure", "risk")), "--column", "risk=failure") == clean


@pytest.mark.parametrize("arguments", [["network.csv", "--column", "risk"], ["--column", "risk=failure"]])
def test_a_column_needs_a_meaning_and_a_file(study, write, arguments):
    write(NETWORK, "network.csv")
    assert "error: --column takes a heading of the file and its meaning" in study("networks", *arguments)


def test_no_two_studies_have_a_module_of_the_same_name():
    names = [path.name for path in ROOT.glob("encodings/*/[a-z]*.py") if path.parent.name != "_study"]
    assert "tasktree.py" in names
    assert len(set(names)) == len(names)
