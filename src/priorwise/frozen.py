"""Frozen dataclasses that cost next to nothing to define.

The standard decorator compiles six methods for each class, and a run defines two hundred classes:
a fifth of its start-up. Here they share their methods. They are dataclasses in every other way.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform, overload

Kind = TypeVar("Kind", bound=type)

_PLAIN_FIELDS: dict[type, frozenset[str]] = {}
"""Of the classes whose making does nothing but keep what is given."""


@overload
def frozen(kind: Kind, /) -> Kind: ...
@overload
def frozen(*, eq: bool = True, kw_only: bool = False) -> Callable[[Kind], Kind]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(kind: Any = None, /, *, eq: bool = True, kw_only: bool = False) -> Any:
    """As `dataclass(frozen=True)`, with the same options."""
    if kind is None:
        return lambda kind: frozen(kind, eq=eq, kw_only=kw_only)  # type: ignore[call-overload]
    kind.__doc__ = kind.__doc__ or kind.__name__  # Or one is made, slowly, from the signature.
    own = fields(dataclass(kind, init=False, repr=False, eq=False, kw_only=kw_only))
    methods: dict[str, Any] = {
        "__init__": _initialiser(own, getattr(kind, "__post_init__", None)),
        "__repr__": _shown,
        "__setattr__": _refuse,
        "__delattr__": _refuse,
    }
    if all(each.init for each in own) and not hasattr(kind, "__post_init__"):
        _PLAIN_FIELDS[kind] = frozenset(each.name for each in own)
    if eq:
        methods |= _comparisons(own)
    for name, method in methods.items():
        if name not in vars(kind):
            setattr(kind, name, method)
    return kind


if TYPE_CHECKING:
    from dataclasses import replace as replace
else:

    def replace(original, /, **changes):
        """As the standard one, which for a result of many fields takes ten times as long."""
        names, state = _PLAIN_FIELDS.get(type(original)), vars(original) | changes
        if state.keys() != names:
            return dataclasses.replace(original, **changes)
        copy = object.__new__(type(original))
        object.__setattr__(copy, "__dict__", state)
        return copy


def _initialiser(
    own: tuple[Field[Any], ...], afterwards: Callable[[Any], None] | None
) -> Callable[..., None]:
    names = frozenset(each.name for each in own if each.init)
    in_order = [each.name for each in own if each.init and not each.kw_only]
    defaults = {each.name: each.default for each in own if each.default is not MISSING}
    made = {each.name: each.default_factory for each in own if each.default_factory is not MISSING}
    left = [names.difference(in_order[:count]) for count in range(len(in_order) + 1)]

    def initialise(self: Any, /, *values: Any, **named: Any) -> None:
        state = self.__dict__
        state.update(defaults)
        for name, make in made.items():
            state[name] = make()
        state.update(zip(in_order, values))  # noqa: B905 (Naming `strict` doubles its time.)
        if named:
            state.update(named)
        count = len(values)
        if len(state) != len(own) or count > len(in_order) or not named.keys() <= left[count]:
            raise TypeError(f"{type(self).__name__} takes {', '.join(sorted(names))}, each once")
        if afterwards:
            afterwards(self)

    return initialise


def _comparisons(own: tuple[Field[Any], ...]) -> dict[str, Any]:
    # Twice, so that it is a tuple even with no field.
    content = attrgetter("__class__", "__class__", *(each.name for each in own if each.compare))

    def equals(self: Any, other: Any) -> Any:
        return content(self) == content(other) if type(other) is type(self) else NotImplemented

    return {"__eq__": equals, "__hash__": lambda self: hash(content(self))}


def _shown(self: Any) -> str:
    parts = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(parts)})"


def _refuse(self: Any, name: str, value: Any = None) -> None:
    raise FrozenInstanceError(f"cannot change field {name!r}")
