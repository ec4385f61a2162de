"""Requests past the limits of docs/limits.md. Each entry prepares a call that its limit must refuse.

Run as a script, it makes the calls under a cap on memory, and prints each one's processor time.
"""

import io
import itertools
import json
import sys
import tempfile
import time
from functools import partial

import numpy as np

import mimset as ms


def edgeless(n):
    return ms.ADMG(range(n))


def confounded(n):
    return ms.ADMG(range(n), bidirected=itertools.combinations(range(n), 2))


def cycle(n):
    return ms.ADMG(range(n), bidirected=[(i, (i + 1) % n) for i in range(n)])


def star(n):
    return ms.ADMG(range(n), [(i, n - 1) for i in range(n - 1)])


def score(n, **options):
    return ms.BICMF.from_covariance(np.eye(n), 10_000, **options)


def counts(n):
    return ms.BICMF(np.random.default_rng(0).integers(2, size=(50, n)))


def elementary_sum(n):
    return sum((ms.Imset.elementary(range(n), i, i + 1) for i in range(1, n - 1)), ms.Imset.elementary(range(n), 0, 1))


def large_file():
    file = tempfile.NamedTemporaryFile(dir=".", delete=False)  # noqa: SIM115
    file.truncate(2**28 + 1)
    file.close()
    return file.name


def words(prefix, n):
    return " ".join(f"{prefix}{i}" for i in range(n))


