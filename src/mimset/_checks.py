"""Checks of plain arguments, with messages that name the argument."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

T = TypeVar("T")


def listed(items: Iterable[Any], most: int = 10) -> str:
    """The items' reprs, cut short for a message."""
    shown = list(items)
    return ", ".join(map(repr, shown[:most])) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def whole(value: Any, name: str, least: int = 0, most: int = 2**63 - 1) -> int:
    if type(value) is int and least <= value <= most:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number {bounds}, not {value!r}")
    return int(value)


def real(value: Any, name: str, *, positive: bool = False, most: float = 1e12) -> float:
    """A number from 0 to `most`."""
    if type(value) is float and 0 < value <= most:
        return value
    try:
        number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        number = math.nan
    if not 0 <= number <= most or (positive and number == 0):
        bounds = f"above 0 and at most {most:g}" if positive else f"from 0 to {most:g}"
        raise ValueError(f"{name} must be a number {bounds}, not {value!r}")
    return number


def choice(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {listed(options, 20)}, not {value!r}")
    return value


def instance(value: Any, name: str, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
    return value


def check_version(version: Any, what: str, newest: int = 1) -> None:
    """Refuse a saved object whose format this release does not know."""
    if isinstance(version, int) and version > newest:
        raise ValueError(f"this {what} has format version {version!r}, and this mimset reads up to {newest}; upgrade")
    if version not in range(1, newest + 1):
        raise ValueError(f"this {what} is damaged: it has format version {version!r}, which no mimset writes")
