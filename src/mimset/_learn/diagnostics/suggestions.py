"""Knowledge that the user probably has: nothing in a table causes age, sex or a randomised arm."""

import re
import shlex

import numpy as np

from mimset._checks import listed
from mimset._data.dataset import Dataset, Variable
from mimset._data.notes import Note
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import ARROW
from mimset._graphs.numbered import labels_of, marks_of
from mimset._graphs.pag import PAG

_WHOSE = r"((patient|subject|participant|respondent|child|mother|father|mom|dad|maternal|paternal|baseline|pt|is) ?)?"
_AGE = re.compile(
    rf"{_WHOSE}(age|alter|edad)( ?(in )?(years?|yrs?|y|months?|days|group|grp|cat|category|band|class|0"
    r"|(at )?(baseline|entry|enrol?lment)))?|[mf]age|birth ?(year|yr|cohort)|year of birth|yob"
)
_SEX = re.compile(rf"{_WHOSE}(sex|gender|male|female|woman|sexe|sexo|geschlecht|gndr)( ?(at birth|male|female|m|f))?")
_ORIGIN = re.compile(rf"{_WHOSE}(race|ethnicity|ethnic group|race ethnicity|[mf]age|birth ?place|country of birth)")
_ARM = re.compile(
    r"((study|trial|treatment|trt) ?)?(arm|allocation|assignment)|treat|treatment( ?group)?|trt|tx|placebo"
    r"|(randomi[sz](ed|ation)|assigned)( (arm|group|to|treatment))?"
)
MOST_SEXES, MOST_ARMS, MOST_ORIGINS = 4, 6, 30
MOST_IMBALANCE = 2.5  # of the largest arm to the smallest: trials seldom allocate beyond two to one
MOST_ROWS = 100_000


def words(name: Vertex) -> str:
    """A name as lower-case words: `ageYears` and `AGE_YEARS` are "age years"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()))


def _looks_fixed(name: Vertex, variable: Variable | None) -> bool:
    """By its name, unless its values, where we have them, say otherwise."""
    text = words(name)
    if _AGE.fullmatch(text):
        return True
    kinds = (_SEX, MOST_SEXES), (_ORIGIN, MOST_ORIGINS), (_ARM, MOST_ARMS)
    most = next((most for pattern, most in kinds if pattern.fullmatch(text)), 0)
    if variable is None:
        return most > 0
    if not most:
        levels = {words(level) for level in variable.levels[: MOST_ARMS + 1]}
        return (
            levels in ({"male", "female"}, {"man", "woman"}, {"men", "women"}, {"boy", "girl"}) or "placebo" in levels
        )
    values = variable.values[:: 1 + len(variable.values) // MOST_ROWS]
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    return 0 < len(counts) <= most and not (_ARM.fullmatch(text) and counts.max() > MOST_IMBALANCE * counts.min())


def _as_argument(names: list[Vertex]) -> str:
    return shlex.quote(",".join(f'"{name}"' if "," in str(name) else str(name) for name in names))


def suggest_tiers(pag: PAG, table: Dataset | None, knowledge: Knowledge | None) -> tuple[Note, ...]:
    """Columns that the user has already put in a tier are the user's business."""
    variables = {variable.name: variable for variable in table.variables} if table else {}
    placed = {name for tiers in (knowledge._orders() if knowledge else ()) for tier in tiers for name in tier}
    nodes = pag.nodes
    fixed = [
        v
        for v in labels_of(pag).canonical_order()
        if nodes[v] not in placed and _looks_fixed(nodes[v], variables.get(nodes[v]))
    ]
    others = sorted(set(range(len(nodes))) - set(fixed))
    pointed_at = [nodes[v] for v in fixed if (marks_of(pag)[others, v] == ARROW).any()]
    if not pointed_at:
        return ()
    names = [nodes[v] for v in fixed]
    verb = "were" if len(names) > 1 else "was"
    subject = listed(names) if names != pointed_at else "they" if len(names) > 1 else "it"
    message = (
        f"the answer has arrows into {listed(pointed_at)}. If {subject} {verb} fixed before the other columns, as by "
        f"birth or by randomising, say so with --tiers {_as_argument(names)} '*' or "
        f"knowledge=Knowledge(tiers=[{names!r}, ...])"
    )
    return (Note("suggestion", tuple(names), message),)
