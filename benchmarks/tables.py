"""Tables of the kinds that people have, each with the true MAG of its columns."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mimset as ms

Rng = np.random.Generator
Parents = list[list[int]]  # vertices are numbered in a causal order
Columns = list[Any]


@dataclass(frozen=True)
class Design:
    kind: str
    columns: int = 20
    rows: int = 2000
    degree: float = 2.7  # of the DAG with its hidden vertices
    hidden: float = 0.2  # vertices for each column
    hubs: bool = False  # causes that have effects attract more
    pairs: bool = False  # each hidden vertex has no cause, and just two effects
    gaps: float = 0.0
    strength: float = 1.0
    memory: float = 0.0  # the correlation of each row's noise with the last one's, for the "gaussian" kind
    proxies: int = 0  # columns that only recode the vertex with most effects, which is then hidden half the time


def structure(size: int, design: Design, rng: Rng) -> Parents:
    parents: Parents = [[] for _ in range(size)]
    if design.kind == "device":  # settings, each of which acts on several sensors
        settings = max(2, size // 2)
        for v in range(settings, size):
            parents[v] = rng.permutation(settings)[: rng.integers(2, design.degree + 4)].tolist()
        return parents
    if design.kind == "questionnaire":  # hidden traits, which may cause each other, and the items that measure them
        traits = size - design.columns
        for v in range(1, size):
            parents[v] = rng.integers(v, size=rng.integers(2)).tolist() if v < traits else [v % traits]
        return parents
    first = (size - design.columns) * design.pairs
    earlier, appeal = np.maximum(np.arange(size) - first, 0), 1.0 * (np.arange(size) >= first)
    counts = rng.multinomial(round(design.degree * (size - 2 * first) / 2), earlier / earlier.sum())
    for v in range(first + 1, size):
        chances = appeal[:v] / appeal[:v].sum()
        parents[v] = rng.choice(v, min(earlier[v], counts[v]), replace=False, p=chances).tolist()
        appeal[parents[v]] += 1.5 * design.hubs
    for u in range(first):
        for v in rng.choice(range(first, size), 2, replace=False):
            parents[v].append(u)
    return parents


def _scaled(x: np.ndarray) -> np.ndarray:
    return (x - x.mean()) / (x.std() or 1)


def _slope(design: Design, rng: Rng) -> float:
    return design.strength * rng.uniform(0.25, 0.95) * (-1) ** rng.integers(2)


def _additive(parents: Parents, design: Design, rng: Rng, noises: list[Any], links: list[Any]) -> Columns:
    x: Columns = []
    for causes in parents:
        total = _scaled(noises[rng.integers(len(noises))](design.rows))
        for u in causes:
            total += _slope(design, rng) * _scaled(links[rng.integers(len(links))](x[u]))
        x.append(_scaled(total))
    return x


def gaussian(parents: Parents, design: Design, rng: Rng) -> Columns:
    def noise(rows: int) -> np.ndarray:
        return lfilter([1], [1, -design.memory], rng.standard_normal(rows))

    return _additive(parents, design, rng, [noise], [np.positive])


def heavy(parents: Parents, design: Design, rng: Rng) -> Columns:
    noises = [lambda n: rng.standard_t(4, n), lambda n: rng.gamma(1.5, 1, n), lambda n: rng.lognormal(0, 0.7, n)]
    return _additive(parents, design, rng, [*noises, lambda n: rng.laplace(size=n)], [np.positive])


def curved(parents: Parents, design: Design, rng: Rng) -> Columns:
    links = [np.positive, np.positive, lambda z: np.arctan(2.5 * z), np.abs, lambda z: np.logaddexp(0, 3 * z)]
    return _additive(parents, design, rng, [rng.standard_normal], links)


def skewed(parents: Parents, design: Design, rng: Rng) -> Columns:
    scales = [np.positive, np.sinh, np.tanh, lambda z: np.exp(rng.uniform(0.5, 1.5) * z)]
    return [scales[rng.integers(len(scales))](z) for z in gaussian(parents, design, rng)]


def ratings(parents: Parents, design: Design, rng: Rng) -> Columns:
    def rated(z: np.ndarray) -> np.ndarray:
        points = rng.choice([4, 5, 5, 7])
        return np.clip(np.round(z * points / 3.6 + (points + 1) / 2 + rng.normal(0, 0.6)), 1, points).astype(int)

    return [rated(z) for z in gaussian(parents, design, rng)]


def counts(parents: Parents, design: Design, rng: Rng) -> Columns:
    x: Columns = []
    for causes in parents:
        rate = rng.uniform(0, 2) + sum(0.4 * _slope(design, rng) * _scaled(np.log1p(x[u])) for u in causes)
        x.append(rng.poisson(np.exp(np.minimum(rate, 7)), design.rows))
    return x


def _named(codes: np.ndarray, rng: Rng) -> pd.Categorical:
    return pd.Categorical(np.char.add("level ", rng.permutation(codes.max() + 1).astype(str))[codes])


def _choices(*sizes: int, name: Callable[[np.ndarray, Rng], Any] = _named) -> Callable[..., Columns]:
    """Each column has one of these numbers of levels, where 1 is a measurement. Causes add up, on the logit scale."""

    def generate(parents: Parents, design: Design, rng: Rng) -> Columns:
        levels, x = rng.choice(sizes, len(parents)), []
        for k, causes in zip(levels, parents):
            push = np.zeros((design.rows, k))
            for u in causes:
                pattern = rng.standard_normal((levels[u], k))
                part = pattern[x[u]] if levels[u] > 1 else np.outer(x[u], pattern)
                part = part - part.mean(axis=0)
                push += abs(_slope(design, rng)) * _scaled(part - part.mean(axis=1, keepdims=True) * (k > 1))
            if k == 1:
                x.append(_scaled(push[:, 0] + rng.standard_normal(design.rows)))
            else:
                x.append((push + rng.uniform(-0.7, 0.7, k) + rng.gumbel(size=push.shape)).argmax(axis=1))
        return [name(column, rng) if k > 1 else column for column, k in zip(x, levels)]

    return generate


def interacting(parents: Parents, design: Design, rng: Rng) -> Columns:
    """Categories with full tables of probabilities, often lopsided, that share only part of their main effects."""
    levels, x = rng.choice([2, 2, 2, 3, 3, 4, 5], len(parents)), []
    for k, causes in zip(levels, parents):
        cell = np.unique([np.zeros(design.rows), *(x[u] for u in causes)], axis=1, return_inverse=True)[1].ravel()
        sharpness = design.strength * rng.choice([0.7, 1.3, 2.5])
        push = rng.normal(0, rng.uniform(0.2, 1) * sharpness, (cell.max() + 1, k))[cell] * bool(causes)
        for u in causes:
            push += rng.normal(0, sharpness / len(causes) ** 0.5, (levels[u], k))[x[u]]
        x.append((push + rng.normal(0, 0.9, k) + rng.gumbel(size=push.shape)).argmax(axis=1))
    return [_named(column, rng) for column in x]


def gates(parents: Parents, design: Design, rng: Rng) -> Columns:
    """Faults and their symptoms: noisy ORs and ANDs of rare events, some nearly certain."""
    x: Columns = []
    for causes in parents:
        quiet = np.full(design.rows, 1 - (rng.choice([0.002, 0.02, 0.1]) if causes else rng.uniform(0.03, 0.4)))
        inputs = [x[u] for u in causes]
        if len(inputs) > 1 and rng.random() < 0.3:
            inputs[:2] = [inputs[0] * (inputs[1] if rng.random() < 0.5 else 1 - inputs[1])]
        for active in inputs:
            quiet *= 1 - active * rng.choice([0.5, 0.8, 0.95, 0.995])
        x.append(1 * (rng.random(design.rows) > quiet))
    return [_named(column, rng) for column in x]


def summaries(parents: Parents, design: Design, rng: Rng) -> Columns:
    """Categories of which some only recode or sum up their causes, almost without error. Hubs have more levels."""
    effects = np.bincount([u for causes in parents for u in causes], minlength=len(parents))
    levels, x = rng.choice([2, 3, 3, 4, 5], len(parents)) + (effects > 3) * rng.integers(5, size=len(parents)), []
    for k, causes in zip(levels, parents):
        push = np.tile(rng.normal(0, 0.5, k), (design.rows, 1))
        for u in causes:
            push += rng.normal(0, design.strength * rng.uniform(0.6, 2), (levels[u], k))[x[u]]
        if causes and rng.random() < 0.25:
            is_stray = rng.random(design.rows) < rng.choice([0.001, 0.01, 0.05])
            x.append(np.where(is_stray, rng.integers(k, size=design.rows), push.argmax(axis=1)))
        else:
            x.append((push + rng.gumbel(size=push.shape)).argmax(axis=1))
    return [_named(column, rng) for column in x]


def device(parents: Parents, design: Design, rng: Rng) -> Columns:
    """Precise sensors whose causes multiply and saturate. None of our models fits them."""
    x: Columns = []
    noise = rng.choice([0.03, 0.1, 0.3])
    gains = [rng.choice([0, 0, 1, 2]) for _ in parents]
    for causes in parents:
        if not causes:
            x.append(rng.integers(0, 3, design.rows) / 2 if rng.random() < 0.3 else rng.random(design.rows))
            continue
        signal = sum((rng.uniform(0.3, 1) * x[u] for u in causes if gains[u] == 0), np.full(design.rows, 0.2))
        for u in causes:
            signal = signal * [1, 0.3 + x[u], 0.1 + np.cos(4 * x[u]) ** 2][gains[u]]
        signal = np.minimum(signal, np.quantile(signal, rng.uniform(0.85, 1)))
        x.append(signal + noise * signal.std() * rng.standard_normal(design.rows))
    return x


KINDS: dict[str, Callable[[Parents, Design, Rng], Columns]] = {
    "gaussian": gaussian,
    "heavy": heavy,
    "skewed": skewed,
    "curved": curved,
    "counts": counts,
    "ratings": ratings,
    "questionnaire": ratings,
    "binary": _choices(2),
    "nominal": _choices(2, 3, 4, 5),
    "mixed": _choices(1, 1, 1, 2, 3, 5),
    "codes": _choices(1, 1, 4, 6, name=lambda codes, _: codes),
    "many-levels": _choices(*[1] * 6, 2, 3, 100),
    "interacting": interacting,
    "gates": gates,
    "summaries": summaries,
    "device": device,
}


def _with_gaps(table: pd.DataFrame, share: float, rng: Rng) -> pd.DataFrame:
    """Missing at random: a gap's chance depends on the first column, which is whole."""
    high = (table.iloc[:, 0].astype("category").cat.codes.rank(pct=True) > 0.5).to_numpy()
    for name in table.columns[1:]:
        chance = share * rng.uniform(0, 2) * (1 + rng.uniform(-0.8, 0.8) * (2 * high - 1))
        table[name] = table[name].mask(rng.random(len(table)) < chance)
    return table


