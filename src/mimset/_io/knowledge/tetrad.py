"""Tetrad's knowledge file, with Tetrad's meaning: a pair that is forbidden both ways is not adjacent.

`Knowledge(forbidden=...)` leaves such a pair free to be confounded. Where that matters, `write` says so in comments,
which `parse` obeys and Tetrad passes over.
"""

import re
from bisect import bisect_right
from difflib import get_close_matches
from itertools import product

from mimset._graphs.knowledge import Knowledge, Pair, TierRules, forbidden_both_ways
from mimset._graphs.marks import spell
from mimset._graphs.parsed import text_names
from mimset._io.text import is_comment
from mimset._limits import MAX_GROUP_PAIRS, MAX_VERTICES, check_limit

SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")
OUR_MEANING = "// mimset: a pair that is forbidden both ways may still be confounded"
APART = "// mimset: not adjacent:"
_WORD = re.compile(r'"([^"]*)"|([^\s,;]+)')
_TIER = re.compile(r"(\d{1,9})([*-]*)")
Lines = list[tuple[int, list[str]]]


def _keyword(line: str) -> str:
    return " ".join(_words(line)).lower()


def _words(line: str) -> list[str]:
    """Up to a comment."""
    words = []
    for quoted, bare in _WORD.findall(line):
        if bare == "#" or bare.startswith("//"):
            break
        words.append(quoted.strip() or bare)
    return list(filter(None, words))


def is_tetrad(text: str) -> bool:
    return any(_keyword(line) in ("/knowledge", *SECTIONS) for line in text.split("\n"))


def _is_content(words: list[str]) -> bool:
    """Whether a line above the first section is a misspelt heading or a tier, and so no title."""
    is_tier = len(words) > 1 and _TIER.fullmatch(words[0]) and len(words[0]) < 4
    return bool(is_tier or get_close_matches(words[0][:30].lower(), SECTIONS, 1, 0.7))


def _sections(lines: list[str]) -> dict[str, Lines]:
    """What stands above /knowledge is passed over, as it may be a table."""
    keywords = list(map(_keyword, lines))
    start = next(i for i, word in enumerate(keywords) if word in ("/knowledge", *SECTIONS))
    is_marked = keywords[start] == "/knowledge"
    sections: dict[str, Lines] = {name: [] for name in (*SECTIONS, APART)}
    current = None
    for i in range(start * is_marked, len(lines)):
        if keywords[i] in SECTIONS:
            current = sections[keywords[i]]
        elif lines[i].strip().startswith(APART):
            sections[APART].append((i + 1, _words(lines[i].partition(APART)[2])))
        elif keywords[i] not in ("", "/knowledge") and not is_comment(lines[i]):
            if current is not None:
                current.append((i + 1, _words(lines[i])))
            elif is_marked or _is_content(_words(lines[i])):
                raise ValueError(f"line {i + 1}: expected one of {', '.join(SECTIONS)}, found {lines[i][:60]!r}")
    return sections


def _direct(lines: Lines) -> dict[Pair, int]:
    """Each pair, with the last line that has it."""
    for number, words in lines:
        if len(words) != 2:
            raise ValueError(f"line {number}: expected two names, from and to, found {' '.join(words)[:60]!r}")
    return {(a, b): number for number, (a, b) in lines}


def _grouped(lines: Lines, required_at: dict[Pair, int] | None = None) -> list[Pair]:
    """A group of one pair is that pair to Tetrad, so a required edge on a later line cancels it."""
    if len(lines) % 2:
        raise ValueError(f"line {lines[-1][0]}: a group needs a line of sources and then a line of targets")
    sides = [
        (sources, targets)
        for (line, sources), (_, targets) in zip(lines[::2], lines[1::2])
        if len(sources + targets) > 2 or (required_at or {}).get((sources[0], targets[0]), 0) < line
    ]
    check_limit(sum(len(a) * len(b) for a, b in sides), MAX_GROUP_PAIRS, "pairs in groups")
    return [(a, b) for pair in sides for a, b in product(*pair) if a != b or "*" in a]


