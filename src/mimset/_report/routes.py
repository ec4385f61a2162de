"""How edges run between boxes: around the other boxes, and each to a place of its own on the rim."""

from itertools import product
from typing import NamedTuple

import numpy as np

from mimset._report.layout import CLEARANCE, Pairs
from mimset._types import Floats

MARK_LENGTH, MARK_WIDTH = 9.0, 7.0
CORNER = 11.0  # the radius of a box's corners
SPACING = 11.5  # between ends on a rim: marks that lean by MOST_LEAN still do not touch
MOST_LEAN = 0.8  # radians, from the rim's normal
BENDS = np.array(list(product((0, 0.2, -0.2, 0.45, -0.45, 0.7, -0.7, 1, -1), repeat=2)))  # of the two control points
ARCS = BENDS[BENDS[:, 0] == BENDS[:, 1]]
MOST_ROUTED_EDGES = 500  # more are a thicket, however they run


class End(NamedTuple):
    tip: Floats  # on the rim
    outward: Floats  # a unit vector along the mark
    handle: Floats  # the curve's control point


def bezier_weights(t: Floats | float) -> Floats:
    """Of a cubic curve's four points, at each place from 0 to 1 along it."""
    return np.array([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]).T


def with_room_for_marks(halves: Floats, pairs: Pairs) -> Floats:
    """The half sizes, grown until each rim has room for its edges' marks, and a third to spare."""
    wanted = 1.33 * SPACING * np.bincount(pairs.ravel(), minlength=len(halves))
    rim = 4 * halves.sum(axis=1) - (8 - 2 * np.pi) * CORNER
    return halves + np.maximum(0, wanted - rim)[:, None] * np.array([0.15, 0.1])


def _origins(half: Floats, pulls: Floats) -> Floats:
    """Where in a box at the origin to aim from. Aiming from its centre would make edges skim along a wide box."""
    return 0.6 * np.clip(pulls, CORNER - half, half - CORNER)


def _exits(centre: Floats, half: Floats, pulls: Floats) -> Floats:
    """About where edges that head for these points leave a box."""
    origins = _origins(half, pulls - centre)
    aims = pulls - centre - origins
    return centre + origins + aims * ((half - np.abs(origins)) / (np.abs(aims) + 1e-9)).min(axis=1, keepdims=True)


def _pulls(centres: Floats, halves: Floats, a: int, b: int, tries: list[Floats]) -> Floats:
    """The two control points of the flattest curve from a to b that misses the other boxes.

    Each set of bends is tried only if the one before had no clear curve.
    """
    start, end = _exits(centres[a], halves[a], centres[[b]])[0], _exits(centres[b], halves[b], centres[[a]])[0]
    along, length = end - start, np.linalg.norm(end - start)
    across, offset = along[::-1] * [1, -1] / length, centres - (start + end) / 2
    reach = min(0.5 * length + 20, 200)
    near = (np.abs(offset @ across) < reach + halves[:, 0]) & (
        np.abs(offset @ along) / length < length / 2 + halves[:, 0]
    )
    near[[a, b]] = False
    blend = bezier_weights(np.linspace(0, 1, int(np.clip(length / 14, 8, 48))))
    for bends in tries:
        first, second = (start + along * (i + 1) / 3 + reach * bends[:, i, None] * across for i in (0, 1))
        points = _exits(centres[a], halves[a], first), first, second, _exits(centres[b], halves[b], second)
        curves = blend @ np.stack(points, axis=1)
        x, y = (np.abs(curves[..., i, None] - centres[near, i]) - halves[near, i] for i in (0, 1))
        clear = np.maximum(x, y).min(axis=1)
        costs = (4 * (clear < 3) + np.clip(1 - clear / CLEARANCE, 0, 1)).sum(axis=1)
        if costs.min() < 0.2:
            break
    best = (costs + 0.4 * np.abs(bends).sum(axis=1) + 0.4 * np.abs(bends[:, 0] - bends[:, 1])).argmin()
    return np.array([first[best], second[best]])


def _rim(half: Floats) -> tuple[Floats, Floats, Floats]:
    """Points once around a box, with the length of rim up to each, and the angle of its normal."""
    angles = (np.arange(4)[:, None] + np.linspace(0, 1, 9)).ravel() * np.pi / 2
    corners = np.repeat([[1, 1], [-1, 1], [-1, -1], [1, -1]], 9, axis=0) * (half - CORNER + 1e-6)
    points = corners + (CORNER + 1) * np.column_stack([np.cos(angles), np.sin(angles)])
    points, angles = np.vstack([points, points[:1]]), np.append(angles, 2 * np.pi)
    return points, np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()), angles


def _spaced(wanted: Floats, around: float) -> Floats:
    """Places on a loop, near those wanted and in their order, but SPACING apart."""
    order = np.argsort(wanted, kind="stable")
    places = wanted[order]
    for _ in range(20 * len(places)):
        lack = np.maximum(0, SPACING - np.diff(places, append=places[0] + around))
        if lack.max() < 0.05:
            break
        places = places + (np.roll(lack, 1) - lack) / 2
    return places[np.argsort(order)] % around


def _ends(centre: Floats, half: Floats, pulls: Floats) -> list[End]:
    """The ends at one box of the edges that head for these points."""
    (points, lengths, normals), pulls = _rim(half), pulls - centre

    def at(places: Floats) -> Floats:
        return np.column_stack([np.interp(places, lengths, points[:, i]) for i in (0, 1)])

    def turn(vectors: Floats, angles: Floats) -> Floats:
        return (np.arctan2(vectors[..., 1], vectors[..., 0]) - angles + np.pi) % (2 * np.pi) - np.pi

    origins, places = _origins(half, pulls), np.arange(0, lengths[-1], 0.5)
    aims = np.arctan2(*(pulls - origins).T[::-1])
    places = _spaced(places[np.abs(turn(at(places) - origins[:, None], aims[:, None])).argmin(axis=1)], lengths[-1])
    tips, normal = at(places), np.interp(places, lengths, normals)
    lean = turn(pulls - tips, normal)
    angle = normal + np.clip(lean, -MOST_LEAN, MOST_LEAN)
    outward = np.column_stack([np.cos(angle), np.sin(angle)])
    reach = np.maximum(MARK_LENGTH + 3, np.linalg.norm(pulls - tips, axis=1))
    reach = np.minimum(reach, 22 + 6 / np.maximum(np.abs(lean) - MOST_LEAN, 1e-3))  # a forced turn is made early
    return [End(*end) for end in zip(centre + tips, outward, centre + tips + reach[:, None] * outward)]


def route(centres: Floats, halves: Floats, pairs: Pairs) -> list[tuple[End, End]]:
    """The two ends of each edge. A second edge between one pair bends away from the first."""
    seen, pulls = set(), np.zeros((len(pairs), 2, 2))
    tries = [BENDS[:1], ARCS, BENDS] if len(pairs) <= MOST_ROUTED_EDGES else [ARCS[:5]]
    for i, (a, b) in enumerate(pairs.tolist()):
        pulls[i] = _pulls(centres, halves, a, b, [ARCS[3::2]] if frozenset((a, b)) in seen else tries)
        seen.add(frozenset((a, b)))
    ends: dict[tuple[int, int], End] = {}
    for v in np.unique(pairs).tolist():
        own, side = np.nonzero(pairs == v)
        ends |= {(i, v): end for i, end in zip(own.tolist(), _ends(centres[v], halves[v], pulls[own, side]))}
    return [(ends[i, a], ends[i, b]) for i, (a, b) in enumerate(pairs.tolist())]
