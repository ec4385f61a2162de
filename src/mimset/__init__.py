"""Causal discovery with hidden confounders: a table of data in, a partial ancestral graph out.

Each public name loads on first use, which keeps `import mimset` quick.
"""

from importlib import import_module as _import_module

__version__ = "0.2.0"

_HOMES = {
    "_limits": ["LimitError"],
    "_graphs.admg": ["ADMG"],
    "_graphs.pag": ["PAG"],
    "_graphs.knowledge": ["Knowledge"],
    "_graphs.compare": ["Comparison", "compare"],
    "_imsets.imset": ["Imset"],
    "_imsets.statements": ["Statement", "Statements"],
    "_imsets.nie": ["nie", "nie_statements", "pairs"],
    "_imsets.markov": ["minimal_latent_set", "olmp", "ordered_local_markov"],
    "_imsets.factorization": ["Factorization", "factorization", "head_tail_factorizations"],
    "_imsets.information": ["interaction_information_rate", "mutual_information_rate"],
    "_scores.base": ["Score"],
    "_families.forms": ["ColumnUse"],
    "_data.notes": ["Note"],
    "_data.table": ["Covariance"],
    "_scores.bicmf": ["BICMF"],
    "_scores.bicicf": ["BICICF", "Fit"],
    "_classes.classes": ["equivalence_classes"],
    "_graphs.frequencies": ["MarkFrequencies"],
    "_exact.ranking": ["RankedClass", "Ranking", "rank"],
    "_learn.result": ["Claim", "RunnerUp", "SearchInterrupted", "SearchResult"],
    "_learn.search": ["search"],
    "_learn.estimator": ["PAGSearch"],
    "_effects.adjustment": [
        "adjustment_sets",
        "canonical_adjustment_set",
        "efficient_adjustment_set",
        "is_adjustment_set",
        "is_visible",
        "minimal_separators",
    ],
    "_effects.answers": ["Contrast", "Effect", "EffectTable"],
    "_effects.effect": ["effect", "effects_on"],
    "_simulation.data": ["GaussianParameters", "simulate", "simulate_discrete"],
    "_simulation.graphs": ["random_admg", "random_dag", "random_mag", "uniform_class", "uniform_mag"],
    "_simulation.repeat": ["repeat"],
    "_io.tables.reading": ["read_data"],
    "_io.graphs.formats": ["format_graph", "parse_graph", "read_graph"],
    "_report.export": ["write_graph"],
    "_io.knowledge.formats": ["read_knowledge", "write_knowledge"],
    "_learn.saved": ["read_result", "write_result"],
    "_report.page": ["write_report"],
    "_report.draw": ["draw"],
    "_interop.networkx": ["from_networkx", "to_networkx"],
    "_interop.causal_learn": ["causal_learn_oracle", "from_causal_learn", "to_causal_learn"],
    "_interop.tetrad": ["from_tetrad", "tetrad_oracle", "tetrad_score", "to_tetrad"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(_import_module(f"mimset.{home}"), name)
            return value
    raise AttributeError(f"module 'mimset' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
