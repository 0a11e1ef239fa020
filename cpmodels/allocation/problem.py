"""The generalised assignment problem, with groups of tasks that pay only together."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted, spoken
from cpmodels.files.documents import Document
from cpmodels.files.frames import in_order_of, labels_of
from cpmodels.limits import require_size
from cpmodels.model.decimals import exact
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems import problem
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.protocols import Optimisable, Tabular
from cpmodels.tables.cells import key_of
from cpmodels.tables.table import find_table

_DECIMALS, _LARGEST = 6, 10**9


def _in_steps(subject: str, *given: Any) -> tuple[int, list[Array]]:
    """Return a factor that makes these whole, a power of ten if a small one will do, and the products."""
    try:
        arrays = [np.asarray(numbers, float) for numbers in given]
    except (TypeError, ValueError):
        raise Error(f"the {subject} must be arrays of numbers") from None
    if not all(((array >= 0) & (array <= _LARGEST)).all() for array in arrays):
        raise Error(f"the {subject} must be numbers from 0 to {_LARGEST:,}")
    for digits in range(_DECIMALS + 1):
        if all(np.allclose(array, array.round(digits), 1e-15, 1e-13) for array in arrays):
            return 10**digits, [np.rint(array * 10**digits).astype(np.int64) for array in arrays]
    numbers = np.unique(np.concatenate([array.ravel() for array in arrays])).tolist()
    factor = 1
    for number in numbers:
        factor = math.lcm(factor, exact(number).denominator)
        if factor * max(numbers[-1], 1) > _LARGEST * 10**_DECIMALS:
            raise Error(
                f"the {subject} have too many digits, as in {number!r}; round them to {_DECIMALS} decimals"
            )
    return factor, [np.rint(array * factor).astype(np.int64) for array in arrays]


def _names(given: Iterable[Any] | None, count: int, kind: str) -> tuple[str, ...]:
    names = tuple(f"{kind}{i + 1}" for i in range(count)) if given is None else tuple(map(str, given))
    if len(names) != count or len(set(names)) < count:
        raise Error(f"there must be {count:,} different names of {kind}s")
    return names


class Problem(problem.Problem[dict[str, str]], Optimisable, Tabular):
    """Give each task to at most one agent, within its `capacities`, for the largest sum of `capabilities`.

    `capabilities` and `demands` have a row for each agent and a column for each task. An agent cannot do a
    task for which its capability is 0. Of each of the `groups`, all tasks are done or none. With `every`, all
    tasks must be done, and a capability of 0 is no bar; with `maximize=False` too, the capabilities are
    costs. The labels of pandas objects name the agents and tasks, and are matched. A solution maps
    the tasks that are done to their agents.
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
        capabilities, demands = (
            in_order_of(tasks, in_order_of(agents, table, subject), subject, 1)
            if hasattr(table, "columns")
            else in_order_of(tasks, table, subject)
            for subject, table in (("capabilities", capabilities), ("demands", demands))
        )
        capacities = in_order_of(agents, capacities, "capacities")
        self.unit, (self.gains,) = _in_steps("capabilities", capabilities)
        self.need_unit, (needs, rooms) = _in_steps("demands and capacities", demands, capacities)
        if self.gains.ndim != 2 or not self.gains.size:
            raise Error(
                "the capabilities need a row for each agent and a column for each task, and one of each"
            )
        try:
            self.needs, self.rooms = (
                np.broadcast_to(needs, self.gains.shape),
                np.broadcast_to(rooms, len(self.gains)),
            )
        except ValueError:
            raise Error(
                "give a demand for each agent and task, or each task, and a capacity for each agent"
            ) from None
        if not (maximize or every):
            raise Error("to minimise, set `every`; otherwise it is best to do nothing")
        self.agents = _names(agents, len(self.gains), "agent")
        self.every, self.maximises = bool(every), bool(maximize)
        self.kinds = np.arange(self.gains.shape[1])  # each task's column
        self.name_tasks(tasks, groups)

    def __repr__(self) -> str:
        return f"<allocation.Problem: {len(self.agents):,} agents, {len(self.tasks):,} tasks>"

    # The rest is internal.

    def name_tasks(self, tasks: Iterable[str] | None, groups: Iterable[Iterable[str | int]]) -> None:
        self.tasks = _names(tasks, len(self.kinds), "task")
        self.agent_numbers = {name: number for number, name in enumerate(self.agents)}
        self.task_numbers = {name: number for number, name in enumerate(self.tasks)}
        groups = list(groups)
        if any(isinstance(group, str) or not isinstance(group, Iterable) for group in groups):
            raise Error("`groups` is a list of lists of tasks")
        self.groups = [group for group in (tuple(map(self.task_number, group)) for group in groups) if group]
        for task, count in Counter(task for group in self.groups for task in group).most_common(1):
            if count > 1:
                raise Error(f"the task {quoted(self.tasks[task])} is in two groups, or twice in one")

    def task_number(self, task: Any) -> int:
        if isinstance(task, int | np.integer) and 0 <= task < len(self.tasks):
            return int(task)
        if not isinstance(task, str) or task not in self.task_numbers:
            raise Error(f"there is no task {quoted(task)}")
        return self.task_numbers[task]

    def of_kinds(self, kinds: Array) -> Problem:
        other = copy.copy(self)
        other.kinds = kinds
        return other

    def model(self) -> Model:
        require_size(5 * len(self.agents) * len(self.tasks), "units", "a model of this allocation")
        model, gains, needs = Model(), self.gains[:, self.kinds], self.needs[:, self.kinds]
        needs = needs if self.every else needs * (gains > 0)
        done = (takes := model.bool_array("takes", gains.shape)).sum(axis=0)
        if not self.every:
            model.add(~takes[gains == 0], name="an agent takes no task that it cannot do")
        for number, task in enumerate(self.tasks):
            model.add(done[number] == 1 if self.every else done[number] <= 1, name=f"{task} has one agent")
        for number, agent in enumerate(self.agents):
            model.add(
                takes[number] @ needs[number] <= self.rooms[number], name=f"{agent} keeps within its capacity"
            )
        for first, *others in (group for group in self.groups if group[1:]):
            model.add(done[others] == done[first], name=f"the group of {self.tasks[first]} is done whole")
        (model.maximize if self.maximises else model.minimize)((takes * gains).sum())
        return model

    def parts(self) -> problem.ConstraintGroups:
        return ModelProblem(self.model()).parts()

    def solution(self, values: Mapping[str, Array]) -> dict[str, str]:
        return {
            self.tasks[task]: self.agents[agent] for task, agent in np.argwhere(values["takes"].T).tolist()
        }

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if fault := self._stranger(hint):
            raise Error(f"this hint does not fit: {fault}")
        takes = np.zeros((len(self.agents), len(self.tasks)), bool)
        takes[self._places(hint)] = True
        return {"takes": takes}

    def _stranger(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution maps the name of each task that is done to that of its agent"
        for task, agent in solution.items():
            if task not in self.task_numbers:
                return f"there is no task {quoted(task)}"
            if not isinstance(agent, str) or agent not in self.agent_numbers:
                return f"there is no agent {quoted(agent)}"
        return None

    def _places(self, solution: Mapping[str, str]) -> tuple[Array, Array]:
        agents, tasks = (
            map(self.agent_numbers.__getitem__, solution.values()),
            map(self.task_numbers.__getitem__, solution),
        )
        return np.fromiter(agents, int), np.fromiter(tasks, int)

    def violation(self, solution: Any) -> str | None:
        if fault := self._stranger(solution):
            return fault
        agents, tasks = self._places(solution)
        for place in () if self.every else np.flatnonzero(self.gains[agents, self.kinds[tasks]] == 0)[:1]:
            return f"{spoken(self.agents[agents[place]])} cannot do {spoken(self.tasks[tasks[place]])}"
        loads = np.zeros(len(self.agents), object)
        np.add.at(loads, agents, self.needs[agents, self.kinds[tasks]].astype(object))
        for agent in np.flatnonzero(loads > self.rooms)[:1]:
            load, room = loads[agent] / self.need_unit, self.rooms[agent] / self.need_unit
            return f"{spoken(self.agents[agent])} needs {load:.15g}, and has {room:.15g}"
        done = set(tasks.tolist())
        groups: Sequence[Sequence[int]] = [range(len(self.tasks))] if self.every else self.groups
        for group in groups:
            if not done.issuperset(group) and (self.every or not done.isdisjoint(group)):
                missing = spoken(self.tasks[min(set(group) - done)])
                return f"{missing} has no agent" + ", but another task of its group has" * (not self.every)
        return None

    @property
    def has_objective(self) -> bool:
        return True

    def objective(self, solution: dict[str, str]) -> int | float:
        agents, tasks = self._places(solution)
        return self.objective_from_model(sum(self.gains[agents, self.kinds[tasks]].tolist()))

    def objective_from_model(self, value: int) -> int | float:
        return value if self.unit == 1 else value / self.unit

    def model_objective(self, value: float) -> Fraction:
        steps = Fraction(str(value)) * self.unit
        return Fraction(round(steps)) if self.objective_from_model(round(steps)) == value else steps

    def first_guess(self) -> dict[str, str] | None:
        return None if self.every else {}

    def record(self) -> dict[str, Any]:
        return {
            "family": self.family,
            "capabilities": (self.gains[:, self.kinds] / self.unit).tolist(),
            "demands": (self.needs[:, self.kinds] / self.need_unit).tolist(),
            "capacities": (self.rooms / self.need_unit).tolist(),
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
            place = list(map(key_of, table.names)).index("task")
            found: dict[str, Any] = {}
            for line, cells in table.rows():
                task, agent = str(cells[place]), str(cells[1 - place])
                if agent and found.setdefault(task, agent) != agent:
                    raise document.error(f"{quoted(task)} is given twice", line)
            return found
        if document.text.strip().rpartition("\n")[2] == "{}":
            return {}
        found = read_assignment(document, () if '"solution"' in document.text else self.tasks)
        return {task: str(agent) for task, agent in found.items()}
