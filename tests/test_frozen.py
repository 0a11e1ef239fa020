"""A `frozen` class behaves as a frozen dataclass does."""

import inspect
import pickle
from dataclasses import FrozenInstanceError, dataclass, field, replace
from functools import partial

import pytest

from cpmodels.arguments import call_with
from cpmodels.frozen import frozen


@frozen
class Task:
    name: str
    length: int = 1
    notes: list = field(default_factory=list, compare=False, repr=False)


@pytest.fixture(params=[frozen, partial(dataclass, frozen=True)], ids=["frozen", "dataclass"])
def decorator(request):
    return request.param


def test_fields_are_given_by_place_or_by_name_or_left_to_their_defaults():
    assert vars(Task("dig")) == {"name": "dig", "length": 1, "notes": []}
    assert vars(Task("dig", notes=[2], length=3)) == {"name": "dig", "length": 3, "notes": [2]}
    assert Task("dig").notes is not Task("dig").notes


@pytest.mark.parametrize(
    "args, named, cause",
    [
        ((), {}, "missing .* 'name'"),
        ((), {"width": 1}, "missing .* 'name'"),
        (("a", 1, [], 4), {}, "too many"),
        (("a",), {"name": "b"}, "multiple values .* 'name'"),
        (("a",), {"width": 1}, "unexpected .* 'width'"),
    ],
)
def test_a_missing_or_spare_or_repeated_value_is_refused(args, named, cause):
    with pytest.raises(TypeError, match=cause):
        Task(*args, **named)


def test_an_instance_cannot_be_changed_but_can_be_copied_and_matched():
    task = Task("dig", 2)
    with pytest.raises(FrozenInstanceError):
        task.length = 3
    with pytest.raises(FrozenInstanceError):
        del task.length
    assert replace(task, length=3) == Task("dig", 3) != task
    assert pickle.loads(pickle.dumps(task)) == task
    assert Task.__match_args__ == ("name", "length", "notes")


def test_a_field_may_be_left_out_of_comparisons_and_of_the_text():
    assert {Task("dig", 2, [1]), Task("dig", 2, [2])} == {Task("dig", 2)}
    assert repr(Task("dig", 2, [1])) == "Task(name='dig', length=2)"


def test_options_are_converted_to_types_that_are_annotated_as_text(decorator):
    @decorator
    class Policy:
        cutoff: "float"

    assert call_with(Policy, "policy:cutoff=2.5", "").cutoff == 2.5


def test_subclasses_and_options_are_as_for_a_dataclass(decorator):
    checked = []

    @decorator(kw_only=True, eq=False)
    class Options:
        seed: int = 0

        def __post_init__(self):
            checked.append(self.seed)

    @decorator
    class Solver(Options):
        name: str

        def __repr__(self):
            return self.name

    assert Options() != Options()
    assert Solver("a", seed=1) == Solver("a", seed=1) != Options(seed=1)
    assert checked == [0, 0, 1, 1, 1]
    assert repr(Solver("a")) == "a"
    with pytest.raises(TypeError):
        Options(1)
    assert str(inspect.signature(Solver)) == "(name: str, *, seed: int = 0) -> None"
