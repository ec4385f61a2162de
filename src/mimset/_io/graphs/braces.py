"""The grammar that dagitty and DOT share: statements in braces, chains of edges, and attributes in brackets."""

import re
from dataclasses import dataclass, field

from mimset._limits import MAX_GROUP_PAIRS, MAX_NESTING, check_limit

Attributes = dict[str, str]
DOT_TYPES = ("graph", "digraph")
TYPES = ("dag", "mag", "pdag", "pag", *DOT_TYPES)
# dagitty's attributes of a vertex. The first letters of most will do as well.
ROLES = ("latent", "unobserved", "exposure", "source", "outcome", "target", "adjusted", "selected", "pos")

QUOTED = r'"(?:[^"\\]|\\.)*+"'
_HEAD = re.compile(
    rf"^[ \t]*+(?:/\*[^\n*]*+\*/[ \t]*+)?(strict\s++)?({'|'.join(TYPES)})\b\s*+(?:[\w.]++|{QUOTED})?\s*+\{{",
    re.IGNORECASE | re.MULTILINE,
)
_OTHER_HEAD = re.compile(r"\s*+([\w.]++)(?:\s++[\w.]++)?\s*+\{")
_BLANK = re.compile(r"(?:\s|(?://|#)[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_TOKEN = re.compile(rf"({QUOTED})|(<->|<-@|@->|@-@|@--|--@|->|<-|--)|((?<![\w.])-?[\w.]++)|(.)", re.DOTALL)
_TETRAD_EDGE = re.compile(r'(?<=[\w"}] )(o->|o-o|<-o|o--|--o) +[\w"{]')


@dataclass
class Statements:
    """What a file says, before either dialect gives it a meaning."""

    type: str = "dag"
    strict: bool = False
    options: Attributes = field(default_factory=dict)
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[tuple[str, str, str, Attributes]] = field(default_factory=list)


def type_of(text: str) -> str | None:
    """The word that opens the graph, if there is one."""
    head = _HEAD.search(text)
    return head[2].lower() if head else None


class _Parser:
    def __init__(self, text: str, start: int, found: Statements) -> None:
        self.text, self.at, self.found = text, start, found
        self.is_dot = found.type in DOT_TYPES
        self.advance()

    def advance(self) -> None:
        """Set `kind` to "name", "edge", a punctuation mark, or "" at the end; and `word` to a name without quotes."""
        self.at = _BLANK.match(self.text, self.at).end()  # type: ignore[union-attr]
        self.kind = self.value = self.word = ""
        if wrong := _TETRAD_EDGE.match(self.text, self.at):  # it would give a vertex called o
            raise self.error(f"write the circle in {wrong[1]!r} as @")
        if token := _TOKEN.match(self.text, self.at):
            quoted, edge, bare, other = token.groups()
            self.at, self.word = token.end(), (bare or "").lower()
            self.kind = "edge" if edge else other or "name"
            self.value = self.unquoted(quoted) if quoted else token[0]

    def unquoted(self, text: str) -> str:
        escapes = {'\\"': '"'} | ({"\\\\": "\\", "\\\n": ""} if self.is_dot else {})
        return re.sub(r"\\[\s\S]", lambda escape: escapes.get(escape[0], escape[0]), text[1:-1])

    def error(self, message: str) -> ValueError:
        line = self.text.count("\n", 0, self.at) + 1
        return ValueError(f"line {line}: {message}")

    def take(self, kind: str) -> str:
        if self.kind != kind:
            expected = {"name": "a name", "": "the end"}.get(kind, repr(kind))
            hint = "; put a name with such a sign in double quotes" * (self.kind in tuple("-+%&()'/"))
            raise self.error(f"expected {expected}, found {repr(self.value) if self.kind else 'the end'}{hint}")
        value = self.value
        self.advance()
        return value

    def skip(self, *kinds: str) -> bool:
        if found := self.kind in kinds:
            self.advance()
        return found

    def attribute_value(self) -> str:
        if self.kind != "<":
            return self.take("name")
        depth = 1  # an HTML label, which names nothing
        for bracket in re.compile("[<>]").finditer(self.text, self.at):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self.at = bracket.end()
                self.advance()
                return ""
        raise self.error("an HTML label is never closed")

    def attributes(self) -> Attributes:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.take("name").lower()
                found[key] = self.attribute_value() if self.skip("=") else ""
                self.skip(",", ";")
        return found

    def group(self, outer: dict[str, Attributes], depth: int, end: str = "}") -> list[str]:
        """The vertices that the statements up to `end` name."""
        check_limit(depth, MAX_NESTING, "nested groups")
        defaults = outer | {"graph": {}} if depth else outer
        named: dict[str, None] = {}
        while self.kind != end:
            if not self.skip(";", ","):
                named |= dict.fromkeys(self.statement(defaults, depth))
        self.advance()
        return list(named)

    def opens_subgraph(self) -> bool:
        """Pass over `subgraph NAME`, if that is what stands here."""
        if self.word != "subgraph":
            return False
        before = vars(self).copy()
        self.advance()
        self.skip("name")
        if self.kind != "{":
            vars(self).update(before)
        return self.kind == "{"

    def vertex(self, name: str, defaults: dict[str, Attributes]) -> str:
        while self.is_dot and self.skip(":"):  # a port
            self.take("name")
        self.found.nodes.setdefault(name, defaults["node"])
        return name

    def operand(self, defaults: dict[str, Attributes], depth: int) -> list[str]:
        self.opens_subgraph()
        if self.skip("{"):
            return self.group(defaults, depth + 1)
        return self.listed(self.take("name"), defaults)

    def listed(self, first: str, defaults: dict[str, Attributes]) -> list[str]:
        """In DOT, a -> b, c is two edges. In dagitty, a comma ends the statement."""
        names = [self.vertex(first, defaults)]
        while self.is_dot and self.skip(",") and self.kind == "name":
            names.append(self.vertex(self.take("name"), defaults))
        return names

    def statement(self, defaults: dict[str, Attributes], depth: int) -> list[str]:
        if self.opens_subgraph() or self.kind == "{":
            left = self.operand(defaults, depth)
        else:
            word, name = self.word, self.take("name")
            if self.skip("="):
                defaults["graph"][name.lower()] = self.attribute_value()
                return []
            if word in TYPES and self.kind == "{":
                raise self.error(f"a second graph, {name!r}, opens inside the first")
            if word in defaults and self.kind == "[":
                given = self.attributes()
                if self.is_dot or name in ("graph", "node") or not any(key in ROLES or len(key) == 1 for key in given):
                    defaults[word] = defaults[word] | given
                    return []
                self.found.nodes[name] = self.found.nodes.get(name, {}) | given
            left = self.listed(name, defaults)
        named, links, size = list(left), [], len(self.found.edges)
        while self.kind == "edge":
            symbol, right = self.take("edge"), self.operand(defaults, depth)
            size = max(size, len(self.found.edges)) + len(left) * len(right)
            check_limit(size, MAX_GROUP_PAIRS, "edges")
            links.append((left, symbol, right))
            named += right
            left = right
        given = self.attributes()
        of_edges = defaults["edge"] | given
        self.found.edges += [(a, symbol, b, of_edges) for tails, symbol, heads in links for a in tails for b in heads]
        for name in named if given and not links else ():
            self.found.nodes[name] = self.found.nodes[name] | given
        return named


def parse(text: str) -> Statements:
    """Text without a head, such as `dag {`, is the body of a dag."""
    head = _HEAD.search(text)
    if head is None and (other := _OTHER_HEAD.match(text, _BLANK.match(text).end())):  # type: ignore[union-attr]
        line = text.count("\n", 0, other.end(1)) + 1
        raise ValueError(f"line {line}: {other[1]!r} is no type of graph; write dag (also for an ADMG), mag or pag")
    if head and re.search("->|<-", re.sub(r"(?m)(?://|#).*|/\*[^*]*+\*/", "", text[: head.start()])):
        raise ValueError(f"there are edges before the graph's opening {head[2]!r}; move them inside its braces")
    found = Statements(head[2].lower(), bool(head[1])) if head else Statements()
    parser, defaults = _Parser(text, head.end() if head else 0, found), {"graph": found.options, "node": {}, "edge": {}}
    parser.group(defaults, 0, "}" if head else "")
    parser.take("")
    found.options = defaults["graph"]
    if blank := [name for name in found.nodes if not name.strip()]:
        raise ValueError(f"a vertex has the blank name {blank[0]!r}; remove it, or name it")
    return found
