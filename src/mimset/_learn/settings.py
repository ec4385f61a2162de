"""What a result records of its options, so that the search can be repeated and its table read again."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from mimset import __version__
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Vertex, sort_key
from mimset._graphs.pag import PAG
from mimset._learn.intake import TableOptions
from mimset._learn.plan import Plan
from mimset._learn.problem import ModelOptions, given_options
from mimset._scores.base import Score, family_of


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, np.generic):
        value = value.item()
    if is_dataclass(value):
        return {name: _plain(getattr(value, name)) for name in given_options(value)}
    if isinstance(value, Mapping):
        pairs = [[_plain(key), _plain(item)] for key, item in value.items()]
        return dict(pairs) if all(isinstance(key, str) for key in value) else pairs
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in (sorted(value, key=sort_key) if isinstance(value, set | frozenset) else value)]
    is_plain = value is None or isinstance(value, str | int) or (isinstance(value, float) and np.isfinite(value))
    return value if is_plain else str(value)


def _restored(value: Any) -> Any:
    """A name may be a tuple, which JSON made a list. Anywhere else a tuple serves as a list does."""
    if isinstance(value, dict):
        return {key: _restored(item) for key, item in value.items()}
    return tuple(map(_restored, value)) if isinstance(value, list) else value


def recorded_forms(settings: Mapping[str, Any]) -> dict[Vertex, str]:
    return dict(_restored(settings.get("forms", {})))


def recorded_table_options(settings: Mapping[str, Any], columns: Collection[Vertex]) -> dict[str, Any]:
    """The fields of `TableOptions` that the search was given. `columns` are those that it read."""
    said = _restored(settings.get("table", {}))
    for name in said.keys() & {"ordinal", "missing_values", "not_missing"}:
        # A mapping whose keys are not all text was recorded as pairs, which look like names that are pairs.
        items = said[name] if isinstance(said[name], tuple) else ()
        if items and all(isinstance(item, tuple) and len(item) == 2 and item not in columns for item in items):
            said[name] = dict(items)
    return said


def settings_of(
    plan: Plan, score: Score, start: ADMG | PAG | None, table: TableOptions, model: ModelOptions
) -> dict[str, Any]:
    settings = plan.settings() | {"score": type(score).__name__, **score._options(), "mimset": __version__}
    settings |= {"normal_scores": family_of(score).normal_scores, "start": None if start is None else str(start)}
    said = {name: getattr(table, name) for name in given_options(table)}
    if not isinstance(said.get("weights", ""), str | int):
        said["weights"] = True  # a result holds no rows
    return settings | {name: _plain(part) for name, part in (("table", said), ("forms", model.forms)) if part}
