"""The model in the header of a DIMACS file, as JSON data.

A header holds the model in the core language, because that is what its clauses were made from.
`model/storage.py` is the format for a model as it was stated.
"""

from typing import Any

import numpy as np

from cpmodels.compile.core import core_node
from cpmodels.compile.rewriting import Rewriter
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up
from cpmodels.model.requirements import Constraint, Objective
from cpmodels.model.variables import Array, Domain, Reals, Variable, integer_array, real_array


def variable_record(variable: Variable) -> dict[str, Any]:
    """Return the declaration of a variable."""
    record: dict[str, Any] = {"name": variable.name, "shape": list(variable.shape)}
    domain = variable.domain
    if reals := variable.reals:
        record["reals"] = [reals.low.tolist(), reals.high.tolist(), reals.integral]
    elif domain.listed:
        record["values"] = list(domain.listed)
    elif not variable.boolean:
        record["range"] = [domain.low, domain.high]
    return record


def declare(model: Model, record: dict[str, Any]) -> Expr:
    """Declare the variable that `variable_record` describes."""
    name = record["name"]
    shape = record["shape"]
    if "reals" in record:
        low, high, integral = record["reals"]
        return model.declare(name, shape, Reals(np.array(low), np.array(high), integral), False)
    if "range" in record:
        low, high = record["range"]
        return model.declare(name, shape, Domain.of(range(low, high + 1)), False)
    if "values" in record:
        return model.int_array(name, shape, record["values"])
    return model.bool_array(name, shape)


def model_record(model: Model) -> dict[str, Any]:
    """Return the model as data. Nodes are numbered from 0, the variables first."""
    roots = Rewriter().rewrite_all(model.roots)
    order = bottom_up([*model.arrays.values(), *roots])
    number = {id(node): i for i, node in enumerate(order)}
    nodes = []
    for node in order[len(model.arrays) :]:
        entry = [node.op, [number[id(operand)] for operand in node.operands]]
        if node.payload is not None:
            entry += [list(node.payload.shape), node.payload.ravel().tolist()]
        nodes.append(entry)
    objective = None
    if model.goal:
        objective = [number[id(roots.pop())], "max" if model.goal.maximise else "min"]
    pairs = zip(roots, model.requirements, strict=True)
    return {
        "variables": [variable_record(variable) for variable in model.declared],
        "nodes": nodes,
        "constraints": [[number[id(condition)], constraint.name] for condition, constraint in pairs],
        "objective": objective,
    }


def model_from_record(record: dict[str, Any]) -> Model:
    """Return the model that `model_record` made this data of."""
    model = Model()
    nodes = [declare(model, variable) for variable in record["variables"]]
    for op, numbers, *data in record["nodes"]:
        operands = [nodes[number] for number in numbers]
        payload = _payload(op, *data) if data else None
        if op == "take" and (payload is None or ((payload < 0) | (payload >= operands[0].size)).any()):
            raise ValueError("a position is out of range")
        nodes.append(core_node(op, operands, payload))
    model.requirements = [Constraint(nodes[number], name) for number, name in record["constraints"]]
    if objective := record["objective"]:
        model.goal = Objective(nodes[objective[0]], objective[1] == "max")
    return model


def _payload(op: str, shape: list[int], items: list[Any]) -> Array:
    dtype = np.array(items).dtype
    if op == "const" and dtype == np.float64 and items:
        return real_array(items).reshape(shape)
    integers = integer_array(items).reshape(shape)
    return integers.astype(bool) if dtype == np.bool_ else integers
