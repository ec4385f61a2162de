import itertools
import re

import pytest
from effects.slow_adjustment import classes, is_open
from reference import random_admgs

import mimset as ms
from mimset._effects.adjustment import query
from mimset._effects.identification import identify
from mimset._effects.obstacles import obstacle_to


def obstacle(graph, x, y, kind=None):
    return obstacle_to(query(graph, x, y, kind)) if identify(graph, x, y, kind).status == "unidentified" else None


def pag(text):
    return ms.ADMG.from_string(text).to_pag()


@pytest.mark.parametrize(
    "graph, kind, status, adjust_for",
    [
        (ms.ADMG.from_string("x -> y"), "admg", "identified", set()),
        (ms.ADMG.from_string("x -> y"), "mag", "unidentified", None),
        (ms.ADMG.from_string("a -> x -> m -> y <-> c <- d; m <- e"), "admg", "identified", {"c", "d", "e"}),
        (ms.ADMG.from_string("x -> y <-> c <- a -> x"), "admg", "identified", set()),
        (pag("a -> x <- c -> y; x -> y"), None, "identified", {"c"}),
        (pag("a -> x <- y"), None, "zero", None),
        (pag("x -> a -> y <- b <- x"), None, "unidentified", None),
    ],
)
def test_the_status_and_the_set(graph, kind, status, adjust_for):
    found = identify(graph, "x", "y", kind)
    assert (found.status, found.adjust_for) == (status, adjust_for)


@pytest.mark.parametrize(
    "graph, kind, reason, remedy",
    [
        (pag("a -> x -> y"), None, "x o-o y, so it leaves open", r"x does not cause a .*forbidden=\[\('x', 'a'\)\]"),
        (pag("x -> y"), None, "whether x causes y$", "measuring a cause of x"),
        (ms.ADMG.from_string("x -> m -> y"), "mag", "hidden cause of both, and m may", "measuring a cause of x"),
        (ms.ADMG.from_string("x -> y <-> x"), "admg", "such as x <-> y", "common causes of x and y"),
        (pag("a -> x -> m -> y <- c; x <-> c <-> m"), None, "such as x <-> c ", "common causes of x and c"),
    ],
)
def test_the_reason_and_the_remedy(graph, kind, reason, remedy):
    found = obstacle(graph, "x", "y", kind)
    assert re.search(reason, found.reason) and re.search(remedy, found.remedy)


@pytest.mark.parametrize("informed", [False, True])
def test_suggested_knowledge_fits_the_class_and_identifies_the_effect(informed):
    helped = 0
    for graph, mags in classes(20, 7, informed):
        for x, y in itertools.permutations(graph.nodes, 2):
            if (found := obstacle(graph, x, y)) and found.knowledge:
                left = [mag for mag in mags if not found.knowledge.violations(mag)]
                verdict = identify(left[0].to_pag(found.knowledge), x, y)
                assert verdict.status == "identified"
                assert all(ms.is_adjustment_set(mag, x, y, verdict.adjust_for, "mag") for mag in left)
                helped += 1
    assert helped > 10


def test_the_path_that_is_shown_is_open_and_not_causal():
    shown = 0
    for graph in random_admgs(60, [5, 6, 7], seed=8):
        for x, y in itertools.permutations(graph.nodes, 2):
            if found := obstacle(graph, x, y, "admg"):
                words = re.search("such as (.*), without", found.reason)[1].split()
                path = list(zip(words[::2], words[1::2], words[2::2]))
                assert (words[0], words[-1]) == (x, y) and len(set(words[::2])) == len(path) + 1
                assert set(words[1::2]) != {"-->"}
                mediators = graph.descendants(x) & graph.ancestors(y) - {x}
                assert is_open(graph, path, graph.ancestors([x, y]) - mediators - {x})
                shown += 1
    assert shown > 50
