"""Every name, argument and flag that release 1.0.0 had can still be given in the same way."""

import importlib
import inspect
import json
from functools import reduce

import pytest
import typer.main
from support import SAMPLES

from cpmodels.cli.app import app

RELEASED = json.loads((SAMPLES / "surface-1.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_takes_the_calls_that_it_took(name):
    module, path = name.split(":")
    item = reduce(getattr, path.split("."), importlib.import_module(module))
    if not (parameters := RELEASED["names"][name]):
        return
    signature = inspect.signature(item)
    placed = [key for key, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(signature.parameters)[: len(placed)] == placed
    named = {key: optional for key, kind, optional in parameters if not kind.startswith("VAR")}
    signature.bind(**named)
    signature.bind(**{key: None for key, optional in named.items() if not optional})
    kinds = {parameter.kind.name for parameter in signature.parameters.values()}
    assert {kind for _, kind, _ in parameters if kind.startswith("VAR")} <= kinds


@pytest.mark.parametrize("words", RELEASED["flags"])
def test_a_released_command_keeps_its_flags(words):
    command = reduce(lambda group, word: group.commands[word], words.split(), typer.main.get_command(app))
    assert set(RELEASED["flags"][words]) <= {
        flag for p in command.params for flag in p.opts + p.secondary_opts
    }
