"""A reader's time and memory follow the file's length, and not the numbers that the file declares."""

import tracemalloc

import pytest
from support import NEWS

import cpmodels as cm
from cpmodels.problems.file_formats import formats

HUGE = 2_000_000_000
LONG = 100_000  # lines
LITTLE = 20_000_000  # bytes


def xcsp3(variables, constraints=""):
    body = f"<variables>{variables}</variables><constraints>{constraints}</constraints>"
    return f'<instance format="XCSP3">{body}</instance>'


def peak_memory(work):
    formats()  # the imports are not the file's doing
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def refusal_memory(work):
    def refused():
        with pytest.raises(cm.LimitError, match=r"input.*size limit"):
            work()

    return peak_memory(refused)


DECLARED = {
    "cnf": f"p cnf {HUGE} 1\n1 0\n",
    "wcnf": f"p wcnf {HUGE} 1 9\n9 1 0\n",
    "opb": f"* #variable= {HUGE} #constraint= 1\n+1 x1 >= 1 ;\n",
    "wbo": f"* #variable= {10**20} #constraint= 1\n+1 x1 >= 1 ;\n",
    "fzn": "array [1..1000000] of var 0..1: x;\nsolve satisfy;\n",
    "xml": xcsp3(f'<array id="x" size="[{HUGE}]">0 1</array>'),
    "col": "p edge 1000000 1\ne 1 2\n",
    "rcp": f"{HUGE} 1\n1\n0 0 0\n",
    "jss": "1000 1000\n0 1\n",
    "fjs": f"1 {HUGE}\n1 1 1 3\n",
}


@pytest.mark.parametrize("suffix", DECLARED)
def test_a_declared_size_past_the_limit_is_refused_in_little_memory(write, suffix):
    path = write(DECLARED[suffix], f"input.{suffix}")
    assert refusal_memory(lambda: cm.load(path)) < LITTLE


@pytest.mark.parametrize("suffix", ["cnf", "wcnf", "opb"])
def test_millions_of_unused_variables_are_read_but_not_solved(write, suffix):
    path = write(DECLARED[suffix].replace(str(HUGE), "40000000"), f"input.{suffix}")
    assert peak_memory(lambda: cm.load(path)) < LITTLE
    assert refusal_memory(lambda: cm.solve(path)) < LITTLE


def test_variables_that_only_soft_clauses_use_are_used(write):
    write("h 1 0\n" + "".join(f"1 {v} 0\n" for v in range(2, 2001)))
    with cm.size_limit(15_000):
        assert cm.load("input").model()["x"].size == 2000


LISTED = {
    "rcp": f"{LONG} 1\n5\n" + "1 1 0\n" * LONG,
    "jss": f"{LONG} 1\n" + "0 7\n" * LONG,
    "fjs": "1000 1\n" + ("100" + " 1 1 7" * 100 + "\n") * 1000,
    "sm": "PRECEDENCE RELATIONS:\n" + "1 1 0\n" * LONG,
    "col": "p edge 2 1\n" + "e 1 2\n" * LONG,
    "fzn": "var 0..1: x;\n" + "constraint int_le(x, 1);\n" * LONG + "solve satisfy;\n",
    "xml": xcsp3('<var id="x">0 1</var>', "<intension>le(x,1)</intension>" * LONG),
    "yaml": "objective: min\nvariables:\n" + "  x: {domain: d}\n" * LONG,
    "mps": "ROWS\n" + " N cost\n" * 2 * LONG + "ENDATA\n",
}


@pytest.mark.parametrize("suffix", LISTED)
def test_a_long_file_past_the_limit_is_refused_before_it_is_parsed(write, suffix):
    path = write(LISTED[suffix], f"input.{suffix}")
    with cm.size_limit(500_000):
        assert refusal_memory(lambda: cm.load(path)) < LITTLE


def test_an_assignment_past_the_limit_is_refused_at_its_first_line(write):
    write("1\n10 100000\n" + ("777 " * 1000 + "\n") * 1000)
    with cm.size_limit(500_000):
        assert refusal_memory(lambda: cm.load("gap:file=input,maximize=true")) < LITTLE


def test_scenarios_that_inherit_many_numbers_count_against_the_limit(write):
    rows = [f"r{i}" for i in range(300)]
    write(
        NEWS["news.cor"].replace("COLUMNS", "".join(f" L {row}\n" for row in rows) + "COLUMNS"), "input.cor"
    )
    write(NEWS["news.tim"], "input.tim")
    first = " SC s ROOT 0.001 two\n" + "".join(f" rhs {row} 1\n" for row in rows)
    children = "".join(f" SC s{i} s 0.001 two\n" for i in range(999))
    write(f"STOCH\nSCENARIOS\n{first}{children}ENDATA\n", "input.sto")
    with cm.size_limit(100_000):
        assert refusal_memory(lambda: cm.load("input.sto")) < LITTLE


def test_an_array_with_no_cells_costs_nothing(write):
    write(xcsp3(f'<array id="x" size="[{HUGE}][0]">0 1</array><var id="y">0 1</var>'))
    assert list(cm.load("input").domains) == ["y"]


def test_a_wide_set_of_exceptions_is_not_listed(write):
    text = f"var 0..{HUGE}: x;\nvar 0..{HUGE}: y;\nconstraint fzn_alldifferent_except([x, y], 2..{HUGE});\n"
    text += "constraint int_eq(x, y);\nsolve minimize x;\n"
    assert cm.solve(write(text)).objective == 2


def test_a_count_of_many_digits_is_printed_whole(cli, write):
    shown = cli("count", write("p cnf 100000 1\n1 0\n"))[1].strip()
    assert (len(shown), int(shown[-9:])) == (30103, pow(2, 99999, 10**9))
