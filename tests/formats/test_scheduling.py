"""Projects and shops in files. `psplib` and `fjsplib` are the referees."""

import re
from pathlib import Path

import fjsplib
import psplib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from projects import random_project
from support import CORPUS, ROOT, expected

import cpmodels as cm
from cpmodels import scheduling
from cpmodels.scheduling import Link, Mode

KNOWN = expected(("psplib/", "jobshop/"), "optimum")
SLOW = ("j3013", "j1201", "ft10", "la21", "orb01", "ta01", "mt10c1", "abz5")  # over a second each
HOUSE = (ROOT / "encodings" / "house.csv").read_text()
SHOP = "2 3\n0 3 1 2 2 2\n0 2 2 1 1 4\n"
PATTERSON = "4 1\n3\n0 0 2 2 3\n4 2 1 4\n5 2 1 4\n0 0 0\n"
FLEXIBLE = "2 2 1.5\n2 2 1 3 2 4 1 2 2\n1 1 1 5\n"


def contents(problem):
    return problem.activities, problem.capacities, problem.budgets


def assert_as_the_library_reads(path):
    problem = cm.load(path)
    if str(path).endswith(".fjs"):
        theirs = [
            [Mode(d, {f"M{m + 1}": 1}) for m, d in each] for job in fjsplib.read(path).jobs for each in job
        ]
        arcs = fjsplib.read(path).precedences
    else:
        read = psplib.parse(path, "patterson" if str(path).endswith(".rcp") else "psplib")
        names = [*problem.capacities, *problem.budgets]
        assert [(r.capacity, r.renewable) for r in read.resources] == [
            (n, name in problem.capacities) for name, n in (problem.capacities | problem.budgets).items()
        ]
        theirs = [
            [
                Mode(m.duration, {name: n for name, n in zip(names, m.demands, strict=True) if n})
                for m in a.modes
            ]
            for a in read.activities
        ]
        arcs = [(i, j) for i, activity in enumerate(read.activities) for j in activity.successors]
    assert [list(activity.modes) for activity in problem.activities] == theirs
    assert sorted(arc[:2] for arc in problem.project.arcs) == sorted(arcs)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        pytest.param(*row, marks=pytest.mark.slow if any(key in row[0] for key in SLOW) else ())
        for row in KNOWN
    ],
)
def test_a_public_file_gets_its_known_optimum(name, best):
    result = cm.solve(CORPUS / name, time_limit=60)
    assert (result.status, result.objective) == ("optimal", int(best)) or (
        "la21" in name and result.bound <= int(best) <= result.objective
    )


@pytest.mark.parametrize(("name", "best"), KNOWN)
def test_a_public_file_is_known_by_its_content_and_read_as_the_libraries_read_it(write, name, best):
    problem = cm.load(write((CORPUS / name).read_bytes()))
    assert contents(problem) == contents(cm.load(CORPUS / name))
    assert problem._bounds.makespan <= int(best)
    if "." in name:
        assert_as_the_library_reads(CORPUS / name)


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("project:activities=9,modes=3,budgets=2", "p.mm"),
        ("project:activities=9", "p.rcp"),
        ("shop:jobs=3,machines=4,choices=2", "p.fjs"),
    ],
)
def test_the_libraries_read_what_we_write(spec, name):
    cm.save(spec, name)
    assert_as_the_library_reads(name)
    assert cm.solve(name).objective == cm.solve(spec).objective


@given(st.integers(0, 2**32))
def test_a_table_holds_any_project(seed):
    problem = random_project(seed, 6)
    if problem.activities:
        cm.save(problem, "p.csv")
        assert contents(cm.load("p.csv")) == contents(problem)


@given(
    st.integers(1, 6), st.integers(1, 5), st.integers(0, 99), st.sampled_from(["jobshop", "fjs", "patterson"])
)
def test_bare_numbers_are_told_apart(jobs, machines, seed, format):
    if format == "patterson":
        problem = scheduling.project(jobs, resources=machines - 1, seed=seed)
    else:
        choices = 1 + seed % machines if format == "fjs" else 1
        problem = scheduling.shop(jobs, machines, choices=choices, seed=seed)
    cm.save(problem, "bare", format=format)
    assert contents(cm.load("bare")) == contents(cm.load("bare", format=format))


