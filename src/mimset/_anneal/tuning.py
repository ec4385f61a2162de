"""The search's tuned numbers.

Those of the moves and the episodes come from regressing the score that was reached, and its cost, on settings drawn at
random, over the suites of benchmarks/problems.py. Most lie on a plateau: half or twice the value does nearly as well.
Work is counted in rough nanoseconds; see _terms.pxd.
"""

import math
from typing import NamedTuple

from mimset._scores.objective import EXPLOITED

# Of 64 proposals, in the order of the kinds in _moves.pxd. Only too few deletions did clear harm.
MOVE_SHARES = {
    "flip": 14,
    "delete": 10,
    "unshield": 7,
    "flip two": 8,
    "flip path": 5,
    "join": 8,
    "join far": 1,
    "flip and join": 1,
    "confound": 4,
    "sink": 3,
    "scramble": 3,
}


class Schedule(NamedTuple):
    """How episodes run. Temperatures and costs are in points of the score."""

    region: int = 10  # vertices in an episode: about a hidden cause's children and their neighbours
    widening: float = 0.5  # a region may grow by this share for each fruitless episode at its centre
    steps: float = 7  # proposals for each vertex and edge end of the region; the best thing to spend more on
    patience: float = 2.5  # a vertex has settled after so many fruitless episodes,
    doubt: float = 0.7  # of which one counts this much less if it ended in another, worse optimum
    hot: float = 3.0  # half an edge's penalty: moves bring their own shields, and more heat only adds clutter
    cold: float = 0.45  # below the posterior's temperature, which is 1
    marks_below: float = 0.5  # the temperature from which the prior on marks counts, as PAGs are dear to find
    join_heat: float = 0.3  # a factor on the temperature for a new edge, of which there are many useless ones
    per_sibling: float = 0.7  # steers to the equivalent MAGs with small districts, which are quickest to score
    slack: float = 0.0  # how far a move's estimate may fall short, and the move still be scored
    recheck: float = 0.2  # a move that fell short by x is looked at again with chance recheck / x
    follow: int = 80  # of 256 proposals, those made where the graph has just changed
    most_added: int = 3  # edges that a move may call for
    walk_reach: int = 5  # the walk scores a larger district only around the move,
    check_reach: int = 10  # and so does the check of what it has found
    exploited: float = EXPLOITED  # after a few parts that the check puts so much lower, the walk uses the check too
    least_work: float = 0.0  # episodes go on for this long, even where all has settled


# For counts, a shield costs many parameters, a test of a pair says less, and steps are cheap beside new margins.
WITHOUT_EXACT_FIT = Schedule(steps=25, patience=3, hot=15.0, join_heat=1.0, recheck=2.0)


# With few variables, one episode spans the graph and merging mends little, but the chains can check each other.
SMALL = 13  # below this, chains are added until two end in the best class,
MOST_WAVES = 3  # up to so many times their usual number
# Fewer episodes then do, but below the least work they cost little beside setting up. The best class is often a dense
# one: at the usual cost of a sibling, 1 search in 20 on ten variables falls short of it.
SMALL_SCHEDULE = Schedule(steps=8, patience=1.5, doubt=0.4, per_sibling=0.3, least_work=1e6)


def schedule(n: int, effort: float, fits_exactly: bool) -> Schedule:
    """More effort buys both longer episodes and more of them."""
    usual = WITHOUT_EXACT_FIT if not fits_exactly else SMALL_SCHEDULE if n < SMALL else Schedule()
    steps, patience = usual.steps * math.sqrt(effort), usual.patience * math.sqrt(effort)
    return usual._replace(steps=steps, patience=patience, least_work=usual.least_work * effort)


def cache_bits(n: int, effort: float) -> int:
    """A smaller cache misses too often, and a larger one falls out of the processor's."""
    return min(18, 9 + n.bit_length() + max(0, round(math.log2(effort))))


CHAINS = 4  # two longer ones do as well on most problems, but are more often both trapped
THOROUGH = 4  # the factor on the effort of a search whose samples will be averaged
THOROUGH_HEAT = 2.0  # and on the heat of every other chain in it, as real tables have higher barriers than drawn ones

# A chain's work for each variable. Sparse problems settle long before these caps, which hold dense, misspecified tables
# of 30 to 70 columns to about three seconds.
DAG_WORK = 1.5e6
MOST_WORK = 2e6
FEW_VARIABLES, MORE_FOR_FEW = 100, 2.5  # a smaller problem may take as much in all as one of 100, up to this factor
BESIDE_A_RIVAL = 0.4  # of the cap, for a chain that can borrow from a known answer: two dozen of them run in a job
SAMPLING_WORK = 3e4  # about a tenth of the rest
MOST_STEP_COST = 10  # a family whose margins are dear gets up to so many times as much

SAMPLES = 16  # from each chain
SAMPLING_TEMPERATURE = 1.4  # moves that mend themselves make the walk greedy: this spreads it as 1 spreads a plain one
SAMPLING_SLACK = 0.5  # about the error of an estimate

POLISH_WORK = 8e4  # for each variable: enough to look at most single moves from the answer
POLISH_TEMPERATURE = 0.01  # only gains are taken
POLISH_SLACK = 2.0  # wide, as each move counts here
PRIOR_SHARES = (0.75, 0.5, 0.25, 0.0)  # for an answer that the prior has left with a worse fit than the best DAG
MOST_CHECKED_VARIABLES = 128  # beyond, districts can be so large that only the answer is fitted as a whole

# The consensus is scored in expected edge ends.
CONSENSUS = Schedule(steps=4, patience=2, hot=0.25, cold=0.03, join_heat=1, per_sibling=0, recheck=0.05, follow=0)
CONSENSUS_MERGES = 16  # samples whose better parts it takes over before it walks
CONSENSUS_WORK = 2e6  # for each variable, at most
