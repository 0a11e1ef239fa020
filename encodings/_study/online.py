"""What the five studies of online decisions share: their options, and the comparison of their policies."""

import argparse
from typing import Any

import cpmodels as cm
from _study.command import at_least, parser
from _study.reports import Report, mean_and_margin


def online_parser(description: str | None, samples: bool = True) -> argparse.ArgumentParser:
    """Return a parser for an online study. Without `samples`, the user cannot set the number of scenarios."""
    result = parser(description)
    result.add_argument("--runs", type=at_least(1), metavar="N", help="realisations to play")
    result.set_defaults(scenarios=None, time_limit=None)
    if samples:
        result.add_argument("--scenarios", type=at_least(1), metavar="N", help="to sample for each decision")
        result.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each decision")
    result.add_argument("--jobs", type=at_least(1), metavar="N", help="runs to play side by side")
    return result


def compare_policies(
    process: Any, start: Any, policies: dict[str, Any], options: argparse.Namespace, runs: int, scenarios: int
) -> Report:
    """Simulate the policies on common scenarios, and report each one's mean and its lead over the first.

    `runs` and `scenarios` are defaults, which the options override. The simulation checks that no policy
    beats the clairvoyant.
    """
    default_scenarios = None if options.time_limit else scenarios
    simulation = cm.stochastic.simulate(
        process,
        start,
        policies,
        runs=options.runs or runs,
        scenarios=options.scenarios or default_scenarios,
        time_limit=options.time_limit,
        plot=options.plot,
        jobs=options.jobs,
        seed=options.seed,
    )
    first = next(iter(policies))
    report: Report = {}
    for name, estimate in simulation.means.items():
        report[name] = mean_and_margin(estimate)
        if name != first:
            lead = simulation.difference(name, first)
            report[name]["lead"] = lead.mean
            report[name]["margin of the lead"] = lead.high - lead.mean
        if name in simulation.gaps:
            report[name]["anticipatory gap"] = simulation.gaps[name].mean
    return report
