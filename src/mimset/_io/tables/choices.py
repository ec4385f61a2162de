"""What the user has said about a table's columns, and what we have to tell them."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mimset._checks import listed
from mimset._graphs.labels import Labels, Vertices, as_items


class Wanted(NamedTuple):
    position: int
    name: Hashable
    stated: str | None  # "categorical", "continuous" or "ordinal"


@dataclass
class Choices:
    columns: Vertices | None
    exclude: Vertices
    categorical: Vertices
    continuous: Vertices
    drop_missing: bool
    decimal: str = "."
    thousands: str | None = None
    unit: str = "row"
    rows: Any = ()  # each row's label in that unit
    notes: list[str] = field(default_factory=list)
    ordinal: Vertices = ()
    missing_values: Any = ()
    not_missing: Any = ()
    n: int | None = None
    faults: list[str] = field(default_factory=list)  # kept, so that one run can list them all
    doubts: list[str] = field(default_factory=list)  # faults only where gaps are accepted
    row_names: list[str] = field(default_factory=list)  # those of the notes that say so
    na_is_gap: bool = False  # the file writes NA among its numbers
    marks_own_gaps: bool = False  # a frame, which has no need to spell one NA
    measured: tuple[Hashable, ...] = ()  # stated as continuous when the frame was read; the user's word now outranks it
    tallies: Mapping[Hashable, Mapping[Any, int]] = field(default_factory=dict)  # of odd cells, beyond an excerpt

    def inherit(self, attrs: Any) -> None:
        """Take over what `read_data` recorded in a frame."""
        if isinstance(attrs, Mapping) and "dropped_rows" in attrs:
            self.notes[:0] = map(str, attrs.get("notes", ()))
        if isinstance(attrs, Mapping):
            self.measured = as_items(attrs.get("continuous", ()), "names")

    def check_known(self, labels: Labels, *groups: Vertices) -> None:
        """Refuse all the unknown names at once, each with its near miss."""
        given = [group for group in groups if group is not None and group not in labels]
        if unknown := [name for group in given for name in as_items(group, "names") if name not in labels]:
            import difflib

            texts = {"".join(str(name).casefold().split()): name for name in labels.nodes}
            shown = []
            for name in unknown[:20]:
                near = difflib.get_close_matches("".join(str(name).casefold().split()), texts, 1, 0.8)
                shown.append(repr(name) + "".join(f" (is it {texts[text]!r}?)" for text in near))
            raise ValueError(f"unknown column {', '.join(shown)}; the table has {listed(labels.nodes)}")

    def by_column(self, given: Any, names: list[Hashable]) -> dict[Hashable, list[Any]]:
        """Each column's codes: from a mapping, or from codes for all columns, among which "age=99" is for one."""
        codes: dict[Hashable, list[Any]] = {name: [] for name in names}
        if isinstance(given, Mapping):
            self.check_known(Labels(names), list(given))
            return codes | {name: list(as_items(values, "codes")) for name, values in given.items()}
        for code in as_items(() if given is None else given, "codes"):
            name, _, value = code.rpartition("=") if isinstance(code, str) else ("", "", code)
            if name and value:
                self.check_known(Labels(names), [name])
            for each in [name] if name and value else codes:
                codes[each].append(value if name and value else code)
        return codes

    def rows_with(self, name: Hashable, cells: Iterable[Any], seen: int) -> int:
        """How many rows of the whole table hold these cells in this column, if `seen` of those at hand do."""
        return max(seen, sum(self.tallies.get(name, {}).get(cell, 0) for cell in set(cells)))

    def where(self, row: int) -> str:
        return f"{self.unit} {self.rows[row]}"

    def wanted(self, names: Vertices) -> list[Wanted]:
        labels = Labels(names)
        groups = self.categorical, self.continuous, self.ordinal
        self.check_known(labels, self.columns, self.exclude, *groups)
        kinds = zip(("categorical", "continuous", "ordinal"), labels.disjoint(*groups))
        stated = dict.fromkeys(self.measured, "continuous")
        stated |= {name: kind for kind, mask in kinds for name in labels.ordered(mask)}
        mask = (labels.everything if self.columns is None else labels.mask(self.columns)) & ~labels.mask(self.exclude)
        if not mask:
            raise ValueError("no column is left")
        return [Wanted(labels.index[name], name, stated.get(name)) for name in labels.ordered(mask)]
