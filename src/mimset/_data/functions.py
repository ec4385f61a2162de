"""Pairs of columns of which one is a function of the other: copies, transforms, labels, groupings.

A few probes of each column rule out nearly all pairs. The rest are checked on every row, and count only if chance
cannot explain them. A measurement "determines" every column if it never repeats, so it counts only for a simple shape:
a monotone transform, a square, or a cut into intervals.
"""

import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._data.ledger import Ledger
from mimset._data.profile import Places, Profile
from mimset._data.redundancy import (
    INSTEAD,
    by_name,
    claim_to_stay,
    enough_evidence,
    has_derived_name,
    independent_cases,
)
from mimset._data.table import FEW_VALUES
from mimset._types import Floats

# "same": either gives the other. "derived": a simple function of a number. "within": constant within groups.
Link = Literal["same", "derived", "within"]
Links = dict[tuple[Profile, Profile], Link]
PROBES = (16, 512)  # pairs of rows: the first look passes 1 in 30,000 unrelated pairs, the second sees rare values
MANY_VALUES = 25  # with fewer, columns that are just closely correlated often rank the rows alike
BULKY_LEVELS = 12  # a grouping with more levels gives way to what it determines
MATCH_ALLOWANCE = 4.0  # a match both ways is this much rarer, as a log, than a match one way
VALLEY = 4.0  # values this many times sparser at a boundary than on both sides are two clusters, not one cut
DETERMINES = "it determines"
GROUPING_LEVELS = 4  # any repeating column may determine one with more levels; with fewer, only a grouping or a trend
CROWD = 50  # columns that pass the first probe: if so many do, and few of them by a trend, the second one is wasted
CURVE_VALUES, PARABOLA_VALUES = 8, 5  # from so many points on, a curve that bends just one way is no accident
ATOM = 0.1  # of the cases: an end value that holds so many is a state of its own, as zero among amounts
NEARLY_ALL_CASES = 0.9  # a number outranks what was derived from it only if it has this share of the other's cases
ON_THE_CUTS = 0.1  # of the cases: with more at the values that two levels share, the level is no mere cut
_CODE_NAME = re.compile(r"(?i).*(?:code|id|no|nr|num|fips|zip|key)")


def _probe(table: Floats, low: Places, high: Places, columns: Places | None) -> Floats:
    """The steps of these columns, or of all, between pairs of rows."""
    if columns is None:
        return table[high] - table[low]
    return table[high[:, None], columns] - table[low[:, None], columns]


def _unequal_rows(y: Profile, count: int, rng: "np.random.Generator") -> tuple[Places, Places]:
    """Pairs of rows from neighbouring values; for a category, always from its two commonest."""
    sizes = np.diff(y.starts, append=y.rows)
    if y.variable.kind == "category":
        levels = np.repeat(np.argsort(sizes)[-2:, None], count, axis=1)
    else:
        levels = rng.integers(len(sizes) - 1, size=count) + np.array([[0], [1]])
    low, high = y.order[y.starts[levels] + (rng.random(levels.shape) * sizes[levels]).astype(np.intp)]
    return low, high


def _equal_rows(x: Profile, count: int, rng: "np.random.Generator") -> tuple[Places, Places]:
    repeats = np.ones(x.rows, bool)
    repeats[x.starts] = False
    places = np.flatnonzero(repeats)
    places = places[rng.integers(len(places), size=count)]
    return x.order[places - 1], x.order[places]


def _candidates(columns: list[Profile], ledger: Ledger) -> NDArray[np.bool_]:
    """Whether x, by row, might determine y, by column. The probes can only rule out what a full check would."""
    table, rng = np.array([column.values for column in columns]).T.copy(), np.random.default_rng(0)
    levels = np.array([len(column.distinct) for column in columns])
    repeats = levels < np.array([column.rows for column in columns])
    numbers = np.array([column.is_number for column in columns])
    groups = repeats & np.array([not column.is_number or column.is_numbering for column in columns])
    fine = numbers & (levels >= MANY_VALUES)
    possible, alike = np.zeros((2, len(columns), len(columns)), bool)
    for j, y in enumerate(columns):
        if ledger.is_late():
            return alike & False
        some, among = np.arange(len(columns)), None
        for count in PROBES:
            steps = _probe(table, *_unequal_rows(y, count, rng), among)
            monotone = numbers[some] & ~((steps > 0).any(axis=0) & (steps < 0).any(axis=0))
            apart = ~(steps == 0).any(axis=0) & (
                monotone | groups[some] | (repeats[some] & (levels[j] > GROUPING_LEVELS))
            )
            together = monotone & fine[some] & (fine[j] or levels[j] <= FEW_VALUES)  # these may tie, after rounding
            passed = (apart | together) & (some != j)
            if among is not None:
                passed &= ~np.isnan(steps).all(axis=0)
            among = some = some[passed]
            # The other probe is the better one for columns with many values.
            if not len(some) or len(some) > CROWD > np.count_nonzero(monotone[passed]):
                break
        possible[some, j], alike[some, j] = True, together[passed]
    for i in np.flatnonzero(repeats).tolist():
        for count in PROBES:
            if len(some := np.flatnonzero(possible[i] & ~alike[i])) and not ledger.is_late():
                steps = _probe(table, *_equal_rows(columns[i], count, rng), some)
                possible[i, some] = ~(np.abs(steps) > 0).any(axis=0)
    return possible


