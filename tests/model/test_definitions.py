"""What a new global constraint must have."""

import pytest

import cpmodels.model.constraints  # noqa: F401 (it defines them)
from cpmodels.compile.flattening.constraints import TRANSLATIONS
from cpmodels.model.definitions import GLOBALS, Global


def test_every_global_constraint_of_the_core_language_is_listed_in_translations():
    assert {op for op, definition in GLOBALS.items() if definition.core} <= TRANSLATIONS.keys()


def test_a_constraint_with_a_payload_must_validate_it():
    with pytest.raises(TypeError, match="needs `validate`"):

        class Careless(Global):
            op = "careless"
            has_payload = True
