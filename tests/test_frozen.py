"""`frozen` against its model, the standard library's frozen dataclass."""

import itertools
import pickle
from dataclasses import FrozenInstanceError, astuple, dataclass, field
from functools import cached_property

import pytest

from priorwise.frozen import frozen, replace


def made_by(decorator):
    @decorator
    class Base:
        first: int
        second: int = 2
        named: int = field(default=3, kw_only=True, compare=False, repr=False)

    @decorator
    class Whole(Base):
        third: tuple = field(default_factory=tuple)
        kept: dict = field(default_factory=dict, init=False, compare=False)

        def __post_init__(self):
            self.kept["sum"] = self.first + self.second

    return Whole


OURS, STANDARD = made_by(frozen), made_by(dataclass(frozen=True))


@frozen(eq=False)
class Alone:
    value: int

    @cached_property
    def double(self):
        return 2 * self.value


def outcome(kind, count, names):
    try:
        made = kind(*range(count), **dict.fromkeys(names, 7))
    except TypeError:
        return "refused"
    other, same = replace(made, second=9), replace(made, named=9)
    return astuple(made), repr(made), made == other, made == same, hash(made) == hash(same)


def test_every_way_to_call_it_ends_as_with_a_standard_dataclass():
    names = ("first", "second", "named", "third", "kept", "unknown")
    for count, size in itertools.product(range(6), range(len(names) + 1)):
        for some in itertools.combinations(names, size):
            assert outcome(OURS, count, some) == outcome(STANDARD, count, some), (count, some)


def test_a_changed_copy_has_its_fields_and_nothing_worked_out_from_the_old_ones():
    alone = Alone(1)
    assert vars(replace(alone, value=2)) == {"value": 2}
    assert (alone.value, alone.double, replace(alone, value=2).double) == (1, 2, 4)
    with pytest.raises(TypeError):
        replace(Alone(1), unknown=2)


def test_it_cannot_be_changed_but_can_be_pickled():
    alone = Alone(1)
    with pytest.raises(FrozenInstanceError):
        alone.value = 2
    with pytest.raises(FrozenInstanceError):
        del alone.value
    copied = pickle.loads(pickle.dumps(alone))
    assert copied.value == 1
    assert copied != alone
