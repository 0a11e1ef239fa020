"""Complete runs of several policies, and of the clairvoyant, on common scenarios."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, one_line, unknown_name
from cpmodels.files.figures import BLUE, ORANGE, figure_to, require_plottable
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline, current_size_limit, integer, require_size
from cpmodels.model.variables import Array
from cpmodels.search.settings import Settings
from cpmodels.stochastic.estimates import Estimate, checked_confidence, estimate
from cpmodels.stochastic.online.decisions import algorithm_named, choose
from cpmodels.stochastic.online.oracle import Oracle
from cpmodels.stochastic.online.process import (
    Process,
    require_hashable,
    require_legal,
    require_methods,
    require_offline_bound,
)
from cpmodels.stochastic.online.remote import RemoteFunction, wants_workers
from cpmodels.stochastic.parallel import connected_settings, default_settings

CLAIRVOYANT = "clairvoyant"
Policy = str | Callable[[Any, np.random.Generator], Any]

_UNITS_PER_RUN = 100  # towards the size limit
_UNITS_PER_STATE = 50
_BATCHES_PER_SLOT = 25
# Each run has two random streams, so that its scenario does not depend on what the policies draw.
_SCENARIO_STREAM = 0
_POLICY_STREAM = 1


@dataclass(frozen=True, eq=False)
class Simulation:
    """The results of several policies on common scenarios.

    Attributes:
        values: Each policy's final value in each run. Those under `"clairvoyant"` are the offline optima.
        gaps: The anticipatory gap summed along a run, for the policies that learn it. For `expectation`,
            that is about what it loses to the clairvoyant, so no other policy can gain more over it.
        confidence: The confidence level of the intervals.
    """

    values: dict[str, Array]
    gaps: dict[str, Estimate]
    confidence: float

    @property
    def means(self) -> dict[str, Estimate]:
        """Each policy's mean final value, with its confidence interval."""
        return {name: estimate(values, self.confidence) for name, values in self.values.items()}

    def difference(self, first: str, second: str) -> Estimate:
        """Return by how much the policy named `first` beats `second`, in paired runs.

        The difference is significant if its interval leaves out 0. An unknown name raises `Error`.
        """
        for name in first, second:
            if name not in self.values:
                raise unknown_name("policy", name, self.values)
        return estimate(self.values[first] - self.values[second], self.confidence)

    @property
    def _heading(self) -> str:
        return f"{len(self.values[CLAIRVOYANT]):,} runs, with {self.confidence:.0%} intervals"

    def __str__(self) -> str:
        lines = [self._heading]
        for name, mean in self.means.items():
            line = f"{one_line(name)}: {mean}"
            if name != CLAIRVOYANT:
                line += f"; below the clairvoyant by {self.difference(CLAIRVOYANT, name)}"
            if name in self.gaps:
                line += f"; anticipatory gap {self.gaps[name]}"
            lines.append(line)
        return "\n  ".join(lines)

    def plot(self, path: Path) -> None:
        """Draw each policy's mean and its loss to the clairvoyant, to a .png, .svg or .pdf file."""
        names = list(self.values)
        with figure_to(path) as figure:
            figure.set_size_inches(9, 1.4 + 0.45 * len(names))
            left, right = figure.subplots(1, 2, sharey=True)
            _draw_intervals(left, list(self.means.values()), BLUE)
            _draw_intervals(right, [self.difference(CLAIRVOYANT, name) for name in names], ORANGE)
            left.set_yticks(range(len(names)), [one_line(name) for name in names])
            left.set(xlabel="mean final value", ylim=(len(names) - 0.5, -0.5))
            right.set(xlabel="loss to the clairvoyant, run by run")
            figure.suptitle(self._heading)