@pytest.mark.parametrize(
    ("clean", "untidy"),
    [
        (SHOP, "instance x\n# a comment\n2\t3\r\n\r\n0,3,1,2,2,2\n0;2;2;1;1;4\n+++\nEOF\n"),
        (
            SHOP.replace("0 3", "3 3").replace("0 2", "3 2"),
            "Nb of jobs, Nb of Machines, seed\n2 3 88\nTimes\n3 2 2\n2 1 4\nMachines\n3 1 2\n3 2 1\n",
        ),
        (PATTERSON, "4 1\n\n3\n\n0 0 2\n 2 3\n4 2 1\n 4\n5 2 1 4\n0 0 0\n"),
        (FLEXIBLE, FLEXIBLE.replace(" 1.5", "")),
        (
            HOUSE,
            "House plan\n\n"
            + HOUSE.replace("; ", " ")
            .replace(",", ";")
            .replace("task;duration", "Task Name;DURATION (days)"),
        ),
        (
            HOUSE,
            HOUSE.replace("walls; drains", '"Walls, drains"')
            .replace(",6,", ",6 days,")
            .replace(",5,", ",5.0,"),
        ),
        (HOUSE, HOUSE.replace("crew,crane", "crew (4),crane<=1").replace("capacity,,,,4,1", ",,,,,")),
        (
            HOUSE,
            "".join(
                f"| {line.replace(',', ' | ')} |\n"
                for line in HOUSE.replace("\n", "\n---,---\n", 1).splitlines()
            ),
        ),
    ],
)
def test_an_untidy_file_reads_as_the_clean_one(write, clean, untidy):
    assert contents(cm.load(write(untidy.encode("utf-16")))) == contents(cm.load(write(clean)))


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        (",task,duration,crew/0,a,5,1/1,b,5,1/2,c,5,1/3,d,5,1/4,capacity,,4", 5),
        ("Unnamed: 0,WBS,task,duration,crew (2)/0,1,a,5,1/1,2,b,5,1", 5),
        ("task,duration,after/walls,1,/drains,9,/c,1,walls+2 drains", 10),
        ('task,duration,after/0,9,/1,1,/2,1,"1+2,0"', 10),
        ("task,duration,after/kickoff,1,/process,1,kickoff+2/c,1,process SS+3 days", 7),
        ("task,duration,code/a,1,2/b,1,2/capacity,,2", 2),
        ("task,duration,after,cost (budget 9)/# of doors,2 days,,/Budget,0,# of doors+1,5", 3),
        ("ID,Name,Mode,Duration,Predecessor IDs/2,Review,Auto,5,/4,Review,Auto,1,2", 6),
        ('Activity ID,Activity Name,"Original\nDuration",Predecessors/A10,dig,2,/A20,pour,1,A10', 3),
        ("Title,Duration in days,Budget (9)/a,1,4/b,1,5", 1),
        ("task,duration (max 10)/a,1", 1),
        ("task,duration/a,2/Total demolition,5", 5),
        ("task,duration,blocked by/a,3,/b,2,a", 5),
        ("Activity,Duration,Preceding activity/a,3,/b,2,a", 5),
        ("id,task,duration,after/1.0,a,3,/2.0,b,2,1", 5),
        ("id,task,duration,after/1,a,3,/2,a,9,/3,c,1,2", 10),
        ("task,duration,after/wall,3,/b,3,wall FS-2", 4),
        ("task,duration,Budget analysts (capacity 1)/a,1,1/b,1,1", 2),
        ("task,duration,Budget analysts (2)/a,1,1/b,1,1/c,1,1", 2),
        ("task,duration,power (capacity 2025)/a,3,1500/b,2,1500", 5),
        ("2 2/1 1 1 3/1 1 2 4", 4),
        ("2 2/Machines/1 2/1 2/Times/2 2/1 1", 5),
    ],
)
def test_a_file_is_read_as_it_was_meant(write, text, makespan):
    assert cm.solve(write(text.replace("/", "\n"))).objective == makespan


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("task,duration,after/a,3,/b,3,a/Grand Total,6,", "ab"),
        ("task,duration,cost (budget 9)/a,3 days,1/b,2 days,2/Total days,5 days,3", "ab"),
        ("task,duration/a,3/b,2/Subtotal,5/c,1/Sub-total,1/Total,6", "abc"),
        ("id,task,duration/1,a,3/2,b,2/Total,,5", "ab"),
        ("task,duration,crew/a,3,1/b,2,2/capacity,,4/Total,5,7", "ab"),
    ],
)
def test_a_row_whose_name_and_numbers_are_those_of_totals_is_left_out(write, text, names):
    with pytest.warns(cm.InputWarning, match="holds the totals"):
        problem = cm.load(write(text.replace("/", "\n")))
    assert [activity.name for activity in problem.activities] == list(names)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Owner", "Ann", "Bob"),
        ("Cost", "$0.00", "$0.00"),
        ("Priority", "500", "500"),
        ("Why", "so that we can dig deep later", "a slab"),
        ("Status", "open", "open"),
        ("Finish", "Mon 1/5/26", "Tue 1/6/26"),
        ("Bemerkung", "dig by hand", "ask for 2 quotes"),
        ("notes", "3", '"after dig,\nor so"'),
    ],
)
@pytest.mark.filterwarnings("error::cpmodels.InputWarning")
def test_a_column_for_people_changes_nothing(write, heading, first, second):
    problem = cm.load(write(f"task,duration,{heading}\ndig,3,{first}\npour,2,{second}\n"))
    assert contents(problem) == contents(cm.load(write("task,duration\ndig,3\npour,2\n")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,duration,Owner/a,3,Ann/b,2,Ann", '--column "Owner=machine"'),
        ("task,duration,room/a,3,Hall/b,2,hall", "has 'hall' in several rows"),
        ("task,duration,who/a,3,Ann; Bob/b,2,Bob", "has 'bob' in several rows"),
        ("task,duration,needs/dig,3,/pour,2,Dig", "'needs' is not understood, and names 'dig' in line 3"),
        ("task,duration,/dig out,3,/pour,2,dig out FS+1", '--column "column 3=predecessors"'),
        ("task,duration,crew,crane/a,3,1,1/capacity,,4,", "the column 'crane' is not understood"),
        ("task,duration,crane/a,3,x/b,2,", "'crane' is not understood, and holds 'x' in line 2"),
        ("task,duration,wait/a,3,2 days", "holds '2 days'"),
        ("task,duration,finish/a,3,2", "the column 'finish' is not understood"),
        ("task,duration,must end by/a,3,2026-03-01", "holds '2026-03-01'"),
        ("task,length,time/a,300,3", "could hold the duration, as 'length' does"),
        ("task,duration,cost (2025)/a,3,1500", "2025 may be a year or a limit"),
        ("task,duration,Budget hours (2)/a,3,1", "2 may be a capacity or a budget"),
        ("task,duration/a,3/b,2/Total,4", "line 4: 'Total' may be data or a row of totals"),
        ("task,duration/a,3/b,2/Phase 1 total,5/c,1", "line 4: 'Phase 1 total' may be data or a row"),
        ("task,duration,after/wall,3,/b,3,wall-2", "line 3: 'wall-2' may be a negative lag"),
        ("id,task,duration,after/1,a,3,/2,b,9,/3,c,2,/4,d,1,1 - 3", "line 5: '1 - 3' may be a negative lag"),
        ("id,task,duration,after/1,a,3,/2,a,9,/3,c,1,A+1", "line 4: 2 tasks are named 'a'"),
        ('task,duration,notes/a,3,"urgent/b,9', "line 2: a quote in this row runs on"),
        ('task,duration,notes/a,3,"urgent/b,9,pipe of 5"/c,1,', "line 2: a quote in this row runs on"),
    ],
)
def test_what_could_change_the_schedule_is_never_left_out_or_guessed(write, text, message):
    with pytest.raises(cm.Error, match=re.escape(message)):
        cm.load(write(text.replace("/", "\n")))


