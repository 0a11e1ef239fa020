"""A table is the same in any dialect and code page, in a workbook and in a data frame."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.stochastic.scenarios import Scenarios

TASKS = [
    ["ID", "Task", "Duration", "Predecessors", "Machine"],
    [1, "Réunion, brève", 2, None, "Saw"],
    [2, "Maçonnerie", 3, 1, "Saw"],
    [3, "Toit", 4, "1;2", None],
]
PAIRS = [["agent", "task", "capability"], ["Ana", "fire", 1.125], ["Ben", "lift", 0.5]]
RUNS = [["solver", "cost", "censored"], ["a", 1.125, False], ["a", 7, True]]
SCENARIOS = [["demand", "probability"], [10, 0.125], [20, 0.875]]
WESTERN = [
    "Réunion",
    "Größe",
    "Añadir",
    "São João",
    "fenêtre",
    "à faire",
    "Ærø",
    "Bob’s",
    "m²",
    "£3 sign",
    "œuvre",
]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def workbook(name="book.xlsx", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def in_form(rows, form):
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    if form == "frame":
        return frame
    if form == "indexed frame":
        return frame.set_index(rows[0][0])
    if form == "titled workbook":
        return workbook(
            Notes=[["Ask Ann first"]], Data=[[], [None, "Spring"], [], *([None, *row] for row in rows)]
        )
    frame.to_excel(f"book.{form}", index=False)
    return f"book.{form}"


READERS = {
    "tasks": (TASKS, lambda source: cm.load(source).record()),
    "allocation": (PAIRS, lambda source: cm.load(source).record()),
    "runs": (RUNS, cm.runtimes.read),
    "records": (PAIRS, cm.read_table),
    "scenarios": (SCENARIOS, lambda source: vars(Scenarios.of(source))),
}


@pytest.mark.parametrize("form", ["xlsx", "ods", "titled workbook", "frame", "indexed frame"])
@pytest.mark.parametrize("reader", READERS)
def test_every_reader_takes_workbooks_and_frames(write, reader, form):
    rows, read = READERS[reader]
    if (reader, form) == ("scenarios", "indexed frame"):  # whose index labels the scenarios
        form = "frame"
    assert read(in_form(rows, form)) == read(write(as_csv(rows)))


@pytest.mark.parametrize("code_page", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize(
    "quoting", [{}, {"quoting": csv.QUOTE_ALL}, {"quoting": csv.QUOTE_ALL, "quotechar": "'"}]
)
def test_a_table_is_the_same_in_any_dialect_and_code_page(write, code_page, delimiter, quoting):
    text = "Plan of the house; spring, 2026\r\n\r\n" + as_csv(TASKS, delimiter=delimiter, **quoting)
    assert cm.load(write(text.encode(code_page))).record() == cm.load(write(as_csv(TASKS))).record()


@given(
    st.lists(st.sampled_from(WESTERN), min_size=1, max_size=4, unique=True),
    st.sampled_from(["cp1252", "utf-8"]),
)
def test_short_files_are_not_garbled(names, code_page):
    text = as_csv([["task", "duration"], *([name, 1] for name in names)])
    assert [row.task for row in cm.read_table(io.BytesIO(text.encode(code_page)))] == names


@pytest.mark.parametrize(
    ("names", "code_page"),
    [
        (["Фундамент", "Стены"], "utf-16"),
        (["基礎工事", "屋根"], "cp932"),
        (["地基", "墙壁"], "gb18030"),
        (["α", "β"], "utf-8"),
    ],
)
def test_other_scripts_are_read(write, names, code_page):
    text = as_csv([["task", "duration"], *([name, 1] for name in names)])
    assert [activity.name for activity in cm.load(write(text.encode(code_page))).activities] == names


def test_names_in_an_unknown_code_page_stay_apart(write):
    assert cm.solve(write(b"task,duration,after\na\x81,2,\na\x8d,3,a\x81\n")).objective == 5
    assert cm.solve(write("task,duration,after\nДом,2,\nСад,3,Дом\n".encode("cp1251"))).objective == 5


def test_the_separator_is_that_of_the_header(write):
    text = "task,duration (days; whole),after\na,1,\nb,1,\nc,1,\nd,1,a;b;c\ne,1,a;b;c;d\nf,1,a;b;c;e\n"
    assert cm.solve(write(text)).objective == 4


def test_a_square_and_a_plan_can_be_in_a_workbook(write):
    square = cm.load(workbook(Square=[[1, None, 3], [None, 3, None], [3, None, None]]))
    assert square.givens[1] == (None, 3, None)
    problem = write("task,duration,after\n1,2,\n2,3,1\n")
    assert cm.check(problem, workbook(Plan=[["task", "start"], [1, 0], [2, 2]]))
    assert not cm.check(problem, workbook(Plan=[["task", "start"], [1, 0], [2, 1]]))


def test_of_several_sheets_with_data_one_must_be_named():
    book = workbook(Tasks=TASKS, Crews=[["crew", 2]])
    with pytest.raises(cm.Error, match=r"'Tasks', 'Crews' all hold data.*'book\.xlsx#Tasks'"):
        cm.load(book)
    assert cm.solve("book.xlsx#Tasks").objective == 9
    with pytest.raises(cm.Error, match=r"unknown sheet 'tasks'"):
        cm.load("book.xlsx#tasks")


def test_no_output_replaces_the_workbook_of_a_sheet(cli):
    workbook(Tasks=TASKS, Crews=[["crew", 2]])
    assert "already an input" in cli("solve", "book.xlsx#Tasks", "-o", "book.xlsx")[2]
    assert zipfile.is_zipfile("book.xlsx")


def test_a_merged_cell_holds_for_each_of_its_rows():
    book = openpyxl.load_workbook(workbook(T=[["task", "duration", "machine"], ["a", 2, "Saw"], ["b", 3]]))
    book.active.merge_cells("C2:C3")
    book.save("book.xlsx")
    assert cm.solve("book.xlsx").objective == 5


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=B2+1", "the formula in cell C2 has never been calculated"),
        ("#REF!", "row 2: the deadline must be a whole number, not '#REF!'"),
        (datetime.date(2026, 3, 1), "row 2: the deadline is a date"),
    ],
)
def test_a_cell_without_a_number_is_not_taken_for_an_empty_one(cell, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(workbook(T=[["task", "duration", "deadline"], ["a", 2, cell]]))


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_built():
    book = openpyxl.load_workbook(workbook(T=TASKS))
    book.active["CA1000000"] = 1
    book.save("book.xlsx")
    with pytest.raises(cm.LimitError, match="1,000,000 rows and 79 columns"):
        cm.load("book.xlsx")


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    with zipfile.ZipFile(workbook(T=TASKS), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", b" " * 2_000_000)
    with cm.size_limit(1_000_000), pytest.raises(cm.LimitError, match="a workbook this large"):
        cm.load("book.xlsx")


@pytest.mark.parametrize("form", ["xlsx", "ods"])
def test_a_damaged_workbook_is_read_whole_or_refused(write, form):
    source = in_form(TASKS, form)
    clean = cm.load(source).record()
    with open(source, "rb") as file:
        data = file.read()
    for place in range(4, len(data), 37):
        for damaged in data[:place], data[:place] + bytes([data[place] ^ 0x41]) + data[place + 1 :]:
            try:
                assert cm.load(write(damaged)).record() == clean
            except cm.Error as error:
                assert str(error).startswith("input")


def ms_project(assignments, tasks=("dig", "pour", "roof")):
    headings = ["ID", "Active", "Task Mode", "Name", "Duration", "Predecessors", "Outline Level"]
    rows = [
        [number, "Yes", "Auto Scheduled", name, "2 days", None, 1] for number, name in enumerate(tasks, 1)
    ]
    resources = [
        [1, "Smith, Ann", "Work", "100%"],
        [2, "Crew", "Work", "200%"],
        [3, "Sand", "Material", None],
    ]
    return workbook(
        Task_Table=[headings, *rows],
        Resource_Table=[["ID", "Name", "Type", "Max Units"], *resources],
        Assignment_Table=[["Task Name", "Resource Name", "Units"], *assignments],
    )


@pytest.mark.parametrize(
    ("resource", "units", "makespan"),
    [
        ("Smith, Ann", "100%", 6),
        ("Smith, Ann", "50%", 4),
        ("Crew", "100%", 4),
        ("Crew", "200%", 6),
        ("Sand", "5 t", 2),
    ],
)
def test_the_three_sheets_of_ms_project_are_one_problem(resource, units, makespan):
    book = ms_project([[task, resource, units] for task in ("dig", "pour", "roof")])
    assert cm.solve(book).objective == makespan


def test_an_assignment_to_a_name_that_two_tasks_share_is_refused():
    with pytest.raises(cm.Error, match="Assignment_Table, row 2: 2 tasks are named 'dig'"):
        cm.load(ms_project([["dig", "Crew", "100%"]], tasks=["dig", "dig"]))


def test_the_cells_of_a_frame_keep_their_types():
    when = pd.Timestamp("2026-03-01")
    rows = cm.read_table(pd.DataFrame({"code": ["007", None], 2026: [1.0, 2.5], "day": [when, pd.NaT]}))
    assert rows == [{"code": "007", 2026: 1.0, "day": when}, {"code": None, 2026: 2.5, "day": None}]


def test_an_error_names_the_row_of_a_frame():
    with pytest.raises(cm.Error, match="the data frame, row 1: the task 'b' has no duration"):
        cm.load(pd.DataFrame({"task": ["a", "b"], "duration": [1, None]}))


@pytest.mark.parametrize("shown_by", ["indents", "groups"])
def test_the_outline_in_the_format_of_a_sheet_is_read(shown_by):
    rows = [["task", "duration", "after"], ["Shell", 7], ["dig", 3], ["pour", 4, "dig"], ["roof", 1, "Shell"]]
    book = openpyxl.load_workbook(workbook(T=rows))
    book.active.sheet_properties.outlinePr.summaryBelow = False
    for row in 3, 4:
        if shown_by == "indents":
            book.active.cell(row, 1).alignment = openpyxl.styles.Alignment(indent=1)
        else:
            book.active.row_dimensions[row].outlineLevel = 1
    book.save("book.xlsx")
    problem = cm.load("book.xlsx")
    assert [(a.name, [link.activity for link in a.after]) for a in problem.activities] == [
        ("dig", []),
        ("pour", ["dig"]),
        ("roof", ["pour"]),
    ]


def test_the_order_of_a_square_in_a_sheet_is_not_guessed():
    with pytest.raises(cm.Error, match="put 'size N' in a row above it"):
        cm.load(workbook(T=[[1], [None, 2]]))
    square = cm.load(workbook(T=[["size", 3], [1], [None, 2]]))
    assert square.givens == ((1, None, None), (None, 2, None), (None, None, None))
    assert cm.load(workbook(T=[[], [None, 1, 2, 3], [None, 2], [None, 3]])).order == 3


def test_a_cell_of_a_frame_may_be_a_list():
    frame = pd.DataFrame(
        {"task": list("abc"), "duration": 2, "after": [[], [], ("a", "b")], "resources": [[], [], ["Ann"]]}
    )
    assert cm.solve(cm.load(frame)).objective == 4
