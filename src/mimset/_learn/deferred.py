"""A dataclass field whose value is worked out when it is first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Deferred(Generic[T]):
    """Takes a value, or a function that makes it. Comparing, copying, pickling and saving all read it."""

    def __init__(self, default: T) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, value: T | Callable[[], T]) -> None:
        vars(instance)[self.name] = value

    def __get__(self, instance: object, owner: Any = None) -> T:
        if instance is None:
            return self.default
        if callable(value := vars(instance).get(self.name, self.default)):
            value = vars(instance)[self.name] = value()
        return value
