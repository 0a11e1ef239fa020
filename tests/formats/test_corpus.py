"""Public files with known answers."""

import re
from collections import Counter

import pytest
from support import corpus_files, expected

import cpmodels as cm

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")

FILES = corpus_files("csp/*/*", "latin/xcsp3/*")
ROWS = [
    (file, question, answer)
    for question in ("solve", "count", "optimum", "chromatic")
    for prefix in ("csp/", "latin/xcsp3/")
    for file, answer in expected(prefix, question)
]
SLOW = ("queen8_8", "le450_5a", "myciel5", "MagicSquare-4", "Sat_flat30-16")


def marked(rows):
    return [
        pytest.param(*row, marks=[pytest.mark.slow] * any(name in row[0] for name in SLOW)) for row in rows
    ]


@pytest.mark.parametrize("solver", ["cadical300", "cpsat"])
@pytest.mark.parametrize(("file", "question", "answer"), marked(ROWS))
def test_each_known_answer_holds_on_both_back_ends(corpus, file, question, answer, solver):
    if question == "count":
        found = cm.count(corpus / file, solver=solver.replace("cadical300", "auto"))
        assert (found, found.complete) == (int(answer), True)
    else:
        result = cm.solve(corpus / file, solver=solver)
        assert (result.status, result.objective) == (
            (answer, None) if question == "solve" else ("optimal", float(answer))
        )


@pytest.mark.parametrize("file", FILES)
def test_each_file_loads_and_can_be_written_in_both_kinds_of_xcsp(corpus, file):
    problem = cm.load(corpus / file)
    is_small = len(problem.constraints) < 300 and len(problem.domains) < 100
    formats = ["xcsp2", "xcsp3"] if is_small else []
    for format in formats:
        cm.save(problem, "again", format=format)
        again = list(cm.load("again").domains.values())  # XCSP3 renames some, and adds others for costs
        assert not Counter(map(len, problem.domains.values())) - Counter(map(len, again))
    assert problem.constraints


# The tables of DPOP and Action-GDL would pass the size limit on these files, and on no others.
TOO_WIDE = ("graph_coloring_50", "17a_20_8_100_20", "haystacks", "v32_d8_p20_t50_0")


@pytest.mark.parametrize("file", [f for f in FILES if f.startswith(("csp/frodo", "csp/pydcop", "csp/xcsp2"))])
def test_the_complete_algorithms_agree_with_cpsat_wherever_they_fit(corpus, file):
    problem = cm.load(corpus / file)
    solvers = ["dpop", "action-gdl"]
    if any(name in file for name in TOO_WIDE):
        for solver in solvers:
            with pytest.raises(cm.LimitError, match="the tree has width"):
                cm.solve(problem, solver=solver)
        if problem.has_objective or "haystacks" in file:  # DBS and ABT take no costs, and haystacks too long
            return
        solvers = []
    if not problem.has_objective:
        solvers += ["dbs", "abt"]
    results = [cm.solve(problem, solver=solver, time_limit=120) for solver in solvers]
    ((status, objective),) = {(result.status, result.objective) for result in results}
    assert status in ("optimal" if problem.has_objective else "sat", "unsat")
    reference = cm.solve(problem, solver="cpsat", time_limit=5)
    if reference.status == "sat" and problem.has_objective:  # it could not prove the optimum
        assert objective >= reference.objective if problem.maximises else objective <= reference.objective
    else:
        assert (status, objective) == (reference.status, reference.objective)


# XCSP3's own checker accepts solutions that the listed answers rule out, such as circuits of two nodes.
CORRECTED = {"xcsp3/glasgow/circuit.xml": "5", "xcsp3/choco/MarketSplit-01.xml.lzma": "sat"}
XCSP3 = [
    (file, q, CORRECTED.get(file, a))
    for q in ("solve", "count", "optimum")
    for file, a in expected("xcsp3/", q)
]
QUICK = r"glasgow|derived|Mario|Tpp|Rcpsp|Sat-clause|NFC|Mapping|Taillard|Battleship|Vessel|Photo|Bugs"


@pytest.mark.parametrize("file", [file for file, _, _ in XCSP3])
def test_each_file_of_the_xcsp3_suites_loads(corpus, file):
    assert cm.load(corpus / file).constraints


@pytest.mark.parametrize(
    ("file", "question", "answer"),
    [pytest.param(*row, marks=[] if re.search(QUICK, row[0]) else [pytest.mark.slow]) for row in XCSP3],
)
def test_no_file_of_the_xcsp3_suites_gets_another_answer_than_its_known_one(corpus, file, question, answer):
    if question == "count":
        found = cm.count(corpus / file, time_limit=60)
        assert found == int(answer) if found.complete else found <= int(answer) and not re.search(QUICK, file)
    elif (result := cm.solve(corpus / file, time_limit=60)).reason is None or re.search(QUICK, file):
        known = (answer, None) if question == "solve" else ("optimal", int(answer))
        assert (result.status, result.objective) == known
    elif question == "optimum" and result and result.bound is not None:
        assert min(result.bound, result.objective) <= int(answer) <= max(result.bound, result.objective)
