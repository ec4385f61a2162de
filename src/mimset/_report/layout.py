"""Where a picture puts its boxes. Lengths are in points, and y grows downward.

Each connected part is spread by stress majorization, with causes kept above their effects. Then one box at a time
moves to wherever the picture is clearest, and the parts are packed in rows. The lengths and costs were set by eye, on
graphs of 6, 30 and 100 vertices.
"""

import numpy as np
from numpy.typing import NDArray

from mimset._types import Floats

Pairs = NDArray[np.intp]  # one row for each edge
GAP = np.array([30.0, 36.0])  # between boxes: room for two marks and a visible line
CLEARANCE = 12  # between an edge and a box that it passes: past the marks at that box
APART = 26  # between parts
ROW = 20  # boxes stand on lines this far apart, so that near misses line up
CROSSING, THROUGH_A_BOX, UPWARD, NARROW_ANGLE, OVERLAP = 1.5, 8.0, 20.0, 2.0, 100.0  # against 1 for an edge's length
TRIES, SWEEPS = 24, 8  # places tried in each move of a box, and moves of each box
MOST_TESTS = 3e7  # of an edge against another or a box, in a whole picture: about a second


def _cross(u: Floats, v: Floats) -> Floats:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def _distances(n: int, pairs: Pairs) -> Floats:
    """Floyd and Warshall's method, which at a picture's sizes costs less than importing SciPy."""
    distance = np.full((n, n), np.inf)
    distance[pairs[:, 0], pairs[:, 1]] = distance[pairs[:, 1], pairs[:, 0]] = 1
    np.fill_diagonal(distance, 0)
    for via in range(n):
        np.minimum(distance, distance[:, via, None] + distance[via], out=distance)
    return distance