def test_a_table_can_have_ids_modes_successors_and_budgets(write):
    text = "ID,Name,Mode,Duration,Successors,Cost,Owner\n1,a b,,2,2FS-1;3,5,Ann\n"
    text += "2,c,1,1,,9,\n,,2,4,,1,\n3,d,,1,,,\n,Budget,,,,7,\n"
    problem = cm.load(write(text))
    assert [a.after for a in problem.activities] == [(), (Link("a b", -1),), (Link("a b"),)]
    assert cm.solve(problem).solution["modes"] == [1, 2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HOUSE.replace("site,2,", "site,2,roof"),
            "line 2: the precedences form a cycle: 'site' before 'foundations' before",
        ),
        (HOUSE.replace("3,walls,", "3,wall,"), "line 5: unknown predecessor 'wall'; did you mean 'walls'"),
        (
            HOUSE.replace("site,,3,1", "site,,5,1"),
            "line 3: the activity 'foundations' needs 5 of 'crew', above its capacity of 4",
        ),
        (HOUSE.replace("capacity,,,,4,1\n", ""), "line 1: the column 'crew' is not understood"),
        (HOUSE.replace("walls; drains", "walls, drains"), "line 8: the row has 7 cells"),
        (
            HOUSE.replace(",6,", ",2.5,"),
            "line 4: the duration must be a whole number, not '2.5'; use a smaller unit",
        ),
        (HOUSE.replace(",6,", ",1.000,"), "line 4: the duration 1.000 may be in thousands"),
        (HOUSE.replace(",6,", ",6d,").replace(",5,", ",1 week,"), "line 10: the duration is in weeks"),
        (HOUSE.replace(",19,", ",2026-03-01,"), "line 5: the deadline is a date"),
        (HOUSE.replace("garden,5", "roof,5"), "line 10: line 5 has a task 'roof' too"),
        (HOUSE.replace(",6,", ",,"), "line 4: the task 'walls' has no duration"),
        (HOUSE.replace(",19,", ",5 Sep,"), "line 5: the deadline must be a whole number"),
        ("task,hours,deadline (days)\na,1,2\n", "line 1: the deadline is in days, and other times in hours"),
        (
            "task,duration,release\na,1,1\ncapacity,,2\n",
            "line 3: the column 'release' holds each task's release",
        ),
        ("3 3" + SHOP[3:], "line 1: this line states 3 jobs, but 2 follow"),
        (SHOP[:-3], "line 3: the line ends where a duration should be"),
        (SHOP.replace("2 1 1 4", "7 1 1 4"), "line 3: a machine must be from 0 to 3, not 7"),
        (SHOP.replace("1 4", "1 -4"), "line 3: a duration must be from 0"),
        (PATTERSON.replace("4 2 1 4", "4 2 1 9"), "line 4: a successor of job 2 must be from 1 to 4, not 9"),
        (PATTERSON.replace("5 2 1 4", "5 2 1 1"), "a cycle: '1' before '3' before '1'"),
        (PATTERSON + "1 1 0\n", "line 7: the file goes on after the 4 jobs"),
        (FLEXIBLE.replace("1 1 1 5", "1 1 1 5 5"), "line 3: the line goes on after the 1 operations"),
    ],
)
def test_a_fault_is_named_with_its_line(write, text, message):
    with pytest.raises(cm.Error, match=re.escape(message)):
        cm.load(write(text))


