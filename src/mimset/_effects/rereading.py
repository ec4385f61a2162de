"""A table read again as its search read it."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mimset._data.dataset import Dataset
from mimset._data.table import Covariance
from mimset._io.tables.sniff import Dialect
from mimset._learn.intake import TableOptions, load_dataset
from mimset._learn.result import SearchResult
from mimset._learn.settings import recorded_table_options


def _remembered_options(result: SearchResult, given: Mapping[str, Any]) -> TableOptions:
    """What the search was told of its table, but for what is `given` anew."""
    known = {part.name for part in fields(TableOptions)} - {"strict", "needed"}
    recorded = recorded_table_options(result.settings, result.columns)
    said = {name: value for name, value in recorded.items() if name in known - given.keys()}
    said["dialect"] = Dialect(**said.get("dialect", {}))
    return replace(TableOptions(**said), **given)


def read_as_searched(result: SearchResult, table: Any, given: Mapping[str, Any]) -> Dataset | Covariance:
    """An array of weights is not among the settings. A fresh result's will do, if they fit the very same rows."""
    options = _remembered_options(result, given)
    if options.weights is not True:
        return load_dataset(table, options)
    if (searched := result._dataset) is not None:
        with suppress(ValueError):
            if fingerprint(load_dataset(table, replace(options, weights=searched.weights))) == fingerprint(searched):
                return searched
    raise ValueError("the search was given an array of weights, which its result does not hold; give weights= again")


def fingerprint(data: Dataset | Covariance) -> bytes:
    if isinstance(data, Covariance):
        return hashlib.sha256(repr((data.nodes, data.n)).encode() + np.asarray(data.matrix).tobytes()).digest()
    digest = hashlib.sha256(data.weights.tobytes())
    for variable in data.variables:
        digest.update(repr((variable.name, variable.kind, variable.levels, variable.stated)).encode())
        digest.update(variable.values.tobytes())
    return digest.digest()
