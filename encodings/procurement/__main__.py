"""Hiring several providers for one task with a deadline, after Stein et al. (2009).

FILE is a table such as encodings/procurement/providers.csv. A provider's mean duration is 1 / rate.
"""

import sys
from argparse import Namespace
from collections import defaultdict
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from mechanisms import Payments, halving, pairing, procure, uniform_price
from providers import Provider, Service, Strategy

SETTINGS = [(2, 2), (2, 0.5), (8, 2), (8, 0.5)]  # the paper's values and deadlines
RUNS = 100
MAX_PROVIDERS_FOR_OPTIMUM = 14


def random_service(providers: int, value: float, deadline: float, *seed: int) -> Service:
    """Generate providers whose costs and rates are uniform on (0, 1]."""
    numbers = 1 - np.random.default_rng(seed).random((providers, 2))
    return Service(value, deadline, [Provider(cost, rate) for cost, rate in numbers.tolist()])


def read_providers(path: str, meanings: study.Meanings) -> dict[str, Provider]:
    rows = study.read_rows(path, meanings, ["name", "cost", "rate"])
    return {
        name: Provider(
            cost=study.number(row, "cost", low=1e-9, high=1e15),
            rate=study.number(row, "rate", low=1e-9, high=1e15),
        )
        for name, row in study.by_name(rows).items()
    }


def run_mechanisms(service: Service, seed: int) -> dict[str, Payments]:
    """Run each mechanism that there are enough providers for, on truthful bids."""
    bids = [provider.cost for provider in service.providers]
    payments = {f"k = {k}": uniform_price(bids, k) for k in range(1, min(len(bids), 11))}
    if len(bids) >= 2:
        payments["pairing"] = pairing(bids, seed)
    if len(bids) >= 4:
        payments["halving"] = halving(bids, seed)
    return payments


def efficiencies(value: float, deadline: float, seed: int) -> study.Report:
    """Return each mechanism's welfare, as a percentage of that with known costs. Only the best k is shown."""
    services = [random_service(20, value, deadline, seed, run) for run in range(RUNS // 2)]
    welfare: dict[str, float] = defaultdict(float)
    for run, service in enumerate(services):
        for name, payments in run_mechanisms(service, run).items():
            strategy, _ = procure(service, payments)
            welfare[name] += service.utility(strategy)
    with_known_costs = sum(service.utility(service.plan()) for service in services)
    best_k = max((name for name in welfare if name.startswith("k =")), key=lambda name: welfare[name])
    return {name: 100 * welfare[name] / with_known_costs for name in (best_k, "pairing", "halving")}


def experiment(seed: int) -> study.Report:
    report: study.Report = {}
    large = [random_service(50, 8, 0.5, seed, run) for run in range(RUNS)]
    one_percent = 8 / 100
    report["% of the value, with 50 providers"] = {
        "local search": np.mean([service.utility(service.local_search()) for service in large]) / one_percent,
        "one provider": np.mean([service.utility(service.best_single()) for service in large]) / one_percent,
    }

    small = [
        random_service(2 + run % 9, value, deadline, seed, run)
        for value, deadline in SETTINGS
        for run in range(RUNS // 2)
    ]
    by_local_search = sum(service.utility(service.local_search()) for service in small)
    optimum = sum(service.utility(service.branch_and_bound().strategy) for service in small)
    report["local search, % of the optimum"] = 100 * by_local_search / optimum

    searches = [random_service(12, 8, 0.5, seed, run).branch_and_bound() for run in range(10)]
    report["orders searched, of 12 providers"] = np.mean([search.orders_searched for search in searches])

    for value, deadline in (SETTINGS[0], SETTINGS[-1]):
        label = f"efficiency in %, for value {value} and deadline {deadline}"
        report[label] = efficiencies(value, deadline, seed)
    return report


def describe(service: Service, names: list[str], strategy: Strategy) -> study.Report:
    utility = service.utility(strategy)
    order = tuple(provider for provider, _ in strategy)
    error = abs(service.order_utility(order) - utility)
    study.require(error < 1e-6 * service.value, "its utility is that of equation 1")
    return {"start": {names[provider]: start for provider, start in strategy}, "utility": utility}


def plot(path: str, service: Service, strategy: Strategy) -> None:
    def done_by(plan: Strategy, times: list[float]) -> list[float]:
        return [1 - service.probability_undone(plan, time) for time in times]

    times = np.linspace(0, service.deadline, 200).tolist()
    starts = [start for _, start in strategy]
    with study.figure(path) as figure:
        axes = figure.subplots()
        axes.plot(times, done_by(strategy, times), label="local search")
        axes.plot(times, done_by(service.best_single(), times), label="one provider")
        axes.plot(starts, done_by(strategy, starts), "ko", label="a provider starts")
        axes.set(xlabel="time", ylabel="chance that the task is done")
        axes.legend(frameon=False)


def main(options: Namespace) -> study.Report:
    if options.file:
        providers = read_providers(options.file, options.meanings)
        names = list(providers)
        service = Service(options.value, options.deadline, list(providers.values()))
    else:
        names = list("ABCDEFGH")
        service = random_service(len(names), options.value, options.deadline, options.seed)

    report: study.Report = {}
    if len(names) <= MAX_PROVIDERS_FOR_OPTIMUM:
        report["optimal"] = describe(service, names, service.branch_and_bound().strategy)
    local_optimum = service.local_search()
    report["local search"] = describe(service, names, local_optimum)
    report["one provider"] = describe(service, names, service.best_single())
    for name, payments in run_mechanisms(service, options.seed).items():
        strategy, utility = procure(service, payments)
        report[name] = {"the consumer's utility": utility, "with the providers'": service.utility(strategy)}
    if options.plot:
        plot(options.plot, service, local_optimum)
    if options.experiment:
        report |= experiment(options.seed)
    return report


parser = study.parser(__doc__)
parser.add_argument(
    "--value", type=study.between(1e-9, 1e15), default=8, help="of the task, if it is done in time"
)
parser.add_argument("--deadline", type=study.between(1e-9, 1e9), default=2, help="of the task")
study.run(parser, main)