def _rank_alike(ys: Floats, starts: Places) -> bool:
    """No two rows in opposite orders, though either column may tie where the other does not, as after rounding."""
    low, high = np.minimum.reduceat(ys, starts), np.maximum.reduceat(ys, starts)
    return bool((high[:-1] <= low[1:]).all() or (low[:-1] >= high[1:]).all())


def _is_smooth(xs: Floats, ys: Floats) -> bool:
    """Whether the curve bends one way only, up to rounding."""
    slopes = np.diff(ys) / np.diff(xs)
    bends, slack = np.diff(slopes), 1e-6 * np.abs(slopes).max()
    return bool((bends <= slack).all() or (bends >= -slack).all())


def _are_clusters(xs: Floats, changes: Places) -> bool:
    """Whether the intervals lie well apart, as two species do in size: that is an effect, not a definition."""
    steps, ends = np.diff(xs), [-1, *changes.tolist(), len(xs) - 1]
    for before, at, after in zip(ends, ends[1:], ends[2:]):
        sides = steps[before + 1 : at], steps[at + 1 : after]
        if min(map(len, sides)) >= 3:
            near = steps[at - 2 : at + 3].mean()
            if near > VALLEY * max(np.quantile(side, 0.63) for side in sides):  # the mean, for random values
                return True
    return False


def _off_the_cuts(ys: Floats, starts: Places, sizes: Floats) -> NDArray[np.bool_] | None:
    """The rows at those values of x that settle y, if each other value lies just where y changes and holds few cases.

    A cut that was made before the number was rounded looks like that: a weight of 5.50 can be low or not.
    """
    low, high = np.minimum.reduceat(ys, starts), np.maximum.reduceat(ys, starts)
    is_torn = low < high
    if (
        is_torn[0]
        or is_torn[-1]
        or (is_torn[1:] & is_torn[:-1]).any()
        or sizes[is_torn].sum() > ON_THE_CUTS * sizes.sum()
    ):
        return None
    ends = np.append(starts[1:], len(ys))
    if any(set(ys[starts[at] : ends[at]].tolist()) != {low[at - 1], low[at + 1]} for at in np.flatnonzero(is_torn)):
        return None
    return np.repeat(~is_torn, ends - starts)


def _link(x: Profile, y: Profile, rows: Places, weights: Floats, enough: float) -> Link | None:
    """How x determines y, in these rows, which have both and are in the order of x."""
    if 2 * y.weights[rows].sum() < y.cases:
        return None
    xs, ys = x.values[rows], y.values[rows]
    is_new = np.concatenate([[True], xs[1:] != xs[:-1]])
    starts = np.flatnonzero(is_new)
    sizes = np.add.reduceat(weights[rows], starts)
    if (ys[1:] != ys[:-1])[~is_new[1:]].any():
        if x.is_number and len(starts) >= MANY_VALUES and len(y.distinct) <= FEW_VALUES:
            kept = _off_the_cuts(ys, starts, sizes)
            return "derived" if kept is not None and _link(x, y, rows[kept], weights, enough) == "derived" else None
        varied = min(len(starts), len(np.unique(ys))) >= MANY_VALUES and 2 * sizes.max() < sizes.sum()
        return "same" if x.is_number and y.is_number and varied and _rank_alike(ys, starts) else None
    xs, ys = xs[starts], ys[starts]
    values, codes = np.unique(ys, return_inverse=True)
    if len(values) < 2:
        return None
    # Each further row of a group agrees with the first with the probability of its value.
    agreement = float((sizes - 1) @ -np.log(np.bincount(codes, sizes) / sizes.sum())[codes])
    both_ways = len(values) == len(xs)
    is_repeated = agreement >= enough - MATCH_ALLOWANCE * both_ways
    if not x.is_number:
        return None if not is_repeated else "same" if both_ways and not y.is_number else "within"
    changes = np.flatnonzero(np.diff(codes))
    turns = np.count_nonzero(np.diff(np.sign(np.diff(codes)[changes])))
    if both_ways and y.is_number and not turns:
        is_curve = len(xs) >= MANY_VALUES or (len(xs) >= CURVE_VALUES and _is_smooth(xs, ys))
        return "same" if is_repeated or is_curve else None
    if both_ways and not y.is_number:
        return None  # found the other way round
    if len(changes) == len(values) - 1 if y.variable.kind == "category" else not turns:
        shares = np.bincount(codes) / len(codes)
        pattern = -len(codes) * float(shares @ np.log(shares)) - np.log(len(codes) / np.arange(1, len(values))).sum()
        has_atom = sizes[[0, -1]].max() > ATOM * sizes.sum() and len(xs) > BULKY_LEVELS
        if pattern >= enough or (is_repeated and (x.is_numbering or has_atom)):
            are_apart = _are_clusters(xs, changes) or (xs[0] > 0 and _are_clusters(np.log(xs), changes))
            return None if are_apart else "derived"
    elif y.is_number and turns == 1 and len(values) >= PARABOLA_VALUES and is_repeated and _is_smooth(xs, ys):
        return "derived"
    return "within" if is_repeated and x.is_numbering else None


