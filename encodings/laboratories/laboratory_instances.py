"""The thesis's worked example, an instance in the shape of its Reg, and its variants of an instance."""

from collections.abc import Callable
from functools import partial

import numpy as np
from laboratory import Laboratories, Outcome, Project, Task


def example() -> Laboratories:
    """Return the instance of sections 5.2 and 6.5, on which Expectation earns 26 and Amsaa 27."""
    sure = Task([Outcome(2, 0, True)], [[1], [1]])
    risky = Task([Outcome(2, 5, True), Outcome(2, 5, False)], [[0.5, 0.5]])
    projects = [
        Project("A", [risky, sure], [(4, 45), (5, 22)]),
        Project("B", [sure], [(2, 18), (3, 9)]),
        Project("C", [sure], [(2, 15), (3, 8), (4, 1)]),
    ]
    return Laboratories(projects, [0, 1])


def regular(seed: int) -> Laboratories:
    """Generate two laboratories and five projects, which have 17 tasks with 3 to 7 outcomes each."""
    rng = np.random.RandomState(seed)
    projects = []
    for name, length in zip("ABCDE", (3, 3, 3, 4, 4), strict=True):
        tasks: list[Task] = []
        for step in range(length):
            outcomes_before = len(tasks[-1].outcomes) if tasks else 1
            tasks.append(_random_task(rng, step, outcomes_before))
        full_revenue = rng.randint(600, 1000) * length
        due = 5 * length
        revenues = [(due + late, round(full_revenue * (1 - late / 25))) for late in range(25)]
        projects.append(Project(name, tasks, revenues))
    return Laboratories(projects, [0, 0])


def _random_task(rng: np.random.RandomState, step: int, outcomes_before: int) -> Task:
    """Later tasks cost more, a slow task tends to follow a slow one, and the middle outcome fails."""
    count = rng.randint(3, 8)
    risk = rng.uniform(0.05, 0.45)
    failure = count // 2
    outcomes = []
    for k, duration in enumerate(sorted(rng.randint(2, 9, count).tolist())):
        cost = 10 * (step + 1) * duration + rng.randint(20)
        outcomes.append(Outcome(duration, cost, success=k != failure))

    difference_in_rank = np.abs(np.linspace(0, 1, outcomes_before)[:, None] - np.linspace(0, 1, count))
    transitions = np.exp(-2 * difference_in_rank)
    transitions[:, failure] = 0
    transitions *= (1 - risk) / transitions.sum(axis=1, keepdims=True)
    transitions[:, failure] = risk
    return Task(outcomes, transitions.tolist())


def _scale_costs(project: Project, factor: float) -> Project:
    tasks = []
    for task in project.tasks:
        outcomes = [outcome._replace(cost=outcome.cost * factor) for outcome in task.outcomes]
        tasks.append(task._replace(outcomes=outcomes))
    return project._replace(tasks=tasks)


def _scale_deadlines(project: Project, factor: float) -> Project:
    return project._replace(revenues=[(time * factor, amount) for time, amount in project.revenues])


def _scale_revenues(project: Project, factor: float) -> Project:
    return project._replace(revenues=[(time, amount * factor) for time, amount in project.revenues])


def _remove_failures(project: Project, last_tasks: int) -> Project:
    tasks = list(project.tasks[:-last_tasks])
    for task in project.tasks[-last_tasks:]:
        outcomes = [outcome._replace(success=True) for outcome in task.outcomes]
        tasks.append(task._replace(outcomes=outcomes))
    return project._replace(tasks=tasks)


def _aggregate(project: Project) -> Project:
    return project._replace(tasks=[_aggregate_task(task) for task in project.tasks])


def _aggregate_task(task: Task) -> Task:
    """Merge a task's successes into one outcome, and its failures into one, with mean durations and costs."""
    probabilities = np.mean(task.transitions, axis=0)
    numbers = [(outcome.duration, outcome.cost) for outcome in task.outcomes]
    outcomes = []
    row = []
    for success in (True, False):
        weights = np.where([outcome.success == success for outcome in task.outcomes], probabilities, 0)
        if weights.any():
            duration, cost = np.average(numbers, axis=0, weights=weights)
            outcomes.append(Outcome(round(duration), cost, success))
            row.append(weights.sum())
    return Task(outcomes, [row, row])


# The thesis's variants, by its names: what each does to a project.
VARIANTS: dict[str, Callable[[Project], Project]] = {
    "Reg": lambda project: project,
    "Agr": _aggregate,
    "Cost2": partial(_scale_costs, factor=2.0),
    "Cost5": partial(_scale_costs, factor=5.0),
    "D.6": partial(_scale_deadlines, factor=0.66),
    "D1.5": partial(_scale_deadlines, factor=1.5),
    "P1": partial(_remove_failures, last_tasks=1),
    "P2": partial(_remove_failures, last_tasks=2),
    "P3": partial(_remove_failures, last_tasks=3),
    "P4": partial(_remove_failures, last_tasks=4),
    "R.6": partial(_scale_revenues, factor=0.66),
    "R1.5": partial(_scale_revenues, factor=1.5),
}


def variant(base: Laboratories, name: str) -> Laboratories:
    return Laboratories([VARIANTS[name](project) for project in base.projects], base.openings)
