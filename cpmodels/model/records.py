"""A model as plain JSON data, so that a DIMACS file can carry the model that it encodes."""

from typing import Any

import numpy as np

from cpmodels.model.expression import Expr
from cpmodels.model.model import Constraint, Model, Objective
from cpmodels.model.node import bottom_up
from cpmodels.model.variables import Domain, Reals, Variable, integer_array, real_array


def variable_record(variable: Variable) -> dict[str, Any]:
    domain = variable.domain
    record: dict[str, Any] = {"name": variable.name, "shape": list(variable.shape)}
    if reals := variable.reals:
        return record | {"reals": [reals.low.tolist(), reals.high.tolist(), reals.integral]}
    if variable.boolean:
        return record
    return record | (
        {"values": list(domain.listed)} if domain.listed else {"range": [domain.low, domain.high]}
    )


def declare(model: Model, record: dict[str, Any]) -> Expr:
    if "reals" in record:
        low, high, integral = record["reals"]
        return model.declare(
            record["name"], record["shape"], Reals(np.array(low), np.array(high), integral), False
        )
    if "range" in record:
        low, high = record["range"]
        return model.declare(record["name"], record["shape"], Domain.of(range(low, high + 1)), False)
    if "values" in record:
        return model.int_array(record["name"], record["shape"], record["values"])
    return model.bool_array(record["name"], record["shape"])


def model_record(model: Model) -> dict[str, Any]:
    """Nodes are numbered from 0, the variables first; each refers to its operands by number."""
    objective = model.goal
    roots = [constraint.condition for constraint in model.requirements] + (
        [objective.term] if objective else []
    )
    order = bottom_up([*model.arrays.values(), *roots])
    number = {id(node): i for i, node in enumerate(order)}
    nodes = []
    for node in order[len(model.arrays) :]:
        nodes.append([node.op, [number[id(arg)] for arg in node.operands]])
        if node.payload is not None:
            nodes[-1] += [list(node.payload.shape), node.payload.ravel().tolist()]
    return {
        "variables": [variable_record(variable) for variable in model.declared],
        "nodes": nodes,
        "constraints": [
            [number[id(constraint.condition)], constraint.name] for constraint in model.requirements
        ],
        "objective": objective and [number[id(objective.term)], "max" if objective.maximise else "min"],
    }


def model_from_record(record: dict[str, Any]) -> Model:
    model = Model()
    nodes = [declare(model, variable) for variable in record["variables"]]
    for op, operands, *extra in record["nodes"]:
        data = None
        if extra:
            shape, items = extra
            is_real = op == "const" and np.array(items).dtype == float and len(items) > 0
            data = (real_array if is_real else integer_array)(items).reshape(shape)
            data = data.astype(bool) if np.array(items).dtype == bool else data
        if op == "take" and not (data is not None and ((data >= 0) & (data < nodes[operands[0]].size)).all()):
            raise ValueError("a position is out of range")
        nodes.append(Expr(op, [nodes[i] for i in operands], data))
    model.requirements = [Constraint(nodes[i], name) for i, name in record["constraints"]]
    if record["objective"]:
        model.goal = Objective(nodes[record["objective"][0]], record["objective"][1] == "max")
    return model
