"""Whole runs of several policies, and of the clairvoyant, on common scenarios."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, one_line, unknown_name
from cpmodels.files.figures import BLUE, ORANGE, figure_to, require_plottable
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline, current_size_limit, integer, require_size
from cpmodels.model.variables import Array
from cpmodels.stochastic.estimates import Estimate, checked_confidence, estimate
from cpmodels.stochastic.online.deciding import algorithm_named, choose
from cpmodels.stochastic.online.oracle import Oracle, require_within
from cpmodels.stochastic.online.shipping import Shipped
from cpmodels.stochastic.parallel import plain_settings, working

CLAIRVOYANT = "clairvoyant"
Policy = str | Callable[[Any, np.random.Generator], Any]


@dataclass(frozen=True, eq=False)
class Simulation:
    """`values` has each policy's final value in each run, and the clairvoyant's.

    `gaps` has the anticipatory gap summed along each run, for the policies that learn it. For `expectation`,
    that is about what it loses to the clairvoyant once it has enough scenarios; no other policy can gain more
    on it.
    """

    values: dict[str, Array]
    gaps: dict[str, Estimate]
    confidence: float

    @property
    def means(self) -> dict[str, Estimate]:
        """Each policy's mean final value, with its interval."""
        return {name: estimate(values, self.confidence) for name, values in self.values.items()}

    def difference(self, first: str, second: str) -> Estimate:
        """Return by how much the first beats the second, run by run.

        It is significant if the interval leaves out 0.
        """
        for name in (name for name in (first, second) if name not in self.values):
            raise unknown_name("policy", name, self.values)
        return estimate(self.values[first] - self.values[second], self.confidence)

    def __str__(self) -> str:
        lines = [f"{len(self.values[CLAIRVOYANT]):,} runs, with {self.confidence:.0%} intervals"]
        for name, mean in self.means.items():
            loss = (
                ""
                if name == CLAIRVOYANT
                else f"; below the clairvoyant by {self.difference(CLAIRVOYANT, name)}"
            )
            lines.append(
                f"{one_line(name)}: {mean}{loss}"
                + (f"; anticipatory gap {self.gaps[name]}" if name in self.gaps else "")
            )
        return "\n  ".join(lines)

    def plot(self, path: Path) -> None:
        """Draw each policy's mean and its loss to the clairvoyant, to a .png, .svg or .pdf file."""
        means = self.means
        losses = [self.difference(CLAIRVOYANT, name) for name in means]
        with figure_to(path) as figure:
            figure.set_size_inches(9, 1.4 + 0.45 * len(means))
            panels = zip(
                figure.subplots(1, 2, sharey=True),
                (list(means.values()), losses),
                (BLUE, ORANGE),
                strict=True,
            )
            for axes, estimates, colour in panels:
                margins = np.nan_to_num([each.high - each.mean for each in estimates], posinf=0)
                axes.errorbar(
                    [each.mean for each in estimates],
                    range(len(means)),
                    xerr=margins,
                    fmt="o",
                    color=colour,
                    capsize=4,
                )
                axes.grid(alpha=0.3)
            figure.axes[0].set_yticks(range(len(means)), list(map(one_line, means)))
            figure.axes[0].set(xlabel="mean final value", ylim=(len(means) - 0.5, -0.5))
            figure.axes[1].set(xlabel="loss to the clairvoyant, run by run")
            figure.suptitle(str(self).partition("\n")[0])


