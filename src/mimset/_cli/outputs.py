"""The files that a command writes."""

import os
from pathlib import Path

import mimset as ms

PAGES = (".html", ".htm")


def check_output(path: str, inputs: list[str | None]) -> None:
    """Before the work, so that a slip costs nothing."""
    target = Path(path)
    if not target.parent.is_dir() or target.is_dir():
        raise ValueError(f"cannot write {path}: its folder is missing, or it is a folder")
    if target.exists() and any(name and os.path.exists(name) and target.samefile(name) for name in inputs):
        raise ValueError(f"{path} is an input; choose another name for the output")


def check_format(path: str) -> None:
    if Path(path).suffix.lower() in (".json", *PAGES):
        return
    from mimset._report.export import format_of

    try:
        format = format_of(path, None)
    except ValueError as error:
        raise ValueError(f"{error}, .json or .html") from None
    if format in ("png", "pdf"):
        from mimset._report.draw import require_matplotlib

        require_matplotlib()


def save(result: "ms.SearchResult", path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        ms.write_result(result, path)
    elif suffix in PAGES:
        ms.write_report(result, path)
    else:
        ms.write_graph(result, path)
