"""`read_table` leaves out no row, and guesses no number."""

import pytest

import cpmodels as cm


def test_totals_and_subtotals_that_add_up_are_left_out(write):
    with pytest.warns(cm.InputWarning, match="holds the totals") as caught:
        rows = cm.read_table(write("day,p\nMon,0.1\nTue,0.2\nSubtotal,0.3\nWed,0.7\nTotal,1\n"))
    assert [row.day for row in rows] == ["Mon", "Tue", "Wed"]
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("firm,price\nShell,3\nEsso,4\nTotal,5\n", "line 4: 'Total' may be data or a row of totals"),
        ("day\tdemand\nMon\t1.500\nTue\t900,5\n", "line 2: the demand 1.500 may be in thousands"),
        ('day,demand,notes\nMon,3,"wet\nTue,4,dry\n', "line 2: a quote in this row runs on"),
    ],
)
def test_a_table_with_two_readings_is_refused(write, text, message):
    with pytest.raises(cm.Error, match=message):
        cm.read_table(write(text))


def test_a_note_may_have_several_lines(write):
    rows = cm.read_table(write('day,demand,notes\nMon,3,dry\nTue,4,"wet,\nand cold"'))
    assert [row.notes for row in rows] == ["dry", "wet,\nand cold"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("value\n1,5\n2,5\n", [{"value": 1.5}, {"value": 2.5}]),
        ("Demand in spring\n\ndaily demand\n1 200\n", [{"daily demand": 1200}]),
        ("Forecast, north\n\nday,demand\nMon,3\n", [{"day": "Mon", "demand": 3}]),
        ("Sales\nitem,2025,2026\ntea,3,4\n", [{"item": "tea", "2025": 3, "2026": 4}]),
        ("name,size\nA,big\nB,3\n", [{"name": "A", "size": "big"}, {"name": "B", "size": 3}]),
        (",demand\nMon,3\n", [{"column 1": "Mon", "demand": 3}]),
        (",land\nShell,UK\n", [{"column 1": "Shell", "land": "UK"}]),
        ("name\nAnn Lee\nBob, Jr\n", [{"name": "Ann Lee"}, {"name": "Bob, Jr"}]),
        ("a,b\nx,y\n\np,q\nr,2\n", [{"a": "x", "b": "y"}, {"a": "p", "b": "q"}, {"a": "r", "b": 2}]),
        (
            "a,b,\nx,y,new\np,q,\n",
            [{"a": "x", "b": "y", "column 3": "new"}, {"a": "p", "b": "q", "column 3": None}],
        ),
        ("name\nAnn\n\nBob\n", [{"name": "Ann"}, {"name": "Bob"}]),
        (",day,\n0,Mon,3\n", [{"day": "Mon", "column 3": 3}]),
        ("rule,weight\nmax,1\nsum,2\n", [{"rule": "max", "weight": 1}, {"rule": "sum", "weight": 2}]),
        (
            "firm,land\nShell,UK\nTotal,FR\n",
            [{"firm": "Shell", "land": "UK"}, {"firm": "Total", "land": "FR"}],
        ),
    ],
)
def test_the_header_is_found_and_every_row_is_kept(write, text, rows):
    assert cm.read_table(write(text)) == rows


def test_a_strict_reading_takes_a_further_column_only_with_its_meaning(write):
    path = write("node,risk,why\na,0.1,it is old\n")
    with pytest.raises(cm.Error, match='if it holds the failure, give --column "risk=failure"'):
        cm.read_table(path, ["node"], ["failure"], strict=True)
    rows = cm.read_table(path, ["node"], ["failure"], meanings={"risk": "failure"}, strict=True)
    assert rows[0].failure == 0.1
    rows = cm.read_table(path, ["node"], meanings={"Risk": "ignore"}, strict=True)
    assert rows == [{"node": "a", "why": "it is old"}]


def test_rows_one_at_a_time_are_text(write):
    rows = list(cm.table_rows(write("Stop_ID;Lat\n007;1.10\n"), ["stop_id"]))
    assert rows == [{"stop_id": "007", "lat": "1.10"}]
    assert rows[0].origin == "input, line 2"


def test_runs_on_several_instances_are_not_taken_for_one(write, cli):
    write("solver,cost,censored,instance\na,1,false,x\na,2,false,x\na,90,false,y\n")
    assert '--column "instance=problem"' in cli("runtimes", "report", "input")[2]
    runs = cm.runtimes.read("input", columns={"instance": "problem"})
    assert [run.problem for run in runs] == ["x", "x", "y"]
    assert cli("runtimes", "report", "input", "--column", "instance=ignore")[0] == 0


def test_runs_may_have_gaps_thousands_and_totals(write):
    write('solver,cost,censored,seconds\na,"1,200",false,0.5\na,2,false,NaN\nTotal,"1,202",,0.5\n')
    with pytest.warns(cm.InputWarning, match="line 4 holds the totals"):
        assert [(run.cost, run.seconds) for run in cm.runtimes.read("input")] == [(1200, 0.5), (2, None)]


def test_a_unit_in_brackets_must_be_the_one_that_is_asked_for(write):
    path = write("Price (EUR),demand (low),demand (high)\n1,2,3\n")
    assert cm.read_table(path, ["price", "demand (low)", "demand (high)"])[0]["demand (high)"] == 3
    with pytest.raises(cm.Error, match=r"found no column price \(USD\)"):
        cm.read_table(path, ["price (USD)"])