def test_no_damage_to_a_psplib_file_is_read_as_another_project(write):
    cm.save("project:activities=3,modes=2,budgets=1,resources=1", "p.mm")
    clean = contents(cm.load("p.mm"))
    lines = Path("p.mm").read_text().splitlines(keepends=True)
    for i, line in enumerate(lines):
        for changed in "", line + line, line.rstrip()[:-2] + "\n", line.rstrip() + " 1\n":
            try:
                assert (
                    contents(cm.load(write("".join([*lines[:i], changed, *lines[i + 1 :]])), format="psplib"))
                    == clean
                )
            except cm.Error as error:
                assert str(error).startswith("input")


@pytest.mark.parametrize(
    "text", ["1 2\n2 1\n", "1 2 3\n0 0 0\n1 1 0\n", "2 1\n0 1\n0 2\n", "name,time\ntime,name\n"]
)
def test_a_square_stays_a_square(write, text):
    try:
        square = cm.load(write(text), format="grid")
    except cm.Error:
        square = None
    assert cm.load(write(text)).family == (
        "latin" if square and (not square.contradiction() or "3" in text) else "scheduling"
    )


def test_a_format_refuses_what_it_cannot_hold():
    with pytest.raises(cm.Error, match="a PSPLIB file cannot hold lags"):
        cm.save(ROOT / "encodings" / "house.csv", "p.sm")
    with pytest.raises(cm.Error, match="only chains of operations"):
        cm.save("project:activities=4", "p.jss")