def _draw_intervals(axes: Any, estimates: list[Estimate], colour: str) -> None:
    means = [each.mean for each in estimates]
    margins = np.nan_to_num([each.high - each.mean for each in estimates], posinf=0)
    axes.errorbar(means, range(len(means)), xerr=margins, fmt="o", color=colour, capsize=4)
    axes.grid(alpha=0.3)


class _Score(NamedTuple):
    """One policy's final value in one run, and the sum of the anticipatory gaps if it learnt them all."""

    value: float
    gap: float | None


@dataclass
class _Simulator:
    """Plays a run with each policy. A run depends only on its number and scenario, wherever it is played."""

    process: Process
    start: Any
    policies: dict[str, Policy]
    scenarios: Any  # as `decide` takes them
    seconds_per_decision: float | None
    seed: int
    jobs: int | None

    @cached_property
    def _oracle(self) -> Oracle:
        """The simulator is sent to workers before any run, so each makes an oracle of its own."""
        return Oracle(self.process, default_settings(jobs=self.jobs), uses_workers=False, is_sampled=False)

    def __call__(self, run: tuple[int, Any]) -> dict[str, _Score]:
        run_number, scenario = run
        oracle = self._oracle
        oracle.forget_if_full()
        oracle.settings = replace(oracle.settings, deadline=Deadline())
        actual = oracle.number(scenario)
        (offline_optimum,) = oracle.values([(self.start, actual)])
        scores = {}
        for name, policy in self.policies.items():
            rng = np.random.default_rng([self.seed, _POLICY_STREAM, run_number])
            scores[name] = self._play(policy, actual, rng)
        require_offline_bound(max(score.value for score in scores.values()), offline_optimum, self.start)
        scores[CLAIRVOYANT] = _Score(offline_optimum, None)
        return scores

    def _play(self, policy: Policy, actual: int, rng: np.random.Generator) -> _Score:
        """Follow the policy to a final state, in the scenario with the number `actual`."""
        oracle = self._oracle
        state = self.start
        scenarios = self.scenarios
        visited: set[Any] = set()
        gaps = []
        while (value := oracle.final_value(state)) is None:
            if state in visited or _UNITS_PER_STATE * len(visited) > current_size_limit():
                raise Error("a process must come to a final state, but this run goes on for ever")
            visited.add(state)
            decision, gap = self._decide(policy, state, scenarios, rng)
            gaps.append(gap)
            successor = oracle.step(state, decision, actual)
            if isinstance(scenarios, list):
                consistent = [
                    each
                    for each in scenarios
                    if oracle.step(state, decision, oracle.number(each)) == successor
                ]
                # If what was seen rules out all the listed scenarios, as many are sampled instead.
                scenarios = consistent or len(self.scenarios)
            state = successor
        if None in gaps:
            return _Score(value, None)
        return _Score(value, sum(gap for gap in gaps if gap))

    def _decide(
        self, policy: Policy, state: Any, scenarios: Any, rng: np.random.Generator
    ) -> tuple[Any, float | None]:
        """Return the policy's decision, and the state's anticipatory gap if that is known."""
        if callable(policy):
            decision = policy(state, rng)
            require_legal(self.process, state, decision)
            return decision, None
        oracle = self._oracle
        decisions = oracle.decisions(state)
        if len(decisions) == 1:
            return decisions[0], 0.0
        oracle.settings = replace(oracle.settings, deadline=Deadline(self.seconds_per_decision))
        with progress.listening(None):
            choice = choose(oracle, state, policy, scenarios, None, rng)
        return choice.decision, choice.gap


