"""From a pair's evidence to the probabilities of its six states, by a small network fitted to simulations.

Each claim is a sum of states, so the claims cannot contradict each other. The network sees a pair from both sides
with the same weights, so their order decides nothing. benchmarks/calibrate.py writes calibration.json.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mimset._types import Flags, Floats

# In the true MAG: a -> b, b -> a, a <-> b; or no edge, and a is an ancestor of b, b of a, or neither of the other.
STATES = FORWARD, BACKWARD, CONFOUNDED, FAR_FORWARD, FAR_BACKWARD, UNRELATED = range(6)
OUTPUTS = 3  # from one side: its edge, its half of the confounding, its ancestry
FILE = Path(__file__).with_suffix(".json")


class Network(NamedTuple):
    """One hidden layer beside a direct one. Inputs are held within the range that the simulations showed."""

    low: Floats
    high: Floats
    mean: Floats
    sd: Floats
    inner: Floats  # the last row is the bias
    outer: Floats  # rows for the hidden units, then the inputs, then the bias

    def inputs(self, features: Floats) -> Floats:
        scaled = (np.clip(features, self.low, self.high) - self.mean) / self.sd
        return np.concatenate([scaled, np.ones((*scaled.shape[:-1], 1))], axis=-1)

    def states(self, features: Floats, possible: Flags) -> Floats:
        x = self.inputs(features)
        return as_states(np.concatenate([np.tanh(x @ self.inner), x], axis=-1) @ self.outer, possible)


def as_states(outputs: Floats, possible: Flags) -> Floats:
    one, other = outputs[0].T, outputs[1].T
    logits = np.array([one[0], other[0], one[1] + other[1], one[2], other[2], np.zeros_like(one[0])]).T
    logits = np.where(possible, logits, -np.inf)
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


@cache
def fitted() -> Network:
    return Network(**{name: np.array(values) for name, values in json.loads(FILE.read_text()).items()})
