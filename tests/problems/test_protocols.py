"""A problem that has a protocol's method must inherit from the protocol, or the method is never called."""

import importlib
import inspect
import pkgutil

import cpmodels
from cpmodels.problems import protocols
from cpmodels.problems.problem import Problem


def descendants(kind):
    for child in kind.__subclasses__():
        yield child
        yield from descendants(child)


def test_every_problem_declares_the_protocols_that_it_follows():
    for module in pkgutil.walk_packages(cpmodels.__path__, "cpmodels."):
        if module.name.endswith(("problem", "family", "two_stage", "modular")):
            importlib.import_module(module.name)
    protocol_of = {
        member: kind
        for _, kind in inspect.getmembers(protocols, inspect.isclass)
        if kind.__module__ == protocols.__name__
        for member in vars(kind)
        if not member.startswith("_")
    }
    problems = [kind for kind in descendants(Problem) if kind.__module__.startswith("cpmodels.")]
    undeclared = [
        (problem.__qualname__, member)
        for problem in problems
        for member, protocol in protocol_of.items()
        if member in vars(problem) and not issubclass(problem, protocol)
    ]
    assert len(problems) > 12
    assert protocol_of["objective"] is protocols.Optimisable
    assert undeclared == []