def simulate(
    process: Process,
    state: Any,
    policies: Sequence[str] | Mapping[str, Policy] | str = ("expectation", "amsaa"),
    *,
    runs: int | Iterable[Any] = 100,
    scenarios: int | Iterable[Any] | None = None,
    time_limit: float | None = None,
    confidence: float = 0.95,
    plot: Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    seed: int = 0,
) -> Simulation:
    """Play each policy to the end on the same scenarios, and return their values beside the clairvoyant's.

    Args:
        process: An object with the methods of `Process`.
        state: The state that each run starts in.
        policies: Algorithms of `decide`, or a dict from names to policies. In a dict, a policy may also be
            a function from a state and a NumPy `Generator` to a decision.
        runs: A number of runs to sample, or a list with the scenario of each run.
        scenarios: What `decide` gets for each decision. A list keeps those that agree with what was seen.
        time_limit: The most seconds for each decision.
        confidence: The confidence level of the intervals.
        plot: A .png, .svg or .pdf file to draw the results to.
        jobs: How many runs to play side by side. By default they are played in this process.
        cluster: A cluster to play the runs on, as for `solve`.
        seed: The seed of the runs and of the policies' samples.

    Raises:
        Error: There are no policies or no runs, a policy takes an illegal decision, a run never ends, or
            the process breaks its contract.
    """
    named = _named_policies(policies)
    confidence = checked_confidence(confidence)
    Deadline(time_limit)  # refuses a bad limit before any run
    if plot is not None:
        require_plottable(plot)
    with connected_settings(None, jobs, cluster, seed) as settings:
        require_methods(process, is_sampled=True)
        require_hashable(state)
        actual_scenarios = _run_scenarios(process, state, runs, settings.seed)
        if isinstance(scenarios, Iterable):
            scenarios = list(scenarios)
        uses_workers = wants_workers(jobs, cluster)
        jobs_per_run = 1 if uses_workers else jobs
        simulator = _Simulator(process, state, named, scenarios, time_limit, settings.seed, jobs_per_run)
        scores = _play_all(simulator, actual_scenarios, settings, uses_workers)
    simulation = _summary(scores, named, confidence)
    if plot is not None:
        simulation.plot(plot)
    return simulation


def _named_policies(policies: Sequence[str] | Mapping[str, Policy] | str) -> dict[str, Policy]:
    if isinstance(policies, str):
        policies = [policies]
    if not isinstance(policies, Mapping):
        policies = {getattr(policy, "__name__", policy): policy for policy in policies}
    named: dict[str, Policy] = {}
    for name, policy in policies.items():
        named[str(name)] = policy if callable(policy) else algorithm_named(policy)
    if not named or CLAIRVOYANT in named:
        raise Error(f"give at least one policy; the {CLAIRVOYANT} is always played")
    return named


def _run_scenarios(process: Process, state: Any, runs: int | Iterable[Any], seed: int) -> list[Any]:
    """Return the scenario that occurs in each run."""
    if isinstance(runs, Iterable):
        listed = list(runs)
        if not listed:
            raise Error("there are no runs")
        return listed
    count = integer("runs", runs, 1)
    require_size(_UNITS_PER_RUN * count, "units", "a simulation of so many runs")
    return [
        process.sample(state, np.random.default_rng([seed, _SCENARIO_STREAM, run])) for run in range(count)
    ]


def _play_all(
    simulator: _Simulator, scenarios: list[Any], settings: Settings, uses_workers: bool
) -> list[dict[str, _Score]]:
    runs = list(enumerate(scenarios))
    if uses_workers:
        batches = _BATCHES_PER_SLOT * settings.executor.slots
        return RemoteFunction(simulator, settings).map(runs, "simulating", batches)
    scores: list[dict[str, _Score]] = []
    for run in runs:
        progress.report("simulating", len(scores), len(runs))
        scores.append(simulator(run))
    return scores


def _summary(scores: list[dict[str, _Score]], policies: dict[str, Policy], confidence: float) -> Simulation:
    values = {}
    for name in [*policies, CLAIRVOYANT]:
        values[name] = np.array([run[name].value for run in scores])
    gaps = {}
    for name, policy in policies.items():
        sums = [run[name].gap for run in scores]
        if None not in sums and policy != "amsaa":
            gaps[name] = estimate(sums, confidence)
    return Simulation(values, gaps, confidence)
