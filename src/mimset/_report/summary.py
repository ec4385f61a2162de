"""A result as text: what the command prints, and Jupyter shows."""

import textwrap
from collections.abc import Sequence

from mimset._data.notes import Note
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import Edge, spell, spell_edge
from mimset._learn.result import SearchResult
from mimset._report.wording import (
    EVEN,
    FORMS,
    LEGEND,
    LIKELY,
    Finding,
    about_score,
    counted,
    edges_among_items,
    findings,
    hypotheses,
    printable,
    shown,
    sorted_notes,
)

WIDTH, SCREEN = 118, 50  # letters and lines, of a terminal that fills a laptop's screen
LONGEST_EDGE, DEEPEST_INDENT = 38, 48  # one long name must not push every finding's words to the right
# The lines that each part may take. The findings take the rest of the screen, and no fewer than theirs.
WARNING_LINES, NOTE_LINES, HIDDEN_LINES, FINDING_LINES = 10, 6, 6, 12
MORE = "see --full, or summary(full=True)"
Item = list[str]  # lines that stay together


def _item(first: str, text: str) -> Item:
    """Wrapped under its own start. Names stay whole."""
    indent = " " * min(len(first), DEEPEST_INDENT)
    wrapper = textwrap.TextWrapper(WIDTH, first, indent, break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(printable(text)) or [first]


def _fitting(items: list[Item], lines: int | None) -> int:
    """How many items fit in these lines, and at least one. A line to say that one line is missing would save none."""
    if lines is None or sum(map(len, items)) <= lines + 1:
        return len(items)
    count = 1
    while (lines := lines - len(items[count - 1])) >= len(items[count % len(items)]):
        count += 1
    return count


def _section(title: str, items: list[Item], lines: int | None) -> list[str]:
    count = _fitting(items, lines)
    rest = [f"  ... and {len(items) - count} more; {MORE}"] * (count < len(items))
    return [title, *(line for item in items[:count] for line in item), *rest, ""] if items else []


def _names(first: str, names: Sequence[Vertex], full: bool) -> Item:
    """All of them, or those that fit on a line."""
    spelled = [spell(name) for name in names]
    if full or len(first) + len(", ".join(spelled)) <= WIDTH:
        return _item(first, ", ".join(spelled))
    count, room = 1, WIDTH - len(first) - len(f" and {len(names)} more")
    while len(", ".join(spelled[: count + 1])) <= room:
        count += 1
    return [first + ", ".join(spelled[:count]) + f" and {len(names) - count} more" * (count < len(names))]


def _notes(title: str, notes: list[Note], lines: int | None, *, every_kind: bool) -> list[str]:
    """The first of each kind comes before the second of any, so that no kind crowds out another."""
    kinds = [note.kind for note in notes]
    turns = sorted(range(len(notes)), key=lambda i: kinds.index(kinds[i]) < i)
    items = [_item("  - ", f"{notes[i].kind}: {notes[i].message}") for i in turns]
    if lines is not None and every_kind:
        lines = max(lines, sum(map(len, items[: len(set(kinds))])))
    return _section(title, items, lines)


def heading(result: SearchResult) -> list[str]:
    prior = f"a prior of {result.edge_penalty:.2f} an edge and {result.mark_penalty:.2f} a mark"
    how = "the exact optimum" if result.method == "exact" else f"annealing, with {prior}"
    about = about_score(result.settings.get("score") == "BICICF", result.family, len(result.pag.nodes), result.n)
    return [f"Best PAG ({how}{'; cut short' * result.cut_short})", f"Score {result.score:.4f} ({about})"]


def _alone(result: SearchResult) -> list[Vertex]:
    joined = {end for a, _, b in result.pag.edges for end in (a, b)}
    return [v for v in result.pag.nodes if v not in joined]


def _listing(result: SearchResult) -> list[str]:
    """A score's answer is for programs as much as for people, and is listed whole."""
    alone = ", ".join(map(spell, _alone(result)))
    return [
        *(f"  {spell_edge(edge)}" for edge in result.pag.edges),
        *[f"  no edges: {alone}"] * bool(alone),
        "",
        LEGEND,
    ]


def _guesses(edges: list[Edge], lines: int | None) -> list[str]:
    count = _fitting([[""]] * len(edges), lines)
    rest = [f"  ... and {len(edges) - count} more; {MORE}"] * (count < len(edges))
    return [*(f"  {spell_edge(edge)}" for edge in edges[:count]), *rest]


def _findings(found: list[Finding], lines: int | None) -> list[str]:
    width = max((n for f in found[:lines] if (n := len(spell_edge(f.edge))) <= LONGEST_EDGE), default=0)
    items = [_item(f"  {shown(f.probability)}  {spell_edge(f.edge):{width}}  ", f.words) for f in found]
    count = _fitting(items, lines)
    text = ["Findings, surest first, with their probabilities", *(line for item in items[:count] for line in item)]
    if rest := [f.probability for f in found[count:]]:
        likely, doubtful = sum(p >= LIKELY for p in rest), sum(p < EVEN for p in rest)
        text.append(f"  ... and {len(rest)} more ({likely} at {LIKELY} or above, {doubtful} below {EVEN}); {MORE}")
    return text


def _edges(result: SearchResult, lines: int | None) -> list[str]:
    edges, alone = result.pag.edges, _alone(result)
    among_items = set() if lines is None else edges_among_items(result)
    found = [f for f in findings(result, brief=True) if f.edge not in among_items]
    text = _findings(found, lines) if found else _guesses([edge for edge in edges if edge not in among_items], lines)
    if among_items:
        text.append(f"  not listed: {counted(len(among_items), 'edge')} among the traits' items; {MORE}")
    if alone:
        text += _names("  no edges: ", alone, lines is None)
    drawn = {frozenset((a, b)) for a, _, b in edges}
    missed = [c for c in result.claims if c.kind == "adjacent" and c.probability >= EVEN]
    if missed := [c for c in missed if frozenset((c.a, c.b)) not in drawn]:
        pairs = [f"{spell(c.a)} and {spell(c.b)} ({shown(c.probability)})" for c in missed]
        pairs = pairs if lines is None or len(pairs) <= 3 else [*pairs[:2], f"and {len(pairs) - 2} more"]
        text += _item("  no edge, but perhaps linked: ", "; ".join(pairs))
    if not edges:
        return [*text, ""]
    caution = (
        " Each mark is a best guess, and some will be wrong. The shares in `confidence` (--confidence) are not"
        " probabilities; claims (--claims) are."
    )
    return [*text, "", *_item("", LEGEND + caution * (not result.claims)), ""]


def _hidden_causes(result: SearchResult, full: bool, lines: int) -> list[str]:
    items = [_names(f"  {h.stability:.2f}  {h.name} may act on ", h.columns, full) for h in hypotheses(result)]
    title = "Hidden causes, as hypotheses only, with their stability (the share of well-fitting models that have each)"
    return _section(title, items, None if full else lines)


def _columns(result: SearchResult, full: bool) -> list[str]:
    uses = result.columns.items()
    if full:
        items = [
            _item(f"  {spell(v)}: ", str(use) + f"; {counted(use.gaps, 'gap')}" * bool(use.gaps)) for v, use in uses
        ]
    else:
        groups = {form: [v for v, use in uses if use.form == form] for form in (*FORMS, *(u.form for _, u in uses))}
        items = [
            _names(f"  {printable(FORMS.get(form, form))}: ", names, full) for form, names in groups.items() if names
        ]
    return _section("How the columns were taken", items, None)


def summary(result: SearchResult, full: bool) -> str:
    warnings, notes = sorted_notes(result)
    before = _notes("Warnings, which may void the answer", warnings, None if full else WARNING_LINES, every_kind=True)
    before += [*heading(result), ""]
    if edges_among_items(result):  # the traits are then the main finding
        before, after = before + _hidden_causes(result, full, 2 * HIDDEN_LINES), []
    else:
        after = _hidden_causes(result, full, HIDDEN_LINES)
    after += _notes("Notes", notes, None if full else NOTE_LINES, every_kind=False)
    after += _columns(result, full)
    room = max(FINDING_LINES, SCREEN - len(before) - len(after) - 7)  # a title, the counts and the legend take 7
    edges = _edges(result, None if full else room) if result.columns or result.claims else [*_listing(result), ""]
    return "\n".join(before + edges + after).rstrip()
