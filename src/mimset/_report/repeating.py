"""What it takes to repeat a search, and to cite it."""

import inspect
from typing import Any

from mimset._graphs.knowledge import Knowledge
from mimset._learn.result import SearchResult
from mimset._learn.search import search

CITATION = (
    "Bryan Andrews, Gregory F. Cooper, Thomas S. Richardson and Peter Spirtes (2022). The m-connecting imset and"
    " factorization for ADMG models. arXiv:2207.08963."
)


def _restored(value: Any) -> Any:
    """The settings hold a mapping as a list of pairs, where its keys are not text."""
    is_pairs = isinstance(value, list) and all(isinstance(item, list) and len(item) == 2 for item in value)
    return dict(value) if is_pairs and value and not any(isinstance(key, list) for key, _ in value) else value


def _arguments(given: dict[str, Any]) -> dict[str, str]:
    """Those that `search` takes, and would not take by default."""
    usual = {name: parameter.default for name, parameter in inspect.signature(search).parameters.items()}
    return {name: repr(_restored(value)) for name, value in given.items() if name in usual and value != usual[name]}


def _knowledge(knowledge: Knowledge) -> str:
    if set(knowledge._parts()) <= set(inspect.signature(Knowledge).parameters):
        return f"ms.{knowledge!r}"
    return 'ms.read_knowledge("knowledge.json")'  # only a file can say it


def python_call(result: SearchResult) -> list[str]:
    """Lines of Python that repeat the search on `data`, with a comment for whatever they cannot say."""
    settings, table = dict(result.settings), result.settings.get("table")
    table = dict(table) if isinstance(table, dict) else {}
    table |= table.pop("dialect", {})
    version, remarks, data = settings.pop("mimset", "of an unknown version"), [], "data"
    if not result.columns:
        name = "BICICF" if settings.get("score") == "BICICF" else "BICMF"
        options = [f"family={result.family!r}"] * (name == "BICMF")
        options += [f"{k}={settings.pop(k)!r}" for k in ("penalty_discount", "adjustment") if settings.get(k)]
        options += ["normal_scores=True"] * bool(settings.pop("normal_scores", False))
        data = f"ms.{name}(data, {', '.join(options)})"
    arguments = {"seed": "0"} | _arguments(settings | table)
    if table.get("weights") is True:
        arguments["weights"] = "weights"
        remarks.append("`weights` is the array that was given, one number for each row.")
    if settings.get("start") is not None:
        kind = "PAG" if "o->" in str(settings["start"]) or "o-o" in str(settings["start"]) else "ADMG"
        arguments["start"] = f"ms.{kind}.from_string({settings['start']!r})"
    if result.knowledge is not None:
        arguments["knowledge"] = _knowledge(result.knowledge)
    others = {name: value for name, value in table.items() if name not in arguments}
    others |= {"normal_scores": True} if settings.get("normal_scores") else {}
    if others:
        remarks.append(f"The command was also given: {', '.join(f'{k}={v!r}' for k, v in others.items())}.")
    if result.cut_short:
        remarks.append("This search was cut short, so a repeat may give another answer.")
    if result.family == "custom":
        data = "score"
    what = "the same table, or its file's path" if result.columns else "of the same columns, with the same types"
    call = [f"    {data},  # {what}"]
    call += [f"    {name}={value}," for name, value in arguments.items()]
    return [f"import mimset as ms  # {version}", "", *(f"# {r}" for r in remarks), "result = ms.search(", *call, ")"]
