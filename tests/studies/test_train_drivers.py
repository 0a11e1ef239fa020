"""The study of train drivers: changes to duties, the teams, and the reader of timetables."""

import shutil
from pathlib import Path

import pytest
from duties import Day, Driver, Step
from gtfs import read_gtfs
from hypothesis import given, settings
from hypothesis import strategies as st
from rosters import generate_duties
from set_partition import optimal_plan
from teams import Teams
from timetable import Leg, blocked, grid, parse_minutes

import cpmodels as cm

# The first seven are the duty of the paper's Table 1.
TRIPS = """Rotterdam 7:45 Utrecht 8:24, Utrecht 9:08 Woerden 9:22, Woerden 9:32 Rotterdam 10:08,
Rotterdam 10:58 Maassluis 11:21, Maassluis 11:29 Rotterdam 11:53, Rotterdam 11:47 Eindhoven 13:00,
Eindhoven 13:32 Rotterdam 14:42, Rotterdam 10:14 Haag 10:40, Haag 10:51 Gouda 11:10,
Gouda 11:16 Rotterdam 11:38, Utrecht 9:03 Haag 9:51"""


def disrupted(seed, side=2, last=520, headway=45):
    legs = grid(side, seed, 360, last, headway)
    now = 390 + seed % 60
    running = blocked(legs, "B2", now, now + 20 + seed % 41)
    return Day(generate_duties(legs, 0.2), legs, running, now)


def test_the_papers_duty_takes_over_a_trip():
    legs = []
    for number, trip in enumerate(TRIPS.split(",")):
        origin, departure, destination, arrival = trip.split()
        legs.append(
            Leg(str(number), origin, parse_minutes(departure, ""), destination, parse_minutes(arrival, ""))
        )
    driver = Driver("A", "Rotterdam", 465, 882, [Step(leg, drives=True) for leg in range(7)])
    day = Day([driver], legs, dict(enumerate(legs)), now=540)

    tasks, conflict = day.insert(0, day.original[0], (8,))
    steps = day.steps(0, tasks)
    assert [step.leg for step in steps] == [0, 1, 2, 7, 8, 9, 5, 6]
    assert [step.leg for step in steps if not step.drives] == [7, 9]
    assert conflict == (3, 4)


def test_a_driver_who_has_just_arrived_still_needs_the_time_to_change_trains():
    legs = [
        Leg("incoming", "A", 690, "B", 719),
        Leg("incoming", "B", 721, "C", 750),
        Leg("too soon", "B", 723, "A", 750),
        Leg("just in time", "B", 724, "A", 755),
    ]
    driver = Driver("driver", "A", 690, 900, [Step(0, drives=True)])
    day = Day([driver], legs, dict(enumerate(legs)), now=720)
    assert [day.can_reach(day.positions[0], task) for task in (1, 2, 3)] == [True, False, True]
    assert day.steps(0, ()) == [Step(0, drives=True), Step(3, drives=False)]


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans())
def test_teams_give_a_legal_plan_that_is_no_cheaper_than_the_best(seed, together):
    day = disrupted(seed)
    teams = Teams(day)
    uncovered = teams.repair(together)
    day.check(teams.plan, uncovered)
    best = optimal_plan(day)
    if best is None:
        assert uncovered
        return
    day.check(best, [])
    assert uncovered or day.total_cost(best) <= day.total_cost(teams.plan)


def test_the_scoreboard_changes_the_work_but_not_the_cost():
    day = disrupted(59, side=4, last=900, headway=20)
    pruned = Teams(day)
    full = Teams(day, scoreboard=False)
    quotes = [pruned.form_team(conflict) for conflict in pruned.conflicts]
    assert any(quotes)
    assert quotes == [full.form_team(conflict) for conflict in full.conflicts]
    assert pruned.messages["call"] < full.messages["call"]


def test_teams_that_want_one_driver_decommit_and_the_check_sees_a_wrong_plan():
    day = disrupted(40, side=3, last=800, headway=30)
    teams = Teams(day)
    uncovered = teams.repair(together=True)
    day.check(teams.plan, uncovered)
    assert teams.messages["decommit"] > 0

    busy = next(driver for driver, tasks in enumerate(teams.plan) if tasks)
    for wrong_tasks in (teams.plan[busy][1:], teams.plan[busy] * 2):
        plan = list(teams.plan)
        plan[busy] = wrong_tasks
        with pytest.raises(cm.InternalError):
            day.check(plan, uncovered)


def test_caltrain_is_repaired(study, corpus):
    legs = read_gtfs(str(corpus / "gtfs/caltrain"), None)
    assert len({leg.train for leg in legs}) == 104
    assert max(leg.arrival for leg in legs) > 24 * 60
    report = study("train_drivers", corpus / "gtfs/caltrain", "--block", "palo alto", "--plot", "duties.png")
    assert report["conflicts"] > 0
    assert report["takes over"]
    assert Path("duties.png").exists()


def test_a_timetable_is_read_however_it_was_saved_and_a_fault_is_named(write):
    write(
        "Stop_ID;Stop_Name;parent_station\r\n01;North;\r\n1;South;\r\n2;Platform;01\r\n".encode("utf-16"),
        "stops.txt",
    )
    write("\ufefftrip_id,service_id\n\nt,daily\n", "trips.txt")
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    times += "t,25:10:00,25:10:00,1,10\nt,,23:50:00,2,9\n"
    write(times, "stop_times.txt")
    assert [leg[:5] for leg in read_gtfs(".", None)] == [("t", "North", 1430, "South", 1510)]
    write(times.replace("25:10", "1:10"), "stop_times.txt")
    with pytest.raises(cm.Error, match=r"stop_times\.txt, line 2: the times of this trip go backwards"):
        read_gtfs(".", None)


def test_a_zipped_folder_is_read_and_a_cut_one_is_named(write):
    Path("feed").mkdir()
    write("stop_id,stop_name\n1,North\n2,South\n", "feed/stops.txt")
    write("trip_id,service_id\nt,daily\n", "feed/trips.txt")
    write(
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,,7:00,1,1\nt,8:00,,2,2\n",
        "feed/stop_times.txt",
    )
    archive = shutil.make_archive("feed", "zip", ".", "feed")
    assert [leg[:5] for leg in read_gtfs(archive, None)] == [("t", "North", 420, "South", 480)]
    with pytest.raises(cm.Error, match="neither a folder nor a whole zip"):
        read_gtfs(write(Path(archive).read_bytes()[:200]), None)


def test_a_trip_with_a_frequency_runs_at_each_headway(write):
    write("stop_id,stop_name\n1,North\n2,South\n", "stops.txt")
    write("trip_id,service_id\nt,daily\nonce,daily\n", "trips.txt")
    times = "t,,0:00,1,1\nt,0:25,,2,2\nonce,,5:00,2,1\nonce,5:30,,1,2\n"
    write("trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + times, "stop_times.txt")
    periods = "trip_id,start_time,end_time,headway_secs\nt,7:00:00,7:20:00,600\nt,7:20:00,7:20:01,900\n"
    write(periods, "frequencies.txt")
    assert [(leg.train, leg.departure, leg.arrival) for leg in read_gtfs(".", None)] == [
        ("once", 300, 330),
        ("t 7:00", 420, 445),
        ("t 7:10", 430, 455),
        ("t 7:20", 440, 465),
    ]
    for row, message in ("t,7:10,8:00,600", "would run twice"), ("t,9:00,10:00,0", "the headway must be"):
        write(periods + row, "frequencies.txt")
        with pytest.raises(cm.Error, match=f"line 4: .*{message}"):
            read_gtfs(".", None)
