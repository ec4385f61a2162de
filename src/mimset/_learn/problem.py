"""From what the user gave to what the engines need: a score, and knowledge and a start that fit its variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from mimset._checks import instance, listed, real
from mimset._data.dataset import Dataset
from mimset._data.notes import Note
from mimset._data.table import Covariance
from mimset._families.forms import MOST_RATINGS, ColumnUse
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels, Vertex, as_items
from mimset._graphs.pag import PAG
from mimset._learn.intake import TableOptions, on_monotonic_clock, read_in_parts, read_whole
from mimset._limits import MAX_SEARCH_VARIABLES, check_limit
from mimset._parallel import Control
from mimset._scores.base import Score, family_of
from mimset._scores.bicmf import BICMF, closed_form_score

if TYPE_CHECKING:
    from mimset._families.choose import Model
    from mimset._families.survey import Survey

GLANCED_ROWS = 1000  # that tell a measurement from a rating, where all measurements are to have normal scores


@dataclass(frozen=True)
class ModelOptions:
    """What the user has said about a table's model."""

    forms: Mapping[Vertex, str] = field(default_factory=dict)
    penalty_discount: float = 1.0
    normal_scores: bool = False  # for every measurement that `forms` does not name


@dataclass(frozen=True)
class Problem:
    score: Score
    is_table: bool
    notes: tuple[Note, ...] = ()
    columns: dict[Vertex, ColumnUse] = field(default_factory=dict)
    dataset: Dataset | None = None
    survey: "Survey | None" = None
    knowledge: Knowledge | None = None
    start: ADMG | PAG | None = None
    cut_short: bool = False


def _forms(dataset: Dataset, model: ModelOptions) -> dict[Vertex, str]:
    check_limit(len(dataset.variables), MAX_SEARCH_VARIABLES, "variables to search")
    forms = dict(instance(model.forms, "forms", Mapping))
    if unknown := [name for name in forms if name not in (*dataset.names, *dataset.left_out)]:
        raise ValueError(f"forms names {listed(unknown)}, but the columns are {listed(dataset.names)}")
    for variable in dataset.variables * model.normal_scores:
        if variable.kind == "number" and len(set(variable.values[:GLANCED_ROWS].tolist())) > MOST_RATINGS:
            forms.setdefault(variable.name, "normal-scores")
    return forms


def _of_dataset(dataset: Dataset, model: ModelOptions, control: Control, chosen: "Model | None" = None) -> Problem:
    from mimset._families.choose import choose  # a search of a score is spared the import

    family, columns, survey = chosen or choose(dataset, _forms(dataset, model), control)
    family.normal_scores = model.normal_scores
    columns |= {name: ColumnUse("left-out", why) for name, why in dataset.left_out.items()}
    score = closed_form_score(family, model.penalty_discount)
    return Problem(score, True, dataset.notes, columns, dataset, survey, cut_short=control.stopped())


def _of_table(
    data: Any, table: TableOptions, model: ModelOptions, until: float, jobs: int | None, progress: bool | None
) -> Problem:
    from mimset._families.choose import Choice

    real(model.penalty_discount, "penalty_discount")
    control = Control(until)

    def on_sample(sample: Dataset) -> Choice:
        return Choice(sample, _forms(sample, model), control)

    if streamed := read_in_parts(data, table, control, jobs, progress, on_sample):
        problem = _of_dataset(streamed.dataset, model, control, streamed.model)
        return replace(problem, cut_short=problem.cut_short or streamed.cut_short)
    loaded = read_whole(data, table, on_monotonic_clock(control))
    if not isinstance(loaded, Covariance):
        return _of_dataset(loaded, model, control)
    if model.forms:
        raise ValueError("a covariance matrix allows only linear columns; give the rows, or leave the forms out")
    score = BICMF(loaded, penalty_discount=model.penalty_discount, normal_scores=model.normal_scores)
    columns = dict.fromkeys(score.nodes, ColumnUse("linear", "from a covariance matrix"))
    return Problem(score, True, tuple(Note("reading", (), text) for text in loaded.notes), columns)


def _on_all(start: ADMG | PAG, labels: Labels, absent: set[Vertex]) -> ADMG | PAG:
    """The start without the columns that were left out, and with those that it lacks."""
    for name in start.nodes:
        if name not in absent:
            labels.one(name)
    if set(start.nodes) == set(labels.nodes):
        return start
    return type(start).from_edges(labels.nodes, [e for e in start.edges if e[0] in labels and e[2] in labels])


def dropped_knowledge(names: tuple[Vertex, ...]) -> Note:
    return Note("knowledge", names, f"what the knowledge says of {listed(names)} was dropped, as it is not searched")


def given_options(options: Any) -> list[str]:
    """The fields of a dataclass that are not at their defaults."""
    usual = vars(type(options)())
    return [name for name, value in vars(options).items() if repr(value) != repr(usual[name])]


def pose(
    data: Any,
    knowledge: Knowledge | None,
    start: ADMG | PAG | None,
    table: TableOptions,
    model: ModelOptions,
    until: float,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Problem:
    """Reading and the choice of a model skip their dear steps once the clock passes `until`."""
    known = () if knowledge is None else instance(knowledge, "knowledge", Knowledge).mentioned()
    if start is not None and not isinstance(start, ADMG):
        instance(start, "start", PAG)
    if isinstance(data, Score):
        if given := given_options(table) + given_options(model):
            raise ValueError(f"{listed(given)} can be given for a table, but not for a score, which is taken as it is")
        check_limit(len(data.nodes), MAX_SEARCH_VARIABLES, "variables to search")
        problem, absent = Problem(data, False), set[Vertex]()
    else:
        problem = _of_table(data, replace(table, needed=(*known, *model.forms)), model, until, jobs, progress)
        check_limit(len(problem.score.nodes), MAX_SEARCH_VARIABLES, "variables to search")
        absent = {name for name, use in problem.columns.items() if use.form == "left-out"}
        absent |= {*(problem.dataset.unused if problem.dataset else as_items(table.exclude, "names"))}
    labels, notes = family_of(problem.score).labels, problem.notes
    if knowledge is not None:
        knowledge, dropped = knowledge.resolved(labels.nodes, absent - set(labels.nodes))
        notes += (dropped_knowledge(dropped),) * bool(dropped)
    return replace(problem, notes=notes, knowledge=knowledge, start=start and _on_all(start, labels, absent))
