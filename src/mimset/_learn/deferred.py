"""Fields of a dataclass whose values are worked out when they are first read.

Comparing, copying with `replace`, pickling and saving all read them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

T = TypeVar("T")
Class = TypeVar("Class", bound=type)


class _Pending(NamedTuple):
    make: Callable[[], Any]


def later(make: Callable[[], T]) -> T:
    """Stands for the value, in a field that `deferrable` names."""
    return cast(T, _Pending(make))


class _Field:
    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, value: Any) -> None:
        vars(instance)[self.name] = value

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        if isinstance(value := vars(instance)[self.name], _Pending):
            value = vars(instance)[self.name] = value.make()
        return value


def deferrable(*names: str) -> Callable[[Class], Class]:
    """Decorate a dataclass, above `@dataclass`. If it is frozen, it stays so."""

    def decorate(cls: Class) -> Class:
        for name in names:
            setattr(cls, name, _Field(name))
        return cls

    return decorate
