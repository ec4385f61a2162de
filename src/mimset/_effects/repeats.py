"""The searches on resamples behind a result, run now if it has none."""

import numpy as np

from mimset._data.dataset import Dataset
from mimset._data.table import Covariance
from mimset._effects.criterion import Reading, read
from mimset._families.choose import choose
from mimset._learn.perturb import FEWEST_SEARCHES, perturbed_mags
from mimset._learn.result import SearchResult
from mimset._learn.settings import recorded_forms
from mimset._parallel import Control, workers
from mimset._scores.base import Score, family_of
from mimset._scores.bicmf import BICMF, closed_form_score
from mimset._scores.objective import Budget, Objective


def _score_of(result: SearchResult, data: Dataset | Covariance) -> Score:
    """The result's own score if that can be resampled, and otherwise one that is chosen again from the table."""
    if result.scorer is not None and family_of(result.scorer).resampling:
        return result.scorer
    nodes, discount = result.pag.nodes, result.settings.get("penalty_discount", 1.0)
    names = data.nodes if isinstance(data, Covariance) else data.names
    if missing := [name for name in nodes if name not in names]:
        raise ValueError(
            f"the search cannot be repeated without column {missing[0]!r}; give the table that was searched,"
            " or give the result's PAG for the ordinary interval"
        )
    places = [names.index(name) for name in nodes]
    if isinstance(data, Covariance):
        part = Covariance(np.asarray(data.matrix)[np.ix_(places, places)], data.n, nodes, data.ddof)
        return BICMF(part, penalty_discount=discount)
    forms = {name: form for name, form in recorded_forms(result.settings).items() if name in nodes}
    searched = Dataset(tuple(data.variables[place] for place in places), data.weights)
    return closed_form_score(choose(searched, forms, Control()).family, discount)


def repeated_searches(
    result: SearchResult, data: Dataset | Covariance, n_jobs: int | None, progress: bool | None
) -> list[Reading]:
    """The PAGs behind the result's claims if it has them, and otherwise those of new searches."""
    mags = result._perturbed
    if len(mags) < FEWEST_SEARCHES:  # a time limit may have left too few
        objective = Objective(_score_of(result, data), result.knowledge, result.edge_penalty, result.mark_penalty)
        effort, seed = result.settings.get("effort", 1.0), result.settings.get("seed", 0)
        budget = Budget(effort, seed, workers(n_jobs), progress=progress)
        mags = perturbed_mags(objective, budget)
        if budget.control.interrupted:
            raise KeyboardInterrupt
    return [read(mag.to_pag(result.knowledge), None) for mag in mags]
