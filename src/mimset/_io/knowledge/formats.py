"""Knowledge files: Tetrad's, bnlearn's lists, and our JSON, which can hold any knowledge."""

from pathlib import Path
from typing import Any

from mimset._checks import instance
from mimset._graphs.knowledge import Knowledge
from mimset._io import documents
from mimset._io.files import Source, Target, whole_text, write_atomically
from mimset._io.knowledge import arc_lists, tetrad


def read_knowledge(
    source: Source | None = None, *, blacklist: Any = None, whitelist: Any = None, encoding: str | None = None
) -> Knowledge:
    r"""Read a Tetrad knowledge file, bnlearn's lists, or our JSON.

    Each means what it means in its own tool. So a pair that Tetrad's file or a blacklist forbids both ways, as inside
    a tier marked `*`, is not adjacent. That is more than `Knowledge(forbidden=...)` says.

    Args:
        source: A path, an open file, or "-" for standard input. A bnlearn list must have "blacklist" or "whitelist"
            in its name.
        blacklist: Forbidden arcs, in two columns, from and to: a file of any name, a frame, or a list of pairs.
        whitelist: Required arcs, likewise. An arc that is in both lists is required.
        encoding: The text's encoding, if it is not found rightly.

    Returns:
        What they all say together. Wildcards are expanded later, where the knowledge meets the variables.

    Raises:
        ValueError: If a file is in no known format, or the knowledge contradicts itself.
        TypeError: If there is nothing to read.
        OSError: If a file cannot be opened.

    Examples:
        >>> import io
        >>> read_knowledge(io.StringIO("addtemporal\n1* age sex\n2 weight")).forbidden_adjacencies
        (('age', 'sex'),)
        >>> read_knowledge(blacklist={"from": ["y", "y"], "to": ["a", "b"]}, whitelist=[("a", "y")])
        Knowledge(forbidden=[('y', 'a'), ('y', 'b')], required=[('a', 'y')])
    """
    if source is None and blacklist is None and whitelist is None:
        raise TypeError("read_knowledge needs a file, a blacklist or a whitelist")
    given = {"blacklist": blacklist, "whitelist": whitelist}
    lists = {role: arc_lists.arcs(arcs, role, encoding) for role, arcs in given.items()}
    knowledge = Knowledge()
    if source is not None:
        with whole_text(source, encoding) as text:
            if text.lstrip().startswith("{"):
                knowledge = documents.parse_knowledge(text)
            elif tetrad.is_tetrad(text):
                knowledge = tetrad.parse(text)
            elif (role := arc_lists.role_of(source)) and text.strip():
                lists[role] += arc_lists.parse(text)
            elif arc_lists.has_header(text):
                raise ValueError(
                    "this is a bnlearn list, and nothing says whether its arcs are forbidden or required; put"
                    " 'blacklist' or 'whitelist' in the file's name, or pass it as the blacklist or the whitelist"
                )
            else:
                raise ValueError(
                    "found no knowledge: expected /knowledge, a section such as"
                    f" {', '.join(tetrad.SECTIONS[:3])}, or the columns from and to"
                )
    return knowledge._with_pairs(arc_lists.knowledge_of(**lists)) if any(lists.values()) else knowledge


def write_knowledge(knowledge: Knowledge, path: Target) -> None:
    """Save knowledge, atomically, so that `read_knowledge` gives it back.

    Tetrad cannot forbid both directions and yet allow a confounder. For such knowledge the file has a comment that
    mimset obeys, while Tetrad will remove the adjacency.

    Args:
        knowledge: What to save.
        path: The file: JSON if its name ends in .json, and otherwise in Tetrad's format, where all names are text.

    Raises:
        ValueError: If Tetrad's format cannot hold a name, such as one with spaces. JSON can.
        OSError: If the file cannot be written.

    Examples:
        >>> import tempfile
        >>> knowledge = Knowledge([["age"], ["c*"]], forbidden_adjacencies=[("age", "sex")])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_knowledge(knowledge, f"{folder}/known.txt")
        ...     read_knowledge(f"{folder}/known.txt") == knowledge
        True
    """
    instance(knowledge, "knowledge", Knowledge)
    is_json = Path(path).suffix.lower() == ".json"
    write_atomically(path, (documents.format_knowledge if is_json else tetrad.write)(knowledge))