BY_LIMIT = {
    "MAX_VERTICES": {
        "vertices": lambda: partial(ms.ADMG, range(4097)),
        "endless vertices": lambda: partial(ms.ADMG, itertools.count()),
        "indicator columns": lambda: partial(ms.BICMF, {"a": [f"c{i % 4200}" for i in range(8400)]}, "mixed"),
        "named columns": lambda: partial(
            ms.read_data, io.StringIO(words("gene", 20_000) + "\n" + ("0.25 " * 20_000 + "\n") * 200)
        ),
    },
    "MAX_MEMBERS": {
        "endless set": lambda: partial(edgeless(3).ancestors, itertools.repeat(0)),
        "members": lambda: ms.ADMG(range(120), itertools.pairwise(range(107))).ancestral_sets,
        "members of equations": lambda: partial(
            ms.head_tail_factorizations, ms.ADMG(range(4096), itertools.pairwise(range(4093)))
        ),
    },
    "MAX_SETS": {
        "ancestral sets": lambda: edgeless(21).ancestral_sets,
        "constrained sets": lambda: edgeless(21).constrained_sets,
        "parameterizing sets": lambda: star(22).parameterizing_sets,
        "collider-connecting sets": lambda: star(22).collider_connecting_sets,
        "identifier": lambda: partial(ms.Imset.conditional_identifier, range(23), 0, given=range(1, 23)),
        "information rate": lambda: partial(ms.interaction_information_rate, len, range(21)),
        "local Markov statements": lambda: partial(ms.ordered_local_markov, edgeless(40)),
    },
    "MAX_HEADS": {
        "heads": lambda: confounded(19).heads_and_tails,
        "wide heads": lambda: confounded(300).heads_and_tails,
        "long heads": lambda: cycle(4096).heads_and_tails,
        "m-connecting imset": lambda: confounded(64).m_connecting_imset,
        "factorization": lambda: partial(ms.factorization, confounded(30)),
    },
    "MAX_PAIRS": {
        "pairs": lambda: partial(ms.pairs, cycle(200), 0),
        "wide pairs": lambda: partial(ms.pairs, cycle(4096), 0),
        "wide nie statements": lambda: partial(ms.nie_statements, cycle(4096)),
    },
    "MAX_STATEMENTS": {
        "nie statements": lambda: partial(ms.nie_statements, cycle(60)),
        "adjustment": lambda: partial(score(18, adjustment="full"), cycle(18)),
    },
    "MAX_DENSE_VARIABLES": {
        "dense imset": lambda: ms.Imset.identifier(range(21), [0]).to_array,
        "nie": lambda: partial(ms.nie, edgeless(21)),
    },
    "MAX_WIDE_SETS": {"transform": lambda: ms.Imset.identifier(range(60), range(60)).zeta},
    "MAX_LP_VARIABLES": {"structural": lambda: elementary_sum(10).is_structural},
    "MAX_MODEL_VARIABLES": {
        "independence model": lambda: elementary_sum(9).independence_model,
        "defines model": lambda: edgeless(9).imset_defines_model,
    },
    "MAX_EQUATIONS": {"head and tail equations": lambda: partial(ms.head_tail_factorizations, edgeless(17))},
    "MAX_FACTORS": {"factorization terms": lambda: partial(ms.factorization, confounded(16))},
    "MAX_OLMP_STEPS": {"olmp": lambda: partial(ms.olmp, ms.ADMG(range(400), bidirected=[(0, 399)]), [399])},
    "MAX_GAUSSIAN_TERMS": {
        "Gaussian terms": lambda: partial(score(30), confounded(30)),
        "wide terms": lambda: partial(score(1000), cycle(1000)),
    },
    "MAX_MARGIN_TERMS": {"multinomial terms": lambda: partial(counts(14), confounded(14))},
    "MAX_LEVELS": {"levels": lambda: partial(ms.BICMF, np.arange(140_000).reshape(-1, 1) // 2, "multinomial")},
    "MAX_RANK_VARIABLES": {
        "rank": lambda: partial(ms.rank, score(7)),
        "classes": lambda: partial(ms.equivalence_classes, 7),
        "uniform class": lambda: partial(ms.uniform_class, 7),
    },
    "MAX_ADJUSTED_RANK_VARIABLES": {"adjusted rank": lambda: partial(ms.rank, score(6, adjustment="full"))},
    "MAX_SEARCH_VARIABLES": {"search": lambda: partial(ms.search, counts(2049))},
    "MAX_LISTED_CUTS": {
        "minimal sets": lambda: partial(
            all,
            ms.minimal_separators(ms.ADMG.from_string(";".join(f"x->a{i}->b{i}->y" for i in range(17))), "x", "y"),
        )
    },
    "MAX_TIER_PAIRS": {
        "wildcards": lambda: partial(ms.Knowledge(forbidden=[(..., ...)]).resolved, range(2049)),
        "knowledge tiers": lambda: partial(ms.read_knowledge, io.StringIO(f"addtemporal\n1* {words('a', 2049)}")),
    },
    "MAX_UNIFORM_MAG_VERTICES": {"uniform MAG": lambda: partial(ms.uniform_mag, 8)},
    "MAX_RANDOM_EDGES": {"random edges": lambda: partial(ms.random_admg, 2000, 2**20 + 1, 0)},
    "MAX_SIMULATED_CELLS": {"simulated cells": lambda: partial(ms.simulate, edgeless(2), 2**29 + 1)},
    "MAX_DRAWN_VERTICES": {"drawn vertices": lambda: partial(ms.draw, edgeless(301))},
    "MAX_DRAWN_EDGES": {"drawn edges": lambda: partial(ms.draw, confounded(64))},
    "MAX_TEXT_BYTES": {"file size": lambda: partial(ms.read_graph, large_file())},
    "MAX_FILE_COLUMNS": {"file columns": lambda: partial(ms.read_data, io.StringIO("1,2" + "," * 2**18))},
    "MAX_NESTING": {"dagitty depth": lambda: partial(ms.parse_graph, "dag {" + "{" * 51)},
    "MAX_GROUP_PAIRS": {
        "dagitty groups": lambda: partial(
            ms.parse_graph, f"dag {{ {{{words('a', 2000)}}} -> {{{words('b', 2000)}}} }}"
        ),
        "knowledge groups": lambda: partial(
            ms.read_knowledge, io.StringIO(f"forbiddengroup\n{words('a', 1025)}\n{words('b', 1025)}")
        ),
    },
}
CASES = {name: prepare for cases in BY_LIMIT.values() for name, prepare in cases.items()}

if __name__ == "__main__":
    import resource

    import pandas  # noqa: F401  (loaded before the cap and the clock)

    with open("/proc/self/statm") as status:
        cap = int(status.read().split()[0]) * resource.getpagesize() + 2**29
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    seconds = {}
    for name, prepare in CASES.items():
        call, began = prepare(), time.process_time()
        try:
            call()
        except ms.LimitError:
            seconds[name] = time.process_time() - began
        except MemoryError:
            print(name, "ran out of memory", file=sys.stderr)
    print(json.dumps(seconds))
