"""The generalised assignment problem, with groups of tasks that pay only together."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels.allocation.scaling import scaled_to_integers
from cpmodels.errors import Error, quoted, quoted_if_needed
from cpmodels.files.documents import Document
from cpmodels.files.frames import in_order_of, labels_of
from cpmodels.limits import require_size
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems import problem
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.protocols import Optimisable, Tabular
from cpmodels.tables.cells import key_of
from cpmodels.tables.table import Table, find_table


def _aligned(table: Any, agents: list[str] | None, tasks: list[str] | None, subject: str) -> Any:
    """Put a DataFrame in the order of the agents and tasks, or a Series in that of the tasks."""
    if hasattr(table, "columns"):
        by_agent = in_order_of(agents, table, subject)
        return in_order_of(tasks, by_agent, subject, 1)
    return in_order_of(tasks, table, subject)


def _names(given: Iterable[Any] | None, count: int, kind: str) -> tuple[str, ...]:
    """Return the given names, or by default names such as agent1, agent2, ..."""
    names = tuple(f"{kind}{i + 1}" for i in range(count)) if given is None else tuple(map(str, given))
    if len(names) != count or len(set(names)) < count:
        raise Error(f"there must be {count:,} different names of {kind}s")
    return names


class Problem(problem.Problem[dict[str, str]], Optimisable, Tabular):
    """Task allocation: give each task to at most one agent, for the largest sum of capabilities.

    This is the generalised assignment problem, with groups of tasks that pay only together. A solution is a
    dict from the name of each task that is done to the name of its agent. In the model, `takes[agent, task]`
    is a Boolean. The labels of pandas objects name the agents and tasks, and are matched.

    Args:
        capabilities: What each pair is worth, with a row for each agent and a column for each task. An agent
            cannot do a task for which its capability is 0.
        demands: How much of an agent's capacity a task takes: one number, one for each task, or one for each
            agent and task.
        capacities: The most that an agent's tasks may demand in all: one number, or one for each agent.
        groups: Lists of tasks, by name or by position from 0. Of each list, all the tasks are done or none.
        agents: The agents' names. By default they are agent1, agent2 and so on.
        tasks: The tasks' names. By default they are task1, task2 and so on.
        every: Whether all tasks must be done. A capability of 0 is then no bar.
        maximize: If false, the capabilities are costs to minimise. That needs `every`.

    Raises:
        Error: If the shapes or names do not match, if a number is not from 0 to 10⁹ or has too many digits,
            or if a task is in two groups.
    """

    family = "allocation"
    usual_format = "allocation"

    def __init__(
        self,
        capabilities: Any,
        demands: Any = 1,
        capacities: Any = 1,
        *,
        groups: Iterable[Iterable[str | int]] = (),
        agents: Iterable[str] | None = None,
        tasks: Iterable[str] | None = None,
        every: bool = False,
        maximize: bool = True,
    ) -> None:
        agents = labels_of(capabilities) if agents is None else list(agents)
        tasks = labels_of(capabilities, 1) if tasks is None else list(tasks)
        self._set_numbers(
            _aligned(capabilities, agents, tasks, "capabilities"),
            _aligned(demands, agents, tasks, "demands"),
            in_order_of(agents, capacities, "capacities"),
        )
        if not (maximize or every):
            raise Error("to minimise, set `every`; otherwise it is best to do nothing")
        self.every = bool(every)
        self.maximises = bool(maximize)
        agent_count, task_count = self.scaled_capabilities.shape
        self.agents = _names(agents, agent_count, "agent")
        self.agent_numbers = {name: number for number, name in enumerate(self.agents)}
        self.kinds = np.arange(task_count)  # each task's column in the matrices; many tasks may share one
        self.name_tasks(tasks, groups)

    def _set_numbers(self, capabilities: Any, demands: Any, capacities: Any) -> None:
        """Keep the numbers as integers. Both matrices have the shape (agents, kinds of task)."""
        self.capability_scale, (capabilities,) = scaled_to_integers("capabilities", capabilities)
        self.demand_scale, (demands, capacities) = scaled_to_integers(
            "demands and capacities", demands, capacities
        )
        if capabilities.ndim != 2 or not capabilities.size:
            raise Error(
                "the capabilities need a row for each agent and a column for each task, and one of each"
            )
        self.scaled_capabilities: Array = capabilities
        try:
            self.scaled_demands = np.broadcast_to(demands, capabilities.shape)
            self.scaled_capacities = np.broadcast_to(capacities, len(capabilities))
        except ValueError:
            raise Error(
                "give a demand for each agent and task, or each task, and a capacity for each agent"
            ) from None

    def __repr__(self) -> str:
        return f"<allocation.Problem: {len(self.agents):,} agents, {len(self.tasks):,} tasks>"

    # The rest is internal.

    def name_tasks(self, tasks: Iterable[str] | None, groups: Iterable[Iterable[str | int]]) -> None:
        """Set the names of the tasks, and their groups."""
        self.tasks = _names(tasks, len(self.kinds), "task")
        self.task_numbers = {name: number for number, name in enumerate(self.tasks)}
        groups = list(groups)
        if any(isinstance(group, str) or not isinstance(group, Iterable) for group in groups):
            raise Error("`groups` is a list of lists of tasks")
        numbered = [tuple(map(self.task_number, group)) for group in groups]
        self.groups = [group for group in numbered if group]
        if self.groups:
            memberships = Counter(task for group in self.groups for task in group)
            task, count = memberships.most_common(1)[0]
            if count > 1:
                raise Error(f"the task {quoted(self.tasks[task])} is in two groups, or twice in one")

    def task_number(self, task: Any) -> int:
        """Return the position of a task that is given by its name or its position."""
        if isinstance(task, int | np.integer) and 0 <= task < len(self.tasks):
            return int(task)
        if not isinstance(task, str) or task not in self.task_numbers:
            raise Error(f"there is no task {quoted(task)}")
        return self.task_numbers[task]

    def of_kinds(self, kinds: Array) -> Problem:
        """Return a copy whose tasks have these kinds. If their number changes, call `name_tasks` on it."""
        other = copy.copy(self)
        other.kinds = kinds
        return other

    def model(self) -> Model:
        require_size(5 * len(self.agents) * len(self.tasks), "units", "a model of this allocation")
        capabilities = self.scaled_capabilities[:, self.kinds]  # (agents, tasks)
        demands = self.scaled_demands[:, self.kinds]
        model = Model()
        takes = model.bool_array("takes", capabilities.shape)
        takers = takes.sum(axis=0)  # of each task

        if not self.every:
            # No agent takes a task for which its capability is 0, so that demand does not matter.
            model.add(~takes[capabilities == 0], name="an agent takes no task that it cannot do")
            demands = np.where(capabilities == 0, 0, demands)

        # Each task has at most one agent or, with `every`, exactly one.
        for number, task in enumerate(self.tasks):
            one_agent = takers[number] == 1 if self.every else takers[number] <= 1
            model.add(one_agent, name=f"{task} has one agent")

        # The demands of an agent's tasks sum to at most its capacity.
        for number, agent in enumerate(self.agents):
            load = takes[number] @ demands[number]
            model.add(load <= self.scaled_capacities[number], name=f"{agent} keeps within its capacity")

        # Each task of a group is done if and only if the first is.
        for first, *others in self.groups:
            if others:
                name = f"the group of {self.tasks[first]} is done whole"
                model.add(takers[others] == takers[first], name=name)

        total = (takes * capabilities).sum()
        if self.maximises:
            model.maximize(total)
        else:
            model.minimize(total)
        return model

    def constraint_groups(self) -> problem.ConstraintGroups:
        return ModelProblem(self.model()).constraint_groups()

    def solution(self, values: Mapping[str, Array]) -> dict[str, str]:
        pairs = np.argwhere(values["takes"].T).tolist()
        return {self.tasks[task]: self.agents[agent] for task, agent in pairs}

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if fault := self._name_violation(hint):
            raise Error(f"this hint does not fit: {fault}")
        takes = np.zeros((len(self.agents), len(self.tasks)), bool)
        takes[self._pairs(hint)] = True
        return {"takes": takes}

    def _pairs(self, solution: Mapping[str, str]) -> tuple[Array, Array]:
        """Return the numbers of a solution's agents, and those of their tasks."""
        agents = [self.agent_numbers[agent] for agent in solution.values()]
        tasks = [self.task_numbers[task] for task in solution]
        return np.array(agents, int), np.array(tasks, int)

    def violation(self, solution: Any) -> str | None:
        if fault := self._name_violation(solution):
            return fault
        agents, tasks = self._pairs(solution)
        return (
            self._capability_violation(agents, tasks)
            or self._capacity_violation(agents, tasks)
            or self._missing_task(set(tasks.tolist()))
        )

    def _name_violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution maps the name of each task that is done to that of its agent"
        for task, agent in solution.items():
            if task not in self.task_numbers:
                return f"there is no task {quoted(task)}"
            if not isinstance(agent, str) or agent not in self.agent_numbers:
                return f"there is no agent {quoted(agent)}"
        return None

    def _capability_violation(self, agents: Array, tasks: Array) -> str | None:
        is_unable = self.scaled_capabilities[agents, self.kinds[tasks]] == 0
        if self.every or not is_unable.any():
            return None
        pair = is_unable.argmax()
        agent = quoted_if_needed(self.agents[agents[pair]])
        task = quoted_if_needed(self.tasks[tasks[pair]])
        return f"{agent} cannot do {task}"

    def _capacity_violation(self, agents: Array, tasks: Array) -> str | None:
        loads = np.zeros(len(self.agents), object)  # Python's integers, which cannot overflow
        np.add.at(loads, agents, self.scaled_demands[agents, self.kinds[tasks]].astype(object))
        is_overloaded = loads > self.scaled_capacities
        if not is_overloaded.any():
            return None
        agent = is_overloaded.argmax()
        load = loads[agent] / self.demand_scale
        capacity = self.scaled_capacities[agent] / self.demand_scale
        return f"{quoted_if_needed(self.agents[agent])} needs {load:.15g}, and has {capacity:.15g}"

    def _missing_task(self, done: set[int]) -> str | None:
        if self.every and len(done) < len(self.tasks):
            missing = min(set(range(len(self.tasks))) - done)
            return f"{quoted_if_needed(self.tasks[missing])} has no agent"
        for group in self.groups:
            if not done.issuperset(group) and not done.isdisjoint(group):
                missing = min(set(group) - done)
                return (
                    f"{quoted_if_needed(self.tasks[missing])} has no agent, but another task of its group has"
                )
        return None

    @property
    def has_objective(self) -> bool:
        return True

    def objective(self, solution: dict[str, str]) -> int | float:
        agents, tasks = self._pairs(solution)
        return self.objective_from_model(sum(self.scaled_capabilities[agents, self.kinds[tasks]].tolist()))

    def objective_from_model(self, value: int) -> int | float:
        return value if self.capability_scale == 1 else value / self.capability_scale

    def model_objective(self, value: float) -> Fraction:
        scaled = Fraction(str(value)) * self.capability_scale
        nearest = round(scaled)
        # A float such as 1 / 3 stands for the whole number that it came from.
        return Fraction(nearest) if self.objective_from_model(nearest) == value else scaled

    def first_guess(self) -> dict[str, str] | None:
        return None if self.every else {}

    def record(self) -> dict[str, Any]:
        return {
            "family": self.family,
            "capabilities": (self.scaled_capabilities[:, self.kinds] / self.capability_scale).tolist(),
            "demands": (self.scaled_demands[:, self.kinds] / self.demand_scale).tolist(),
            "capacities": (self.scaled_capacities / self.demand_scale).tolist(),
            "groups": self.groups,
            "agents": self.agents,
            "tasks": self.tasks,
            "every": self.every,
            "minimize": not self.maximises,
        }

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        arguments = {key: value for key, value in record.items() if key not in ("family", "minimize")}
        return Problem(**arguments, maximize=not record["minimize"])

    def solution_data(self, solution: dict[str, str]) -> dict[str, str]:
        return solution

    def solution_text(self, solution: dict[str, str]) -> str:
        return assignment_text(dict(solution)) or "{}"

    def solution_rows(self, solution: dict[str, str]) -> list[list[Any]]:
        return [["task", "agent"], *map(list, solution.items())]

    def read_solution(self, document: Document) -> dict[str, Any]:
        table = find_table(document, lambda table: sorted(map(key_of, table.names)) == ["agent", "task"])
        if table:
            return _read_solution_table(document, table)
        last_line = document.text.strip().rpartition("\n")[2]
        if last_line == "{}":  # no task is done
            return {}
        found = read_assignment(document, () if '"solution"' in document.text else self.tasks)
        return {task: str(agent) for task, agent in found.items()}


def _read_solution_table(document: Document, table: Table) -> dict[str, str]:
    headings = [key_of(name) for name in table.names]
    task_column = headings.index("task")
    agent_column = headings.index("agent")
    solution: dict[str, str] = {}
    for line, cells in table.rows():
        task = str(cells[task_column])
        agent = str(cells[agent_column])
        if agent and solution.setdefault(task, agent) != agent:
            raise document.error(f"{quoted(task)} is given twice", line)
    return solution
