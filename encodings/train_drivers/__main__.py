"""Giving each train a driver again after a line is blocked, after Mobach et al. (2009).

FILE is a GTFS timetable: a folder or a zip file. Duties are generated for it. Without one, the network is a
grid.
"""

import sys
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
from duties import Day, Plan, Step, Steps
from gtfs import read_gtfs
from rosters import generate_duties
from set_partition import optimal_plan
from teams import Teams
from timetable import Leg, blocked, clock, grid, parse_minutes

import cpmodels as cm

MAX_DRIVERS_IN_PLOT = 30
COLOURS = {
    "drives": "tab:blue",
    "rides": "lightgrey",
    "cancelled": "black",
    "gives away": "tab:red",
    "takes over": "tab:orange",
}


def step_label(day: Day, step: Step, other_duty: Steps, if_changed: str) -> str:
    if step.leg not in day.legs:
        return "cancelled"
    if not step.drives:
        return "rides"
    return "drives" if step in other_duty else if_changed


def plot(path: str, day: Day, plan: Plan, end: int) -> None:
    """Draw the duties that change, before and after."""
    changed = [driver for driver, tasks in enumerate(plan) if tasks != day.original[driver]]
    changed = changed[:MAX_DRIVERS_IN_PLOT]
    with study.figure(path, 12, 2 + 0.3 * len(changed)) as figure:
        before, after = figure.subplots(1, 2, sharex=True, sharey=True)
        legend = {}
        for row, driver in enumerate(changed):
            old = day.drivers[driver].steps
            new = day.steps(driver, plan[driver])
            bars = [(before, day.planned[step.leg], step_label(day, step, new, "gives away")) for step in old]
            bars += [(after, day.legs[step.leg], step_label(day, step, old, "takes over")) for step in new]
            for axes, leg, label in bars:
                hours = (leg.arrival - leg.departure) / 60
                legend[label] = axes.barh(
                    row, hours, height=0.6, left=leg.departure / 60, color=COLOURS[label], edgecolor="white"
                )
        for axes, title in ((before, "Before"), (after, "After")):
            axes.axvspan(day.now / 60, end / 60, color="gold", alpha=0.2, zorder=0)
            axes.set(title=title, xlabel="hour; the line is blocked in the band")
        before.set_yticks(range(len(changed)), [day.drivers[driver].name for driver in changed])
        before.invert_yaxis()
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=5, frameon=False)


def load(options: Namespace) -> list[Leg]:
    study.only_with(options.file, "a timetable", service=options.service)
    study.only_with(not options.file, "the grid", side=options.side)
    if options.file:
        return read_gtfs(options.file, options.service)
    side = options.side or (10 if options.experiment else 3)
    if side > 26:
        raise cm.Error("the side must be at most 26")
    return grid(side, options.seed)


def find_station(legs: list[Leg], text: str | None) -> str:
    """Return the station with this name, or else the busiest that has this text in its name."""
    calls = Counter(call.station for leg in legs for call in leg.calls)
    if text in calls:
        return str(text)
    matches = [name for name in calls if (text or "").casefold() in name.casefold()]
    if not matches:
        raise cm.Error(f"no station is named {text!r}; choose from: {', '.join(list(calls)[:40])}")
    return max(matches, key=lambda name: calls[name])


def describe_tasks(day: Day, tasks: Sequence[int]) -> list[str]:
    legs = [day.legs[task] for task in tasks]
    return [f"{leg.train} from {leg.origin} at {clock(leg.departure)}" for leg in legs]


def describe_takeovers(day: Day, plan: Plan) -> study.Report:
    takeovers = {}
    for driver, original, tasks in zip(day.drivers, day.original, plan, strict=True):
        if new_tasks := [task for task in tasks if task not in original]:
            takeovers[driver.name] = describe_tasks(day, new_tasks)
    return takeovers


def main(options: Namespace) -> study.Report:
    legs = load(options)
    station = find_station(legs, options.block)
    start = parse_minutes(options.start, "--start")
    end = start + options.minutes
    day = Day(generate_duties(legs, options.spares), legs, blocked(legs, station, start, end), now=start)

    began = time.perf_counter()
    teams = Teams(day, options.exchanges, scoreboard=not options.no_scoreboard)
    uncovered = teams.repair(options.together)
    seconds = time.perf_counter() - began
    route_counts = day.analyser.counts.copy()  # before the check adds its own
    day.check(teams.plan, uncovered)

    report: study.Report = {
        # The teams' rules can miss a solution, so a failure proves nothing.
        "status": "unknown" if uncovered else "sat",
        "blocked": f"{station}, from {clock(start)} to {clock(end)}",
        "duties": len(day.drivers),
        "legs": {
            "planned": len(legs),
            "cancelled": len(legs) - len(day.legs),
            "late": sum(leg != legs[number] for number, leg in day.legs.items()),
        },
        "conflicts": len(teams.conflicts),
        "with no driver": describe_tasks(day, uncovered),
        "cost": day.total_cost(teams.plan),
        "takes over": describe_takeovers(day, teams.plan),
        "messages": teams.messages,
        "routes": route_counts,
        "seconds": seconds,
    }
    if options.exact:
        best = optimal_plan(day)
        report["the least cost"] = "no plan covers every leg" if best is None else day.total_cost(best)
    if options.plot:
        plot(options.plot, day, teams.plan, end)
    return report


parser = study.parser(__doc__)
parser.add_argument("--service", metavar="ID", help="by default, that with most trips")
parser.add_argument(
    "--block", metavar="STATION", help="the busiest with this in its name; by default, of all"
)
parser.add_argument("--start", default="12:00", metavar="TIME", help="of the blockage")
parser.add_argument("--minutes", type=study.at_least(1), default=90, help="of the blockage")
parser.add_argument(
    "--spares", type=study.between(0, 1), default=0.1, metavar="SHARE", help="spare drivers for each duty"
)
parser.add_argument("--exchanges", type=study.at_least(1), default=3, help="the most in a team")
parser.add_argument("--side", type=study.at_least(2), help="of the grid")
parser.add_argument("--together", action="store_true", help="run the teams at once, not in turn")
parser.add_argument("--no-scoreboard", action="store_true", help="do not prune by the best cost so far")
parser.add_argument("--exact", action="store_true", help="also find the least cost; for small cases")
study.run(parser, main)
