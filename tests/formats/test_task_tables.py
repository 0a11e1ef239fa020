"""Tables of tasks as planning tools export them: resources, summaries, and the meanings of columns."""

import itertools
import random
import re
import shlex

import pandas as pd
import pytest

import cpmodels as cm
from cpmodels.formats.scheduling import summaries
from cpmodels.scheduling import Activity, Problem

pytestmark = pytest.mark.filterwarnings("error::cpmodels.InputWarning")

JIRA = (
    "Summary,Issue key,Issue id,Issue Type,Status,Project key,Priority,Reporter,Created,Due date,Original "
    "estimate,Inward issue link (Blocks),Inward issue link (Blocks),Outward issue link (Blocks),Outward "
    "issue link (Relates)//Design,P-1,101,Task,To Do,P,High,Ann,05/Jan/26 9:00 AM,,3600,,,P-2,P-4//"
    "Build,P-2,102,Task,To Do,P,High,Ann,05/Jan/26 9:01 AM,,7200,P-1,,,//"
    "Test,P-3,103,Task,To Do,P,Low,Ann,05/Jan/26 9:02 AM,,1800,P-4,P-2,,//"
    "Buy,P-4,104,Task,To Do,P,Low,Ann,05/Jan/26 9:03 AM,,900,,,,"
)
PASTED = (
    "ID,Task Mode,Task Name,Duration,Start,Finish,Predecessors,Resource Names//"
    "1,Auto Scheduled,Shell,5 days,Mon 1/5/26,Fri 1/9/26,,//"
    "2,Auto Scheduled,   dig,3 days,Mon 1/5/26,Wed 1/7/26,,Ann//"
    "3,Auto Scheduled,   pour,2 days?,Thu 1/8/26,Fri 1/9/26,,Ann//"
    "4,,,,,,,//"
    "5,Auto Scheduled,roof,1 day,Mon 1/12/26,Mon 1/12/26,1,Bob"
)