def _spread(distance: Floats, down: Pairs, rng: np.random.Generator) -> Floats:
    """Places in units of an edge's length."""
    n = len(distance)
    weight = 1 / (distance + np.eye(n)) ** 2 - np.eye(n)
    laplacian = np.diag(weight.sum(axis=1)) - weight + 1 / n
    inverse, points, rounds = np.linalg.inv(laplacian), rng.standard_normal((n, 2)), min(80, 8 * n)
    degree = np.maximum(1, np.bincount(down.ravel(), minlength=n))
    for step in range(rounds):
        x, y = points.T
        pull = weight * distance / (np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
        if step == rounds // 3:  # the shape has formed: turn it, before bending it
            across, along = (points[down[:, 1]] - points[down[:, 0]]).sum(axis=0) + np.array([0, 1e-9])
            points = points @ np.array([[along, across], [-across, along]]) / np.hypot(across, along)
        for _ in range(0 if step < rounds // 3 else 4 if step < rounds - 1 else 200):
            lack = np.maximum(0, 0.6 - (points[down[:, 1], 1] - points[down[:, 0], 1]))
            if not (lack > 0.01).any():
                break
            points[:, 1] += (np.bincount(down[:, 1], lack, n) - np.bincount(down[:, 0], lack, n)) / degree / 2
    return points


def _separated(points: Floats, halves: Floats) -> Floats:
    """Push boxes off each other; where that is slow, give them all more room."""
    n, needed = len(points), halves + halves[:, None] + GAP
    points = points + np.arange(n)[:, None] * 1e-3
    for step in range(1, 1000):
        offset = points[:, None] - points
        reach = np.maximum(*np.abs(offset / needed).T) + 2 * np.eye(n)
        if reach.min() >= 1:
            break
        points = points + 0.5 * (offset * (np.maximum(0, 1.05 - reach) / (reach + 1e-9))[..., None]).sum(axis=1)
        points *= 1.05 if step % 10 == 0 else 1
    return points


def _hits(start: Floats, end: Floats, centre: Floats, half: Floats) -> NDArray[np.bool_]:
    """Whether segments meet boxes: no axis of either separates them."""
    along, offset = (end - start) / 2, centre - (start + end) / 2
    size = np.abs(along)
    within = (np.abs(offset[..., 0]) < half[..., 0] + size[..., 0]) & (
        np.abs(offset[..., 1]) < half[..., 1] + size[..., 1]
    )
    return within & (np.abs(_cross(along, offset)) < half[..., 0] * size[..., 1] + half[..., 1] * size[..., 0])


class _Part:
    """A connected part, and what each place for one of its boxes would cost in clarity."""

    def __init__(self, halves: Floats, pairs: Pairs, flow: Floats, distance: Floats, rng: np.random.Generator) -> None:
        self.halves, self.pairs, self.flow, self.rng = halves, pairs, flow, rng
        # Only cycles and hubs make edges pass between boxes.
        crowding = len(pairs) - len(halves) + 1 + 4 * max(0, np.bincount(pairs.ravel()).max() - 8)
        self.unit = (2 * halves.mean(axis=0) + GAP + np.array([0, 16])) * (1 + 0.075 * np.sqrt(min(crowding, 150)))
        self.points = _separated(_spread(distance, pairs[flow > 0], rng) * self.unit, halves)

    def costs(self, v: int, places: Floats) -> Floats:
        points, halves, pairs = self.points, self.halves, self.pairs
        own, others = (pairs == v).any(axis=1), np.arange(len(points)) != v
        ends, place = pairs[own].sum(axis=1) - v, places[:, None]
        along = points[ends] - place
        length = np.hypot(*np.moveaxis(along / self.unit, -1, 0))
        cost = (0.4 * length + 0.5 * (length - 1) ** 2 / np.maximum(1, length / 2)).sum(axis=1)
        overlaps = np.abs(place - points[others]) < halves[v] + halves[others] + GAP - 1e-6
        cost += OVERLAP * len(ends) * (overlaps[..., 0] & overlaps[..., 1]).sum(axis=1)
        drop = along[..., 1] * np.where(pairs[own, 0] == v, 1, -1) / self.unit[1]
        cost += UPWARD * (self.flow[own] * (0.7 * (drop < 0.1) + np.maximum(0, 0.4 - drop))).sum(axis=1)
        direction = along / (np.hypot(along[..., 0], along[..., 1])[..., None] + 1e-9)
        cost += NARROW_ANGLE * ((direction @ direction.transpose(0, 2, 1) > 0.97).sum(axis=(1, 2)) - len(ends)) / 2

        passed = _hits(place[:, None], points[ends, None], points, halves + CLEARANCE)
        cost += THROUGH_A_BOX * (passed & others & (ends[:, None] != np.arange(len(points)))).sum(axis=(1, 2))
        start, end = points[pairs[~own].T]
        cost += THROUGH_A_BOX * _hits(start, end, place, halves[v] + CLEARANCE).sum(axis=1)
        ray, line = along[:, :, None], end - start
        splits = _cross(ray, (start - place)[:, None]) * _cross(ray, (end - place)[:, None]) < -1e-6
        is_split = _cross(line, place - start)[:, None] * _cross(line, points[ends, None] - start) < -1e-6
        return cost + CROSSING * (splits & is_split).sum(axis=(1, 2))

    def polish(self, sweeps: int) -> float:
        """Returns about what the picture costs in the end."""
        total = 0.0
        for sweep in range(sweeps):
            total = 0.0
            for v in self.rng.permutation(len(self.points)).tolist():
                neighbours = self.points[self.pairs[(self.pairs == v).any(axis=1)].sum(axis=1) - v]
                steps = self.rng.standard_normal((TRIES, 2)) * self.unit * np.geomspace(0.05, 1.2, TRIES)[:, None]
                places = self.points[v] + steps
                places[-6:] += neighbours.mean(axis=0) - self.points[v]
                places[:3, 0] = neighbours[:, 0].mean(), *self.rng.choice(neighbours[:, 0], 2)
                places[:, 1] = np.round(places[:, 1] / ROW) * ROW
                places[3] = self.points[v]
                costs = self.costs(v, places)
                costs[3] += 0.3 * (sweep == 0)  # it stands on no line yet
                costs -= 0.15 * (places[:, :1] == neighbours[:, 0]).sum(axis=1)  # upright edges look tidier
                self.points[v], total = places[costs.argmin()], total + costs.min()
        return total


def _packed(parts: list[tuple[NDArray[np.intp], Floats]], halves: Floats) -> Floats:
    """The parts in rows, the tallest first. None is left beside a much taller one, where it would be overlooked."""
    boxes = [((at - halves[own]).min(axis=0), (at + halves[own]).max(axis=0)) for own, at in parts]
    sizes = np.array([high - low + APART for low, high in boxes])
    width = max(sizes[:, 0].max(), 1.3 * np.sqrt(sizes.prod(axis=1).sum()), 420)
    centres, x, y, bottom = np.zeros_like(halves), 0.0, 0.0, 0.0
    for i in np.argsort(-sizes[:, 1].round(), kind="stable"):
        if x + sizes[i, 0] > width or 4 * sizes[i, 1] < bottom - y:
            x, y = 0.0, bottom
        centres[parts[i][0]] = parts[i][1] - boxes[i][0] + (x, y)
        x, bottom = x + sizes[i, 0], max(bottom, y + sizes[i, 1])
    return centres


def place(halves: Floats, pairs: Pairs, flow: Floats) -> Floats:
    """Centres for boxes of these half sizes. `flow` says, from 0 to 1, how much each edge wants to point down."""
    distance, rng = _distances(len(halves), pairs), np.random.default_rng(0)
    part_of, parts = np.isfinite(distance).argmax(axis=1), []
    for first in np.unique(part_of):
        own, inside = np.flatnonzero(part_of == first), part_of[pairs[:, 0]] == first
        if len(own) == 1:
            parts.append((own, np.zeros((1, 2))))
            continue
        sweeps = min(SWEEPS, len(own) - 1, int(MOST_TESTS / (2 * TRIES * len(pairs) * (len(own) + inside.sum()))))
        starts = 3 if 4 < len(own) <= 15 and len(halves) <= 50 else 1
        given = halves[own], np.searchsorted(own, pairs[inside]), flow[inside], distance[np.ix_(own, own)]
        best = min((_Part(*given, rng) for _ in range(starts)), key=lambda part: part.polish(sweeps))
        parts.append((own, best.points))
    return _packed(parts, halves)