def _preference(column: Profile, ledger: Ledger, is_grouping: bool, is_code: bool) -> tuple[Any, ...]:
    """A key by which the column that is best to keep comes first."""
    levels = len(column.distinct)
    gaps = round(10 * (1 - column.cases / column.weights.sum()))  # a few gaps more or less decide nothing yet
    is_bulky = is_grouping and levels > BULKY_LEVELS
    shape = is_bulky, gaps, is_code, has_derived_name(column), -levels, bool(column.variable.sources)
    kind = ("ordered", "category", "number").index(column.variable.kind)
    return *claim_to_stay(column, ledger), *shape, -column.cases, kind, *by_name(column)


def _links(columns: list[Profile], ledger: Ledger) -> tuple[Links, dict[Profile, Profile]]:
    """Which column determines which, and apart from those the copies, each with its original. The best come first."""
    weights, enough = independent_cases(columns), enough_evidence(len(columns))
    possible, links, copies = _candidates(columns, ledger), {}, {}
    for i, x in enumerate(columns):
        for j in np.flatnonzero(possible[i]).tolist():
            if x in copies or ledger.is_late():
                break
            if (y := columns[j]) not in copies and (link := _link(x, y, x.order[y.present[x.order]], weights, enough)):
                links[x, y] = link
                if link == "same" and i < j:
                    copies[y] = x
    return {pair: link for pair, link in links.items() if copies.keys().isdisjoint(pair)}, copies


def _why(gone: Profile, kept: Profile, links: Links, others: list[Profile]) -> str:
    forward, back = links.get((kept, gone)), links.get((gone, kept))
    is_measured = gone.is_number and not gone.is_whole  # as the year's rate of unemployment is
    is_same = "same" in (forward, back) or (not is_measured and len(gone.distinct) == len(kept.distinct))
    if back == "within" and (len(others) > 1 or not (forward or is_same)):
        return f"{DETERMINES} {listed((column.name for column in others), 5)}"
    if is_same:
        return f"it says the same as {kept.name!r}"
    return f"it is determined by {kept.name!r}" if forward else f"{DETERMINES} {kept.name!r}"


def leave_out_functions(columns: list[Profile], ledger: Ledger) -> list[Profile]:
    """The columns that stay. As few as possible go, except that a number outranks what was derived from it."""
    if len(columns) < 2 or ledger.is_late():
        return columns
    ranked = sorted(columns, key=lambda column: _preference(column, ledger, False, False))
    with np.errstate(all="ignore"):
        links, copies = _links(ranked, ledger)
    if ledger.trail:
        ledger.trail.functions += [(x.name, y.name) for x, y in (*links, *zip(copies.values(), copies))]
    neighbours: dict[Profile, set[Profile]] = {}
    groupings, codes, derived = set(), set(), set()
    for (x, y), link in links.items():
        neighbours.setdefault(x, set()).add(y)
        neighbours.setdefault(y, set()).add(x)
        if link == "derived" and x.cases >= NEARLY_ALL_CASES * y.cases:
            derived.add(y)
        elif link == "within":
            groupings.add(x)
            is_twin = not (x.is_number or x.variable.sources) and y.is_whole and len(y.distinct) == len(x.distinct)
            if is_twin and (y.is_numbering or _CODE_NAME.fullmatch(str(y.name))):
                codes.add(y)
    # A code goes with its label, and does not count against it.
    minor = derived | codes
    keys = {c: _preference(c, ledger, c in groupings, c in codes) for c in neighbours}
    hubs = {c for c in groupings if len(c.distinct) > BULKY_LEVELS and len(neighbours[c] - codes - groupings) > 1}
    undecided = set(neighbours)
    gone: dict[Profile, Profile] = {}
    while undecided:
        major = undecided - minor
        kept = min(undecided, key=lambda c: (keys[c][:2], c in hubs, c in minor, len(neighbours[c] & major), keys[c]))
        gone |= dict.fromkeys(neighbours[kept] & undecided, kept)
        undecided -= neighbours[kept] | {kept}
    for column in columns:
        original = column
        while original in copies:
            original = copies[original]
        if original in gone:  # a copy goes for its original's reason
            others = [other for other in columns if links.get((original, other)) and other not in gone]
            ledger.leave_out(column.name, _why(original, gone[original], links, others), INSTEAD)
        elif original is not column:
            ledger.leave_out(column.name, f"it says the same as {original.name!r}", INSTEAD)
    return [column for column in columns if column not in gone and column not in copies]