def _proxy(column: Any, rng: Rng) -> Any:
    """A coarser or slightly noisy record of it."""
    if not isinstance(column, pd.Categorical):
        return column + rng.uniform(0.03, 0.15) * column.std() * rng.standard_normal(len(column))
    levels = len(column.categories)
    kept = rng.integers(max(2, levels // 2), max(levels, 3))
    is_stray = rng.random(len(column)) < rng.choice([0, 0.002, 0.01])
    return _named(
        np.where(is_stray, rng.integers(kept, size=len(column)), (rng.permutation(levels) % kept)[column.codes]), rng
    )


def draw(design: Design, rng: Rng) -> tuple[pd.DataFrame, ms.ADMG]:
    size = design.columns + round(design.hidden * design.columns)
    parents = structure(size, design, rng)
    x = KINDS[design.kind](parents, design, rng)
    edges = [(u, v) for v in range(size) for u in parents[v]]
    is_common = np.bincount([u for u, _ in edges], minlength=size) > 1
    preferred = np.lexsort((rng.random(size), ~is_common))
    hidden = {*(np.arange(size) if design.pairs else preferred)[: size - design.columns].tolist()}
    if design.proxies:
        hub = int(np.bincount([u for u, _ in edges]).argmax())
        hidden = hidden | {hub} if rng.random() < 0.5 else hidden - {hub}
        edges += [(hub, size + i) for i in range(design.proxies)]
        x += [_proxy(x[hub], rng) for _ in range(design.proxies)]
        size = len(x)
    hidden |= {v for v in range(size) if pd.Series(x[v]).nunique() < 2}
    names = [f"v{number}" for number in rng.permutation(size)]
    table = pd.DataFrame({names[v]: x[v] for v in rng.permutation(size) if v not in hidden})
    unseen = [names[v] for v in sorted(hidden)]
    dag = ms.ADMG([*table, *unseen], directed=[(names[u], names[v]) for u, v in edges])
    return _with_gaps(table, design.gaps, rng) if design.gaps else table, dag.latent_projection(unseen).to_mag()


SUITES = {
    "few-rows": Design("gaussian", rows=300),
    "wide": Design("gaussian", columns=80, rows=70, degree=2, hidden=0.1),
    **{kind: Design(kind) for kind in ("heavy", "skewed", "curved", "counts", "ratings", "mixed", "codes")},
    **{kind: Design(kind, rows=5000) for kind in ("binary", "nominal", "many-levels")},
    "interacting": Design("interacting", rows=5000, hidden=0.1),
    "gaps": Design("gaussian", gaps=0.12),
    "mixed-gaps": Design("mixed", gaps=0.12),
}


def draws(suite: str, count: int, seed: int) -> Iterator[tuple[pd.DataFrame, ms.ADMG]]:
    return (draw(SUITES[suite], np.random.default_rng([seed, zlib.crc32(suite.encode()), i])) for i in range(count))
