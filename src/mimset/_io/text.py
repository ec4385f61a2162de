"""One line of any text format: whether it is a comment, and its cells."""

import csv
import re

SPACE = " "  # as a separator, it stands for any run of blanks
_ERROR_CELL = re.compile(r"(?i)#(?:n/a|na\b|null!|div/0!|value!|num!|ref!|name\?)")  # a spreadsheet's


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(("#", "//")) and not _ERROR_CELL.match(text.lstrip())


def split(line: str, sep: str) -> list[str]:
    text = line.strip().replace("\t", " ") if sep == SPACE else line.rstrip("\n")
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=sep, skipinitialspace=True), [])]
    except csv.Error as error:
        raise ValueError(f"cannot split the line {line[:40]!r} into cells: {error}") from None