@dataclass
class _Player:
    """Plays one run with each policy. A run depends on its number alone, wherever it is played."""

    process: Any
    start: Any
    policies: dict[str, Policy]
    scenarios: Any
    seconds: float | None
    seed: int
    jobs: int | None
    oracle: Oracle | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"oracle": None}

    def __call__(self, run: tuple[int, Any]) -> list[tuple[float, float | None]]:
        oracle = self.oracle = self.oracle or Oracle(
            self.process, plain_settings(jobs=self.jobs), False, False
        )
        oracle.forget_if_full()
        oracle.settings = replace(oracle.settings, deadline=Deadline())
        (best,) = oracle.values([(self.start, truth := oracle.number(run[1]))])
        results = [
            self._play(oracle, policy, truth, np.random.default_rng([self.seed, 1, run[0]]))
            for policy in self.policies.values()
        ]
        require_within(max(value for value, _ in results), best, self.start)
        return [*results, (best, None)]

    def _play(
        self, oracle: Oracle, policy: Policy, truth: int, rng: np.random.Generator
    ) -> tuple[float, float | None]:
        state, gaps, seen, scenarios = self.start, list[float | None](), set[Any](), self.scenarios
        while (value := oracle.final_value(state)) is None:
            if state in seen or 50 * len(seen) > current_size_limit():
                raise Error("a process must come to a final state, but this run goes on for ever")
            seen.add(state)
            if callable(policy):
                decision = policy(state, rng)
                oracle.require_open(state, decision)
                gaps.append(None)
            elif len(decisions := oracle.decisions(state)) == 1:
                decision = decisions[0]
            else:
                oracle.settings = replace(oracle.settings, deadline=Deadline(self.seconds))
                with progress.listening(None):
                    choice = choose(oracle, state, policy, scenarios, None, rng)
                decision = choice.decision
                gaps.append(choice.gap)
            after = oracle.step(state, decision, truth)
            if isinstance(scenarios, list):  # keep those that agree with what has been seen
                scenarios = [
                    s for s in scenarios if oracle.step(state, decision, oracle.number(s)) == after
                ] or len(self.scenarios)
            state = after
        return value, None if None in gaps else sum(filter(None, gaps))


def simulate(
    process: Any,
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
    """Play each policy from this state, in so many sampled `runs`, or once in each scenario of a list.

    A policy is an algorithm of `decide`, which gets `scenarios` and `time_limit` for each decision. In a dict
    from names to policies, it may also be a function from a state and a NumPy Generator to a decision. With
    `jobs` or `cluster`, the runs are played side by side.
    """
    given = [policies] if isinstance(policies, str) else policies
    pairs = given.items() if isinstance(given, Mapping) else ((getattr(p, "__name__", p), p) for p in given)
    named = {str(name): policy if callable(policy) else algorithm_named(policy) for name, policy in pairs}
    if not named or CLAIRVOYANT in named:
        raise Error(f"give at least one policy; the {CLAIRVOYANT} is always played")
    confidence, _ = checked_confidence(confidence), Deadline(time_limit)
    if plot is not None:
        require_plottable(plot)
    with working(None, jobs, cluster, seed) as settings:
        Oracle(process, settings, False).checked(state)
        if not isinstance(runs, Iterable):
            require_size(100 * (runs := integer("runs", runs, 1)), "units", "a simulation of so many runs")
            runs = [
                process.sample(state, np.random.default_rng([settings.seed, 0, run])) for run in range(runs)
            ]
        if not (numbered := list(enumerate(runs))):
            raise Error("there are no runs")
        spread = cluster is not None or (jobs or 1) > 1
        player = _Player(
            process,
            state,
            named,
            list(scenarios) if isinstance(scenarios, Iterable) else scenarios,
            time_limit,
            settings.seed,
            1 if spread else jobs,
        )
        results = (
            Shipped(player, settings).map(numbered, "simulating", 25 * settings.executor.slots)
            if spread
            else []
        )
        for run in numbered[len(results) :]:
            progress.report("simulating", run[0], len(numbered))
            results.append(player(run))
    columns = dict(zip([*named, CLAIRVOYANT], zip(*results, strict=True), strict=True))
    gaps = {name: [gap for _, gap in column] for name, column in columns.items()}
    simulation = Simulation(
        {name: np.array([value for value, _ in column]) for name, column in columns.items()},
        {
            name: estimate(each, confidence)
            for name, each in gaps.items()
            if None not in each and named[name] != "amsaa"
        },
        confidence,
    )
    if plot is not None:
        simulation.plot(plot)
    return simulation
