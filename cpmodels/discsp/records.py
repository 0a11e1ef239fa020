"""A problem as plain JSON data, for DIMACS headers and for our own files."""

from __future__ import annotations

from typing import Any

from cpmodels.discsp import constraints as make
from cpmodels.discsp.constraints import Constraint, Cost, Costs, Formula, Table, Timed, in_order
from cpmodels.discsp.definition import Definition
from cpmodels.discsp.lotteries import Lottery
from cpmodels.discsp.terms import term_from_data
from cpmodels.limits import integer

_LONGEST_LIST = 32


def problem_record(problem: Definition) -> dict[str, Any]:
    domains = {
        name: {"from": d[0], "to": d[-1]} if isinstance(d, range) and len(d) > _LONGEST_LIST else list(d)
        for name, d in problem.domains.items()
    }
    constraints = [
        _constraint_record(timed.constraint)
        | ({"start": timed.start, "end": timed.end} if timed.start or timed.end else {})
        for timed in problem.timeline
    ]
    options = {
        "maximize": problem.maximises or None,
        "cost_limit": None if problem.cost_limit is None else _cost_record(problem.cost_limit),
        "evaluation": None if problem.evaluation.kind == "average" else str(problem.evaluation),
    }
    record = {"domains": domains, "constraints": constraints, "agents": problem.agents}
    return record | {key: value for key, value in options.items() if value is not None}


def _constraint_record(constraint: Constraint) -> dict[str, Any]:
    record: dict[str, Any]
    if isinstance(constraint, Table):
        record = {
            "scope": constraint.scope,
            "allowed" if constraint.allowed else "forbidden": in_order(constraint.tuples),
        }
    elif isinstance(constraint, Costs):
        entries = [[*row, _cost_record(constraint.entries[row])] for row in in_order(constraint.entries)]
        record = {"scope": constraint.scope, "costs": entries, "default": _cost_record(constraint.default)}
    else:
        record = {"cost" if constraint.soft else "predicate": constraint.term}
    return record | {"name": constraint.name}


def _cost_record(cost: Cost) -> Any:
    if isinstance(cost, Lottery):
        return {str(value): _cost_record(probability) for value, probability in cost.outcomes}
    return cost if isinstance(cost, int) else str(cost)


def problem_arguments(record: dict[str, Any]) -> dict[str, Any]:
    domains = {
        name: _interval(name, domain) if isinstance(domain, dict) else domain
        for name, domain in record["domains"].items()
    }
    options = {key: value for key, value in record.items() if key not in ("format", "version")}
    return options | {"domains": domains, "constraints": list(map(_timed, record["constraints"]))}


def _interval(name: str, ends: dict[str, Any]) -> range:
    low, high = (integer(f"each end of the domain of {name}", ends[key], -(2**62)) for key in ("from", "to"))
    return range(low, high + 1)


def _timed(record: dict[str, Any]) -> Timed:
    name = None if record.get("name") is None else str(record["name"])
    kinds = record.keys() - {"scope", "default", "name", "start", "end"}
    constraint: Constraint
    if kinds == {"allowed"}:
        constraint = make.allowed(record["scope"], record["allowed"], name=name)
    elif kinds == {"forbidden"}:
        constraint = make.forbidden(record["scope"], record["forbidden"], name=name)
    elif kinds == {"costs"}:
        table = {tuple(row[:-1]): row[-1] for row in record["costs"]}
        constraint = make.costs(record["scope"], table, default=record.get("default", 0), name=name)
    elif kinds in ({"predicate"}, {"cost"}):
        constraint = Formula(term_from_data(record[kinds.pop()]), "cost" in record, name)
    else:
        raise ValueError(
            f"a constraint has {sorted(kinds)}, not one of allowed, forbidden, predicate, costs and cost"
        )
    return make.during(constraint, start=record.get("start", 0), end=record.get("end"))
