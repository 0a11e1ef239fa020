"""A constraint satisfaction problem whose variables belong to agents."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cpmodels.discsp.constraints import Table, Value, as_value
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.limits import require_size
from cpmodels.model import constraints as build
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems import problem
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.problem import SWITCHES, Parts


class Problem(problem.Problem[dict[str, Value]]):
    """`domains` gives each variable's values, and `agents` each agent's variables: by default, one each.

    A solution maps each variable to its value.
    """

    family = "discsp"
    usual_format = "xcsp2"

    def __init__(
        self,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Table],
        *,
        agents: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.domains: dict[str, tuple[Value, ...]] = {}
        for name, values in domains.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise Error(f"the domain of {name} must be a list or a range of values, not {quoted(values)}")
            require_size(len(values) if isinstance(values, range) else 0, "values", f"the domain of {name}")
            self.domains[name] = tuple(dict.fromkeys(map(as_value, values)))
            if not isinstance(name, str) or not self.domains[name]:
                raise Error(f"the variable {quoted(name)} needs a string for a name and at least one value")
        self.constraints = tuple(constraints)
        for constraint in self.constraints:
            if not isinstance(constraint, Table):
                raise Error("make the constraints of a DisCSP with discsp.allowed or discsp.forbidden")
            self._require_variables(constraint.scope)
        owned = {name: [name] for name in self.domains} if agents is None else agents
        self.agents = {
            str(agent): (names,) if isinstance(names, str) else tuple(names) for agent, names in owned.items()
        }
        owners: dict[str, str] = {}
        for agent, names in self.agents.items():
            self._require_variables(names)
            for name in names:
                if name in owners:
                    raise Error(f"the variable {quoted(name)} belongs to both {owners[name]} and {agent}")
                owners[name] = agent
        if orphans := [name for name in self.domains if name not in owners]:
            raise Error(f"the variable {quoted(orphans[0])} belongs to no agent")

    def _require_variables(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.domains:
                raise unknown_name("variable", name, self.domains)

    def __repr__(self) -> str:
        return f"<discsp.Problem: {len(self.agents)} agents, {len(self.constraints)} constraints>"

    def _codes(self, name: str) -> dict[Value, int]:
        """In the model, integers stand for themselves, and symbols for their position in the domain."""
        values = self.domains[name]
        numeric = all(isinstance(value, int) for value in values)
        return {value: int(value) if numeric else position for position, value in enumerate(values)}

    def _conditions(self) -> tuple[Model, list[Expr]]:
        model, conditions = Model(), []
        codes = {name: self._codes(name) for name in self.domains}
        for name in self.domains:
            model.int_var(name, codes[name].values())
        for table in self.constraints:
            columns = [codes[name] for name in table.scope]
            rows = [
                [column.get(value) for column, value in zip(columns, row, strict=True)]
                for row in table.tuples
            ]
            listed = build.allowed(
                [model[name] for name in table.scope], [row for row in rows if None not in row]
            )
            conditions.append(listed if table.allowed else ~listed)
        return model, conditions

    def model(self) -> Model:
        model, conditions = self._conditions()
        model.add(conditions)
        return model

    def parts(self) -> Parts:
        model, conditions = self._conditions()
        switches = model.bool_array(SWITCHES, len(conditions))
        model.add(switch.implies(condition) for switch, condition in zip(switches, conditions, strict=True))
        return Parts(model, lambda part: str(self.constraints[part]))

    def solution(self, values: Mapping[str, Array]) -> dict[str, Value]:
        numeric = {
            name: all(isinstance(value, int) for value in domain) for name, domain in self.domains.items()
        }
        return {
            name: int(values[name]) if numeric[name] else domain[int(values[name])]
            for name, domain in self.domains.items()
        }

    def violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution maps each variable's name to its value"
        for name, domain in self.domains.items():
            if name not in solution:
                return f"{name} has no value"
            if solution[name] not in domain:
                return f"{name} is {quoted(solution[name])}, which is not in its domain"
        if extra := [name for name in solution if name not in self.domains]:
            return f"there is no variable named {quoted(extra[0])}"
        for constraint in self.constraints:
            if not constraint.holds(values := tuple(solution[name] for name in constraint.scope)):
                return f"{constraint} does not allow {', '.join(map(str, values))}"
        return None

    def record(self) -> dict[str, Any]:
        tables = [
            {
                "scope": table.scope,
                "allowed" if table.allowed else "forbidden": table.sorted_tuples(),
                "name": table.name,
            }
            for table in self.constraints
        ]
        return {"domains": self.domains, "constraints": tables, "agents": self.agents}

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Problem":
        tables = [
            Table(
                tuple(t["scope"]),
                frozenset(map(tuple, t["allowed" if "allowed" in t else "forbidden"])),
                "allowed" in t,
                t["name"],
            )
            for t in record["constraints"]
        ]
        return Problem(record["domains"], tables, agents=record["agents"])

    def solution_data(self, solution: dict[str, Value]) -> dict[str, Value]:
        return solution

    def solution_text(self, solution: dict[str, Value]) -> str:
        return assignment_text(solution)

    def read_solution(self, document: Document) -> dict[str, Any]:
        return read_assignment(document)