def _tiers(lines: Lines) -> tuple[list[list[str]], TierRules]:
    tiers: dict[int, list[str]] = {}
    flags: dict[int, set[str]] = {}
    for number, words in lines:
        if not (label := _TIER.fullmatch(words[0])):
            raise ValueError(f"line {number}: expected a tier's number or a section, found {' '.join(words)[:60]!r}")
        tiers.setdefault(int(label[1]), []).extend(words[1:])
        flags.setdefault(int(label[1]), set()).update(label[2])
    check_limit(sum(map(len, tiers.values())), MAX_VERTICES, "names in tiers")
    used = sorted(tier for tier, names in tiers.items() if names)
    rules = tuple(("*" in flags[t], bisect_right(used, t + 1) if "-" in flags[t] else len(used)) for t in used)
    return [tiers[tier] for tier in used], rules


def parse(text: str) -> Knowledge:
    lines = text.split("\n")
    sections = _sections(lines)
    tiers, rules = _tiers(sections["addtemporal"])
    forbidden_at, required_at = _direct(sections["forbiddirect"]), _direct(sections["requiredirect"])
    for (a, b), line in required_at.items():
        if forbidden_at.get((a, b), 0) > line:
            raise ValueError(
                f"the knowledge contradicts itself: {spell(a)} -> {spell(b)} is required on line {line},"
                f" and then forbidden on line {forbidden_at[a, b]}"
            )
    forbidden = [pair for pair in forbidden_at if pair not in required_at]
    forbidden += _grouped(sections["forbiddengroup"], required_at)
    required = [*required_at, *_grouped(sections["requiredgroup"])]
    if not any(line.strip().startswith(OUR_MEANING) for line in lines):
        return Knowledge._of_tetrad(tiers, rules, forbidden, required)
    # Tiers that were given a * since the file was written mean what they mean in Tetrad.
    pairs = Knowledge((), forbidden, required, _direct(sections[APART]))
    return Knowledge._of_tetrad(tiers, rules, (), ())._with_pairs(pairs)


def _tier_labels(rules: TierRules) -> list[str]:
    labels, number = [], 1
    for i, (closed, far) in enumerate(rules):
        labels.append(f"{number}{'*' * closed}{'-' * (far < len(rules))}")
        number += 1 + (far == i + 1)  # a tier that may not cause even the next one has an empty one after it
    return labels


def write(knowledge: Knowledge) -> str:
    if knowledge._more_tiers:
        raise ValueError("Tetrad's knowledge file cannot hold two sets of tiers; write a .json file")
    own = tuple(name for name in knowledge._names() if name is not ...)
    # Tetrad turns spaces into periods.
    names = text_names(own, "Tetrad's knowledge file", re.compile(r'(?!#|//)[^\s,;"]+').fullmatch) | {...: "*"}
    tiers, apart, rules = knowledge.tiers, knowledge.forbidden_adjacencies, knowledge._tetrad
    forbidden = list(dict.fromkeys([*knowledge.forbidden, *apart, *(pair[::-1] for pair in apart)]))
    lines = ["/knowledge"]
    if rules is None and forbidden:
        both_ways = set(map(frozenset, forbidden_both_ways(tiers, forbidden)))
        if knowledge._has_patterns() or both_ways != set(map(frozenset, apart)):
            lines += [OUR_MEANING, *(f"{APART} {names[a]} {names[b]}" for a, b in apart)]
    labels = _tier_labels(rules or ((False, len(tiers)),) * len(tiers))
    lines += ["addtemporal", *(" ".join([label, *map(names.__getitem__, tier)]) for label, tier in zip(labels, tiers))]
    for section, edges in (("forbiddirect", forbidden), ("requiredirect", knowledge.required)):
        lines += ["", section, *(f"{names[a]} {names[b]}" for a, b in edges)]
    return "\n".join([*lines, ""])
