"""The generalised assignment problem, with groups of tasks that pay only together."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels.allocation.models import dense_model, sparse_model
from cpmodels.allocation.pairs import Listed, Pairs, as_matrix, broadcast, values_of, with_values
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
from cpmodels.problems.protocols import Optimisable, Sparse, Tabular, Versioned
from cpmodels.tables.cells import key_of
from cpmodels.tables.table import Table, find_table

# A problem is sparse if it has more than so many pairs, and agents are able in at most this share of them.
# Stored proofs depend on both.
_MOST_DENSE_PAIRS = 10_000
_SPARSE_SHARE = Fraction(1, 4)
_SPARSE_VERSION = 3  # of the encodings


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


class Problem(problem.Problem[dict[str, str]], Optimisable, Sparse, Tabular, Versioned):
    """Task allocation: give each task to at most one agent, for the largest sum of capabilities.

    This is the generalised assignment problem, with groups of tasks that pay only together. A solution is a
    dict from the name of each task that is done to the name of its agent. In the model, `takes[agent, task]`
    is a Boolean. The labels of pandas objects name the agents and tasks, and are matched.

    Args:
        capabilities: What each pair is worth, with a row for each agent and a column for each task. An agent
            cannot do a task for which its capability is 0. It may be a `scipy.sparse` matrix.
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
    _may_be_sparse = True
    _is_by_entries = False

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
        if every and hasattr(capabilities, "toarray"):  # every pair is then a choice, and has a demand
            require_size(2 * math.prod(capabilities.shape), "units", "this allocation")
            capabilities = capabilities.toarray()
        self._set_numbers(
            as_matrix(_aligned(capabilities, agents, tasks, "capabilities")),
            as_matrix(_aligned(demands, agents, tasks, "demands")),
            in_order_of(agents, capacities, "capacities"),
        )
        if not (maximize or every):
            raise Error("to minimise, set `every`; otherwise it is best to do nothing")
        self.every = bool(every)
        self.maximises = bool(maximize)
        self.agents = _names(agents, self.pairs.agent_count, "agent")
        self.agent_numbers = {name: number for number, name in enumerate(self.agents)}
        # Each task's column in the matrices. Tasks may share one.
        self.kinds = np.arange(self.pairs.kind_count)
        self.name_tasks(tasks, groups)

    def _set_numbers(self, capabilities: Any, demands: Any, capacities: Any) -> None:
        """Keep the numbers as integers. Both matrices have the shape (agents, kinds of task)."""
        self.capability_scale, (worths,) = scaled_to_integers("capabilities", values_of(capabilities))
        self.demand_scale, (needs, capacities) = scaled_to_integers(
            "demands and capacities", values_of(demands), capacities
        )
        capabilities = with_values(capabilities, worths)
        shape = capabilities.shape
        if len(shape) != 2 or 0 in shape:
            raise Error(
                "the capabilities need a row for each agent and a column for each task, and one of each"
            )
        try:
            demands = broadcast(with_values(demands, needs), shape)
            self.scaled_capacities = np.broadcast_to(capacities, shape[0])
        except ValueError:
            raise Error(
                "give a demand for each agent and task, or each task, and a capacity for each agent"
            ) from None
        self.pairs = Pairs.of(capabilities, demands)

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

    @property
    def _is_sparse(self) -> bool:
        size = len(self.agents) * len(self.tasks)
        if self.every or size <= _MOST_DENSE_PAIRS:
            return False
        return self.pairs.count_able(self.kinds) <= _SPARSE_SHARE * size

    @property
    def encoding_version(self) -> int:  # type: ignore[override]
        return _SPARSE_VERSION if self._may_be_sparse and self._is_sparse else 1

    def in_version(self, version: int) -> Problem:
        if version >= self.encoding_version:
            return self
        earlier = copy.copy(self)
        earlier._may_be_sparse = False
        earlier._is_by_entries = False
        return earlier

    def by_entries(self) -> Problem:
        if self._is_by_entries or self.encoding_version < _SPARSE_VERSION:
            return self
        other = copy.copy(self)
        other._is_by_entries = True
        return other

    def entry_names(self) -> list[str]:
        if not self._is_by_entries:
            return []
        choices = self.pairs.able(self.kinds)
        pairs = zip(choices.agents.tolist(), choices.tasks.tolist(), strict=True)
        return [f"takes[{agent}, {task}]" for agent, task in pairs]

    def model(self) -> Model:
        return sparse_model(self) if self._is_by_entries else dense_model(self)

    def constraint_groups(self) -> problem.ConstraintGroups:
        return ModelProblem(self.by_entries().model()).constraint_groups()

    def solution(self, values: Mapping[str, Array]) -> dict[str, str]:
        takes = values["takes"]
        if takes.ndim == 2:
            tasks, agents = np.nonzero(takes.T)
        else:
            choices = self.pairs.able(self.kinds)
            taken = np.flatnonzero(takes)
            tasks = choices.tasks[taken]
            agents = choices.agents[taken]
        pairs = zip(tasks.tolist(), agents.tolist(), strict=True)
        return {self.tasks[task]: self.agents[agent] for task, agent in pairs}

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if fault := self._name_violation(hint):
            raise Error(f"this hint does not fit: {fault}")
        agents, tasks = self._pairs(hint)
        if self._is_by_entries:
            choices = self.pairs.able(self.kinds)
            agent_of = np.full(len(self.tasks), -1)
            agent_of[tasks] = agents
            return {"takes": agent_of[choices.tasks] == choices.agents}
        takes = np.zeros((len(self.agents), len(self.tasks)), bool)
        takes[agents, tasks] = True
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
        is_unable = self.pairs.capabilities_at(agents, self.kinds[tasks]) == 0
        if self.every or not is_unable.any():
            return None
        pair = is_unable.argmax()
        agent = quoted_if_needed(self.agents[agents[pair]])
        task = quoted_if_needed(self.tasks[tasks[pair]])
        return f"{agent} cannot do {task}"

    def _capacity_violation(self, agents: Array, tasks: Array) -> str | None:
        loads = np.zeros(len(self.agents), object)  # Python's integers, which cannot overflow
        np.add.at(loads, agents, self.pairs.demands_at(agents, self.kinds[tasks]).astype(object))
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
        capabilities = self.pairs.capabilities_at(agents, self.kinds[tasks])
        return self.objective_from_model(sum(capabilities.tolist()))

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
            **self._numbers_record(),
            "capacities": (self.scaled_capacities / self.demand_scale).tolist(),
            "groups": self.groups,
            "agents": self.agents,
            "tasks": self.tasks,
            "every": self.every,
            "minimize": not self.maximises,
        }

    def _numbers_record(self) -> dict[str, Any]:
        """Return both matrices in full or, for a sparse problem, a value for each pair that `pairs` lists."""
        if self._is_sparse:
            agents, tasks, capabilities, demands = self.pairs.able(self.kinds)
            places = {"pairs": [agents.tolist(), tasks.tolist()]}
        else:
            capabilities, demands = self.pairs.matrices(self.kinds)
            places = {}
        return places | {
            "capabilities": (capabilities / self.capability_scale).tolist(),
            "demands": (demands / self.demand_scale).tolist(),
        }

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        arguments = {key: value for key, value in record.items() if key not in ("family", "minimize")}
        if "pairs" in record:
            shape = len(record["agents"]), len(record["tasks"])
            agents, tasks = np.array(arguments.pop("pairs"), np.int64)
            cells = np.asarray(np.ravel_multi_index((agents, tasks), shape))
            for key in ("capabilities", "demands"):
                if not len(record[key]) == len(cells) == len(np.unique(cells)):
                    raise Error(f"the {key} do not have one number for each pair")
                arguments[key] = Listed(shape, agents, tasks, np.array(record[key]))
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
