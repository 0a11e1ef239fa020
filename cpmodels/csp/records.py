"""Domains and constraints as JSON data, for DIMACS headers and our own files. See docs/formats.md."""

from collections.abc import Sequence
from typing import Any

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table, allowed, costs, forbidden
from cpmodels.csp.lotteries import Lottery
from cpmodels.csp.network import ConstraintNetwork
from cpmodels.csp.values import Cost, Value, sorted_rows
from cpmodels.limits import integer
from cpmodels.terms.parsing import term_from_data

_LONGEST_LIST = 32  # a longer range is stored by its ends


def network_record(network: ConstraintNetwork, constraints: list[Any], **more: Any) -> dict[str, Any]:
    """Return the network's record, given those of its constraints. `more` has keys to go after those."""
    domains = {name: _domain_record(domain) for name, domain in network.domains.items()}
    record = {"domains": domains, "constraints": constraints, **more}
    if network.maximises:
        record["maximize"] = True
    if network.cost_limit is not None:
        record["cost_limit"] = _cost_record(network.cost_limit)
    return record


def _domain_record(domain: Sequence[Value]) -> Any:
    if isinstance(domain, range) and len(domain) > _LONGEST_LIST:
        return {"from": domain[0], "to": domain[-1]}
    return list(domain)


def constraint_record(constraint: Constraint) -> dict[str, Any]:
    if isinstance(constraint, Table):
        key = "allowed" if constraint.allowed else "forbidden"
        return {"scope": constraint.scope, key: sorted_rows(constraint.tuples), "name": constraint.name}
    if isinstance(constraint, Costs):
        entries = [[*row, _cost_record(constraint.entries[row])] for row in sorted_rows(constraint.entries)]
        default = _cost_record(constraint.default)
        return {"scope": constraint.scope, "costs": entries, "default": default, "name": constraint.name}
    key = "cost" if constraint.soft else "predicate"
    return {key: constraint.term, "name": constraint.name}


def _cost_record(cost: Cost) -> Any:
    if isinstance(cost, Lottery):
        return {str(value): _cost_record(probability) for value, probability in cost.outcomes}
    return cost if isinstance(cost, int) else str(cost)


def domain_from_record(name: str, record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    subject = f"each end of the domain of {name}"
    low = integer(subject, record["from"], -(2**62))
    high = integer(subject, record["to"], -(2**62))
    return range(low, high + 1)


def constraint_from_record(record: dict[str, Any]) -> Constraint:
    name = None if record.get("name") is None else str(record["name"])
    keys = sorted(record.keys() - {"scope", "default", "name", "start", "end"})
    match keys:
        case ["allowed"]:
            return allowed(record["scope"], record["allowed"], name=name)
        case ["forbidden"]:
            return forbidden(record["scope"], record["forbidden"], name=name)
        case ["costs"]:
            table = {tuple(row[:-1]): row[-1] for row in record["costs"]}
            return costs(record["scope"], table, default=record.get("default", 0), name=name)
        case ["predicate"]:
            return Formula(term_from_data(record["predicate"]), False, name)
        case ["cost"]:
            return Formula(term_from_data(record["cost"]), True, name)
    raise ValueError(f"a constraint has {keys}, not one of allowed, forbidden, predicate, costs and cost")