@pytest.fixture
def table(write):
    return lambda text: write(text.replace("//", "\n") + "\n")


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        ("task,machine,duration//a,Saw,3//b,saw ,4//c,Mill,5//d,-,6", 7),
        ("task,machine,duration,crew（2）//a,Saw,3,1//b,Saw.,4,1", 7),
        ("task,Work Center,duration//a,1010,3//b,1010.0,4//c,1020,5", 7),
        ("task,duration,machine (2)//a,3,1//b,3,1", 3),
        ("task,duration,machine//a,3,1//b,3,1//capacity,,2", 3),
        ("task,mode,duration,machine//a,1,3,Saw//a,2,4,Mill//b,,3,Saw", 4),
        ('task,duration,Resource Names//a,3,"Ann,Bob"//b,4,Bob//c,5,R&D', 7),
        ("task,duration,Resource Names//a,3,Ann[50%]//b,4,Ann[50%]//c,1,Ann", 5),
        ("task,duration,Resource Names//a,3,Sand[5 tons]//b,4,Sand[2 tons]", 4),
        ("task,duration,resources//a,3,Crew[200%]//b,4,Crew//c,1,Crew//capacity,,Crew[300%]", 4),
        ("task,duration,machine,resources//a,3,Saw,Ann//b,4,Mill,Ann//c,2,Saw,", 7),
        ("task,duration,Predecessor 1,Predecessor 2//a,3,,//b,4,,//c,1,a,b", 5),
        ("task,duration,after//a,2 hrs,//done,0 days,a", 2),
        ("Nr.;Vorgangsname;Dauer;Vorgänger//1;Keller;2 Tage;//2;Dach;1 Tag;1", 3),
        (
            "ID,Name,Duration,Predecessors,Outline Level//0,,9 days,,0//1,A,2 wks,,1//2,a,3 days,,2//3,b,1 "
            "day,1,1",
            4,
        ),
        ("WBS,task,duration,after//1.0,A,,//1.1,a,3,//1.2,b,2,//2.0,c,1,A", 4),
        ("WBS,task,duration,release//1,A,3,5//1.1,a,3,//2,c,1,", 8),
        ("WBS,task,duration,cost (budget 9)//1,A,3,7//1.1,a,3,3//1.2,b,2,4", 3),
        ("task,duration//  dig,3//    a,2", 3),
        ("task,duration,machine//a,3,Press [200t]//b,4,Press [200t]//c,5,Unassigned//d,5,Unassigned", 7),
        ("task,duration,resources//a,3,Crane [50 t]//b,4,Crane [50 t]", 7),
        ("task,duration,Color//a,3,1//b,2,1//capacity,,1", 5),
        ("task,duration,machine//Add,2,m//Sum,2,m//Divide,1,m", 5),
        ("task,duration//a,3//Fix total in cart,3//Total,", 3),
        ('id,task,duration,after//0,a,9,//1,b,1,//2,c,1,"1,0"', 10),
        ("id,task,duration,after//NA,a,3,//EU,b,1,NA", 4),
        ("WBS,task,duration,after//1,A,3,//1-1,a,3,//2,b,1,A", 4),
        ("Nr,Vorgang,Dauer,Vorgänger//1,a,3,//2,b,3,1AA+1", 4),
        (
            'task,duration,Task Description//a,3,"Deliver to\nMain St, 12, Springfield"//b,1,Install 2 doors',
            3,
        ),
        ("Job:,4711,Time:,10:32////task,duration//a,3", 3),
        ("task,duration,Start,Finish//a,5,1/5/26,1/9/26//b,1,1/5/26,1/9/26//c,1,1/5/26,1/9/26", 5),
        (PASTED, 6),
        (JIRA, 12600),
    ],
)
def test_an_export_is_read_as_it_was_meant(table, text, makespan):
    result = cm.solve(table(text))
    assert (result.status, result.objective) == ("optimal", makespan)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,duration,after//dig,3,//pour,5,//  tile,2,//wall,1,pour", "line 3: the names below this row"),
        ("task,duration//A,5// a,3// b,2", "line 2: the names below this row"),
        (
            "WBS,task,duration//1,A,1//1.1,a,20",
            "line 2: by its code this row is a summary, but it is shorter",
        ),
        ('task,notes,duration//b,"urgent,20//c,a 2" pipe,4', "line 2: a quote in this row runs on"),
        ('task,duration,notes//b,2,"//c,4,"', "line 2: a quote in this row runs on"),
        ("task,duration//dig,3//pour,2//Sum,6", "line 4: 'Sum' may be data or a row of totals"),
        ("task,duration//a,3//b,2//Phase 1 subtotal,5", "line 4: 'Phase 1 subtotal' may be data"),
        ("task,duration//a,3//# b,20", "line 3: '# b' may start a comment or a row of data"),
        ("task,duration//a,3²", "the duration must be a whole number"),
        ("task,duration,after//a,3,//b,2,0", "line 3: the link '0' is a number"),
        ("task,duration,after//a,3,//b,2,#N/A", "unknown predecessor '#N/A'"),
        ("task,duration,Predecessor (SS)//a,3,//b,2,a", "'SS' in the heading"),
        ("task,duration,after,type//a,3,,//b,2,a,SS", "a kind of link; write the kind in each link"),
        ("Ref,task,duration,Follows//A,Dig,3,//B,Pour,5,A", "'Follows' is not understood, and names 'a'"),
        ("Ref,task,duration,after//A,Dig,3,//B,Pour,5,A", '--column "Ref=id"'),
        (
            "id,task,duration,after,notes//1,a,3,,//2,b,9,,//3,c,1,1,2",
            "line 4: '2' in the column 'notes' may be",
        ),
        (
            "task,duration,kit//a,3,Haas VF-2 CNC milling centre//b,4,Haas VF-2 CNC milling centre",
            "'kit' is not",
        ),
        ("task,duration,resource,helper//a,3,Ann,Bob//b,4,Bob,Cy", "names the resource 'bob'"),
        ("task,duration,resources//a,3,Ann+Bob//b,4,Bob+Ann", "several names in one"),
        ("task,duration,machine//a,3,TBD", "'TBD' is no resource"),
        ("task,duration,machine//a,3,M1//b,3,M01", "may be one resource or two"),
        ("task,duration,start//a,3,5//b,1,ASAP", "holds '5', which is no date"),
        ("id,job,machine,duration//1,J1,Saw,3//2,J1,Mill,2", "line 3: the job 'J1' has several rows"),
        ("task,duration,machine//a,3,1//b,2,2", "'1' may be a name or an amount"),
        ("task,duration,machine//a,3,Saw or Mill", "may be one name or several"),
        ("task,duration,machine//a,3,Saw 1//b,2,saw-1", "'Saw 1' and 'saw-1' may be one resource or two"),
        ("task,duration,machine//a,3,M1/M2", "may be one name or several"),
        ("task,duration,resources//a,3,Ann/Bob//b,2,Ann", "may hold amounts, or several names in one"),
        ("task,duration,resources//a,3,2 masons", "may hold amounts"),
        ("task,duration,resources//a,3,Crew[200%]", "line 2: the task needs 200% of 'Crew', which has 100%"),
        ("task,duration,machine,saw (2)//a,3,Saw,1", "two resources are named 'saw'"),
        ("task,job,machine,duration//a,J1,Saw,3//b,J1,Mill,2", "state that order in a column 'predecessors'"),
        ("id,task,duration,after//1,2,3,//2,1,9,//3,c,1,1", "'1' is the id in line 2 and the name in line 3"),
        ("task,duration,after//a,3,//b,2,1", "the table has no column 'ID'"),
        ("id,task,duration,after//1,a,3,//2,b,2,1FS+50%", "is a share of a duration"),
        ("task,duration,Active//a,3,Yes//b,2,No", "line 3: the task is not active"),
        ("task,duration,Constraint Type//a,3,Must Start On", "the constraint 'Must Start On' is not read"),
        ("task,duration,Summary//A,3,Yes//a,3,No", "line 2: this row is marked as a summary"),
        ("id,task,duration//1,A,3//1.1,a,3", "line 2: by its id, this row may be a summary"),
        (PASTED.replace("   ", ""), "line 2: by its dates, this row may be a summary"),
        ("task,duration//A,3//   a,9//B,1", "line 2: the names below this row are indented"),
        ("WBS,task,duration,machine//1,A,3,Saw//1.1,a,3,", "line 2: the summary 'A' needs 'Saw'"),
        ("WBS,task,duration,after//1,A,3,//1.1,a,3,A", "line 3: 'a' is linked to its own summary"),
        (
            "capacity,,2//task,duration,crew//a,3,1",
            "line 1: this row has numbers, but stands above the header",
        ),
        ("Plan;Länge;Wer//Dach;3;Ann", 'found no column duration among.*--column "HEADING=duration"'),
    ],
)
def test_what_has_two_readings_is_refused(write, text, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(write(text.replace("//", "\n") + "\n", "plan.csv"))


@pytest.mark.parametrize(
    ("text", "makespans"),
    [
        ("task,duration,Wartet auf//dig,3,//pour,2,dig", {"predecessors": 5, "successors": 5, "ignore": 3}),
        ("task,duration,Owner $//dig,3,Ann//pour,2,Ann", {"machine": 5, "ignore": 3}),
        ("task,duration,//dig,3,Ann//pour,2,Ann", {"machine": 5, "ignore": 3}),
        ("task,duration,crane//dig,3,x//pour,2,x", {"capacity 2": 3, "budget 2": 3, "ignore": 3}),
        ("task,duration,machine//dig,3,1//pour,2,1", {"machine": 5, "capacity 2": 3}),
        (
            "task,duration,cost (2025)//dig,3,1500//pour,2,525",
            {"capacity 2025": 3, "budget 2025": 3, "ignore": 3},
        ),
        ("id,task,duration,after//1,A,9,//1.1,a,3,//2,b,1,1", {"wbs": 4, "id": 10}),
        ("task,duration,Due date//dig,3,2026-03-01", {"ignore": 3}),
        (PASTED.replace("   ", ""), {"ignore": 6}),
    ],
)
def test_each_flag_in_a_message_can_be_pasted_and_does_what_it_says(cli, table, text, makespans):
    status, _, message = cli("solve", table(text))
    assert status == 2
    found = {}
    for flag in re.findall(r"""--column (?:"[^"]*"|'[^']*')""", message):
        words = shlex.split(flag.replace(' N"', ' 2"'))
        output = cli("solve", "input", *words)[1]
        found[words[1].rpartition("=")[2]] = int(re.search(r"objective (\d+)", output)[1])
    assert found == makespans


@pytest.mark.parametrize(
    "text",
    [
        "id,task,duration//1,a,3//2,b,2//Total,2 tasks,5",
        "task,duration,% complete//a,3,100%//b,2,50%//Sum,5,75%",
        "task,duration//Total,5//a,3//b,2",
        "task;duration;priority//a;3;500//b;2;500//Gesamt;5;500",
    ],
)
def test_totals_are_known_by_the_columns_that_count(table, text):
    with pytest.warns(cm.InputWarning, match="holds the totals"):
        assert [activity.name for activity in cm.load(table(text)).activities] == ["a", "b"]


def test_a_star_leaves_out_only_what_is_not_understood(table):
    path = table("task,duration,after,a1,a2,a3,a4//dig,3,,1,2,3,4//pour,2,dig,1,2,3,4")
    with pytest.raises(cm.Error, match=r'nor are .a4. understood.*--column "\*=ignore"'):
        cm.load(path)
    problem = cm.load(path, columns={"*": "ignore", "a2": "capacity 2"})
    assert problem.capacities == {"a2": 2} and cm.solve(problem).objective == 5


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("task,duration//a,3", {"Ownr": "ignore"}, "unknown column 'Ownr'"),
        ("task,duration,x//a,3,", {"x": "predecesors"}, "unknown meaning 'predecesors'; did you mean"),
        ("task,duration,x//a,3,1", {"x": "capacity N"}, "put a number in place of N"),
        ("task,duration,x,y//a,3,1,2", {"x": "duration", "y": "duration"}, "only one can have it"),
        ("p cnf 1 1//1 0", {"x": "ignore"}, "--column is for a table with headings"),
    ],
)
def test_a_meaning_that_does_not_fit_is_refused(table, text, columns, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(table(text), columns=columns)


@pytest.mark.parametrize("command", ["solve", "count", "explain", "relax", "encode", "generate"])
def test_every_command_takes_the_meanings_of_columns(cli, table, command):
    path = table("Was,Länge,Nach,Bis//dig,3,,5//pour,2,dig,5")
    flags = [
        "--column=Was=task",
        "--column=Länge=duration",
        "--column=Nach=predecessors",
        "--column=Bis=deadline",
    ]
    assert cli(command, path)[0] == 2
    assert cli(command, path, *flags)[0] != 2


def random_outline(rng):
    """Return rows of a level, a duration and links, and the tasks within each row."""
    levels = [1]
    while len(levels) < rng.randint(3, 6):
        levels.append(rng.randint(1, levels[-1] + 1))
    within = []
    for row, level in enumerate(levels):
        end = next((i for i in range(row + 1, len(levels)) if levels[i] <= level), len(levels))
        within.append([i for i in range(row, end) if i + 1 == len(levels) or levels[i + 1] <= levels[i]])
    links = [
        (before, after, rng.choice(["FS", "FS", "SS", "FF", "SF"]), rng.randint(-1, 1))
        for before, after in itertools.combinations(range(len(levels)), 2)
        if rng.random() < 0.4 and not set(within[before]) & set(within[after])
    ]
    return levels, [rng.randint(0, 2) for _ in levels], links, within


def outline_text(levels, durations, links):
    lines = ["ID,Name,Duration,Predecessors,Outline Level"]
    for row, level in enumerate(levels):
        cell = ";".join(f"{a + 1}{kind}{lag:+}" for a, b, kind, lag in links if b == row)
        lines.append(f"{row + 1},t{row},{durations[row]},{cell},{level}")
    return "\n".join(lines)


def test_milestones_for_summaries_change_no_optimum(write, monkeypatch):
    added = 0
    for seed in range(200):
        levels, durations, links, _ = random_outline(random.Random(seed))
        write(outline_text(levels, durations, [link for link in links if link[2] == "FS"]))
        direct = cm.load("input")
        with monkeypatch.context() as patch:
            patch.setattr(summaries, "_MOST_DIRECT_LINKS", -10)
            joined = cm.load("input")
        if len(joined.activities) > len(direct.activities):
            added += 1
            assert cm.solve(joined).objective == cm.solve(direct).objective
    assert added > 5


def test_a_link_between_wide_summaries_grows_with_the_table(write):
    levels = [1, *[2] * 1500, 1, *[2] * 1500]
    problem = cm.load(write(outline_text(levels, [1] * len(levels), [(0, 1501, "FS", 0)])))
    assert sum(len(activity.after) for activity in problem.activities) == 3001


def test_summaries_allow_just_the_schedules_that_their_spans_do(write):
    compared = 0
    for seed in range(150):
        levels, durations, links, within = random_outline(random.Random(seed))
        tasks = [row for row, inner in enumerate(within) if inner == [row]]
        text = outline_text(levels, durations, links)
        try:
            problem = cm.load(write(text))
        except cm.Error as error:
            assert "it is open which task of the summary" in str(error)
            continue
        if len(tasks) > 4:
            continue
        compared += len(tasks) < len(levels)
        for starts in itertools.product(range(4), repeat=len(tasks)):
            start = dict(zip(tasks, starts, strict=True))
            ends = {
                "S": [min(start[task] for task in inner) for inner in within],
                "F": [max(start[task] + durations[task] for task in inner) for inner in within],
            }
            holds = all(ends[kind[0]][a] + lag <= ends[kind[1]][b] for a, b, kind, lag in links)
            violation = problem.violation({"starts": list(starts), "modes": [1] * len(tasks)})
            assert (violation is None) == holds, text
    assert compared > 50


def test_links_between_chained_summaries_grow_with_the_table(write):
    lines = ["ID,Name,Duration,Predecessors,Outline Level"]
    for row in range(1, 2003):
        is_summary = row in (1, 1002)
        # The second summary follows the first, and within each the tasks form a chain.
        before = {1: "", 2: "", 1002: 1, 1003: ""}.get(row, row - 1)
        lines.append(f"{row},t{row},1,{before},{1 if is_summary else 2}")
    assert sum(len(activity.after) for activity in cm.load(write("\n".join(lines))).activities) == 1999


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("task,duration", "t{0},1", "10,000 or more activities"),
        ("task,mode,duration", "t,{0},1", "20,000 or more rows"),
        ("agent,task,capability", "a{0},t{0},1", "this allocation"),
    ],
)
def test_a_table_past_the_limit_is_refused_before_its_end(write, header, row, message):
    rows = [row.format(number) for number in range(1, 30_000)]
    path = write("\n".join([header, *rows, 'a fault that is never reached,"']))
    with (
        cm.size_limit(999_999 if "mode" not in header else 1_500_000),
        pytest.raises(cm.LimitError, match=message),
    ):
        cm.load(path)


@pytest.mark.parametrize("blank", [None, float("nan"), pd.NA])
def test_a_blank_of_a_data_frame_states_nothing(blank):
    activity = Activity("dig", 3, {"crew": blank}, after=blank, release=blank, deadline=blank)
    assert activity == Activity("dig", 3) and cm.solve(Problem([activity])).objective == 3
    with pytest.raises(cm.Error, match="duration"):
        Activity("dig", blank)
