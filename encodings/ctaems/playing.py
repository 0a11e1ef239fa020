"""The timed simulator (section 7), the planners that it calls, and the best that could have been done."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from mapping import Mapping
from tasktree import Node, Outcome, Run, TaskTree

import cpmodels as cm

Schedule = dict[str, int]
Outcomes = dict[str, Outcome]
Runs = dict[str, Run]
Planner = Callable[[int, Schedule, Runs, Outcomes], Schedule]


def play(
    tree: TaskTree,
    schedule: Schedule,
    outcomes: Outcomes,
    planner: Planner | None = None,
    eager: bool = False,
) -> Runs:
    """At each tick, a free agent starts its first method that is due and can still earn something.

    That repairs any overlap. If `eager`, an agent with none also starts one that is not planned, if it fits
    in.
    """
    runs, free, queues = Runs(), dict[str, int](), dict[str, list[Node]]()
    for method in sorted(tree.methods, key=lambda method: method.deadline):
        queues.setdefault(method.agent, []).append(method)
    for now in range(tree.root.deadline):
        if planner:
            schedule = planner(
                now, schedule, runs, {name: outcomes[name] for name, run in runs.items() if run.end <= now}
            )
        for agent, own in queues.items():
            left = (
                [m for m in own if m.name not in runs and now < m.deadline]
                if free.get(agent, 0) <= now
                else []
            )
            able = [m for m in left if now in m.starts() and tree.share(m, now, runs, 100)]
            due = sorted(
                (m for m in able if schedule.get(m.name, now + 1) <= now), key=lambda m: schedule[m.name]
            )
            if eager and able and not due:
                until = min((schedule[m.name] for m in left if schedule.get(m.name, 0) > now), default=np.inf)
                due = [
                    m
                    for m in able
                    if m.name not in schedule and now + max(o.duration for o in m.outcomes) <= until
                ]
            for method in due[:1]:
                runs[method.name] = tree.run(method, now, outcomes[method.name], runs)
                free[agent] = runs[method.name].end
    return runs


@dataclass
class Agents:
    """Every `period` ticks, solve the DCOP afresh a few times, and keep the schedule that does best on
    samples.

    Methods that are due within the `horizon` are frozen.
    """

    tree: TaskTree
    solver: str
    evaluation: str = "average"
    period: int = 10
    horizon: int = 2
    restarts: int = 2
    seed: int = 0

    def __call__(self, now: int, schedule: Schedule, runs: Runs, known: Outcomes) -> Schedule:
        if now % self.period:
            return schedule
        frozen = {name: start for name, start in schedule.items() if now <= start < now + self.horizon}
        fixed = frozen | {name: run.start for name, run in runs.items()}
        mapping = Mapping(
            self.tree, now + self.horizon * bool(now), fixed, known, self.evaluation != "average"
        )
        problem, rng = mapping.problem(self.evaluation), np.random.default_rng([self.seed, now])
        found = (
            cm.solve(problem, solver=self.solver, seed=seed).solution
            for seed in rng.integers(2**31, size=self.restarts).tolist()
        )
        samples = [self.tree.draw(rng) | known for _ in range(8)]
        return max(
            [schedule | fixed, *map(mapping.schedule, found)],
            key=lambda plan: sum(self.tree.root.quality(play(self.tree, plan, sample)) for sample in samples),
        )


def clairvoyant(
    tree: TaskTree, outcomes: Outcomes, time_limit: float | None = None
) -> tuple[cm.Result, Runs]:
    """The referee: the best run if the outcomes are known.

    Also return that run, played by the tree's own rules.
    """
    model, never = cm.Model(), tree.root.deadline + 1
    places = {method.name: i for i, method in enumerate(tree.methods)}
    durations = np.array([outcomes[name].duration for name in places])
    starts = model.int_array("starts", len(places), range(never))
    done, earning = (model.bool_array(name, len(places)) for name in ("done", "earning"))
    model.add(
        done.implies(
            (starts >= [m.release for m in tree.methods])
            & (starts + durations <= [m.deadline for m in tree.methods])
        )
    )
    for agent in dict.fromkeys(method.agent for method in tree.methods):
        own = [i for i, method in enumerate(tree.methods) if method.agent == agent]
        model.add(cm.no_overlap(starts[own], durations[own], present=done[own]))

    def began(node: Node) -> Any:
        own = [places[method.name] for method in node.methods()]
        return cm.where(done[own], starts[own], never).min()

    def ready(node: Node) -> Any:
        if node.outcomes:
            return cm.where(earning[i := places[node.name]], starts[i] + durations[i], never)
        times = cm.array([ready(child) for child in node.children])
        return times.max() if node.rule in ("min", "sumand") else times.min()

    def quality(node: Node) -> Any:
        if node.outcomes:
            earned: Any = done[i := places[node.name]] * outcomes[node.name].quality
            for kind, source, percent in node.effects:
                active, idle = {"enables": (earned, 0), "disables": (0, earned)}.get(
                    kind, (earned * percent // 100, earned)
                )
                earned = cm.where(ready(tree.nodes[source]) <= starts[i], active, idle)
            model.add(earning[i] == (earned > 0))
            return earned
        parts = cm.array([quality(child) for child in node.children])
        if node.rule == "syncsum":
            return cm.where(
                cm.array([began(child) for child in node.children]) == began(node), parts, 0
            ).sum()
        holds = {"sumand": (parts > 0).all(), "exactlyone": (parts > 0).sum() == 1}.get(node.rule, True)
        return (
            parts.min()
            if node.rule == "min"
            else parts.max()
            if node.rule == "max"
            else cm.where(holds, parts.sum(), 0)
        )

    model.maximize(quality(tree.root))
    result, runs = cm.solve(model, time_limit=time_limit), Runs()
    for start, name in sorted(
        (int(result.solution["starts"][i]), n)
        for n, i in places.items()
        if result and result.solution["done"][i]
    ):
        runs[name] = tree.run(tree.nodes[name], start, outcomes[name], runs)
    return result, runs
