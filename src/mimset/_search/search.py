"""The main job: data in, the best PAG out."""

import math
import time
from typing import Any

from mimset import __version__
from mimset._checks import choice, instance, real, whole
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.pag import PAG
from mimset._limits import MAX_ADJUSTED_RANK_VARIABLES, MAX_RANK_VARIABLES, MAX_SEARCH_VARIABLES, check_limit
from mimset._scores.base import Score
from mimset._scores.bicicf import BICICF
from mimset._scores.families import Gaussian
from mimset._search.bootstrap import bootstrap_shares
from mimset._search.chain import Problem
from mimset._search.parallel import Control, check_jobs, workers
from mimset._search.ranking import as_score, rank
from mimset._search.restarts import RUNNERS_UP, choose, run_chains
from mimset._search.result import RunnerUp, SearchResult

THRESHOLD_MARGIN = 0.8
MARK_PENALTY = 0.35


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search.

    Attributes:
        result: The best that it had found.
    """

    __module__ = "mimset"

    def __init__(self, result: SearchResult) -> None:
        super().__init__(result)
        self.result = result


def _penalties(score: Score, prior: float) -> tuple[float, float]:
    """The prior's cost of an edge, and of an arrowhead or tail.

    The first tops an edge's cost up to about log(pairs), the gain that the luckiest absent edge shows by chance. The
    second favours classes that claim less, which are also those with more MAGs.
    """
    n = len(score.nodes)
    if n <= MAX_RANK_VARIABLES:
        return 0.0, 0.0
    return prior * max(0.0, math.log(math.comb(n, 2)) + THRESHOLD_MARGIN - score._penalty), prior * MARK_PENALTY


def _exact(score: Score, knowledge: Knowledge | None) -> dict[str, Any]:
    family = score._family
    gaussian = isinstance(family, Gaussian)
    best, *others = ranking = rank(score, 1 + RUNNERS_UP, knowledge=knowledge)
    return {
        "pag": best.pag,
        "mag": best.mag,
        "score": best.score,
        "checked_score": BICICF._of(family, penalty_discount=score.penalty_discount)(best.mag) if gaussian else None,
        "dag": None,
        "runners_up": tuple(RunnerUp(other.mag, best.score - other.score, knowledge) for other in others),
        "confidence": ranking.mark_probabilities(),
        "cut_short": False,
    }


def search(
    data: Any,
    knowledge: Knowledge | None = None,
    start: ADMG | PAG | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    *,
    effort: float = 1.0,
    prior: float = 1.0,
    bootstrap: int = 0,
    method: str = "auto",
    progress: bool | None = None,
) -> SearchResult:
    """Find the best-scoring PAG: exactly up to six variables, and by annealing over MAGs beyond.

    Unless it is cut short, the same seed gives the same answer for any threads, units, or order of named columns.

    Args:
        data: A score, or data for `BICMF`.
        knowledge: What the answer must obey.
        start: A DAG, MAG or PAG, legal or not, from which half of the restarts begin.
        seed: Of all random choices.
        n_jobs: How many workers; by default what `joblib.parallel_config` says, or else every core.
        time_limit: Seconds after which to return the best so far. Exact ranking always finishes.
        effort: A factor on the length of the search.
        prior: A factor on the sparsity prior, which grows with the number of variables and is nil up to six. 0 turns
            it off.
        bootstrap: How many resamples to search as well, each with one restart.
        method: "auto", "exact" or "annealing".
        progress: Whether to show a progress bar; by default only on a terminal.

    Raises:
        SearchInterrupted: On Ctrl-C. It is a KeyboardInterrupt that holds the best result so far.

    Examples:
        >>> from mimset import simulate
        >>> print(search(simulate(ADMG.from_string("a -> b <-> c <- d"), n=2000)).pag)
        a o-> b; b <-> c; d o-> c
    """
    began = time.time()
    settings: dict[str, Any] = {
        "seed": whole(seed, "seed"),
        "time_limit": None if time_limit in (None, math.inf) else real(time_limit, "time_limit"),
        "effort": real(effort, "effort", positive=True, most=1e4),
        "prior": real(prior, "prior", most=1e6),
        "bootstrap": whole(bootstrap, "bootstrap", 0, 10**6),
        "method": choice(method, "method", ("auto", "exact", "annealing")),
    }
    n_jobs, score = check_jobs(n_jobs), as_score(data)
    labels = score._family.labels
    check_limit(len(labels), MAX_SEARCH_VARIABLES, "variables to search")
    if knowledge is not None:
        instance(knowledge, "knowledge", Knowledge)._check_names(labels)
    if start is not None:
        labels.positions((start if isinstance(start, ADMG) else instance(start, "start", PAG)).nodes, "the start")
    if bootstrap and not score._family.can_resample:
        raise ValueError(f"a {score.family} family holds no rows to resample; drop bootstrap")
    adjusted = getattr(score, "adjustment", "none") != "none"
    small = len(labels) <= (MAX_ADJUSTED_RANK_VARIABLES if adjusted else MAX_RANK_VARIABLES)
    exact = method == "exact" or (method == "auto" and small)
    edge_penalty, mark_penalty = _penalties(score, settings["prior"])
    ordered = score._on(score._family.reordered(labels.canonical_order()))
    problem = Problem(ordered, knowledge, start, edge_penalty, mark_penalty, settings["effort"], settings["seed"])
    limit = math.inf if settings["time_limit"] is None else settings["time_limit"]
    control = Control(began + limit)
    found = _exact(score, knowledge) if exact else {}
    jobs = 1 if exact and not bootstrap else workers(n_jobs)
    shares = None
    with control.catching_interrupt():
        if not exact:
            outcomes = run_chains(problem, control, jobs, began + limit * (0.4 if bootstrap else 0.9), progress)
            found = choose(score, problem, outcomes)
        if bootstrap:
            shares = bootstrap_shares(problem, labels, bootstrap, exact, control, jobs, progress)
            found["cut_short"] |= control.stopped()
    settings |= {"score": type(score).__name__, **score._options(), "mimset": __version__}
    settings |= {"normal_scores": score._family.normal_scores, "start": None if start is None else str(start)}
    result = SearchResult(
        **found,
        edge_penalty=edge_penalty,
        mark_penalty=mark_penalty,
        bootstrap=shares,
        method="exact" if exact else "annealing",
        family=score.family,
        n=score.n,
        knowledge=knowledge,
        seconds=time.time() - began,
        settings=settings,
    )
    if control.interrupted:
        raise SearchInterrupted(result)
    return result
