"""Mutated graph and knowledge files are refused with a ValueError, or read as something that can be written again.

MIMSET_FUZZ=100 makes the run that many times longer.
"""

import io
import json
import os
import random
import re

import pytest

import mimset as ms
from mimset._io.knowledge import tetrad

NODES = [{"name": "a", "nodeType": "MEASURED"}, {"name": "b", "nodeType": {"ordinal": 0}, "selectionBias": False}]
EDGE = {"node1": NODES[0], "node2": NODES[1], "endpoint1": "CIRCLE", "endpoint2": {"ordinal": 1}}
SEEDS = {
    "dagitty": ['mag g { bb="0,1" u [latent,pos="1,2"] u -> {a "b c"} <- d }', "U[l]; U -> {a b} // c\na @-@ d"],
    "dot": [
        "strict digraph { edge [dir=both]; subgraph s { node [style=x] a:n -> b, c } /* d */ e [label=<<b>e</b>>] }",
        'digraph { dpi=1; comment=mag; 0 [label="a\\"", shape=square]; 1 [label=b]; 0 -> 1 [arrowhead=vee] }',
    ],
    "markup": [
        json.dumps({"nodes": NODES, "edgesSet": [EDGE]}),
        '<?xml version="1.0"?><graph><variables><variable>a</variable><variable>b c</variable></variables>'
        "<edges><edge>a o-&gt; b c dd</edge></edges></graph>",
    ],
    "text": ['a; x[1]; "b c"\na -> x[1] <-> "b c"\n', "Graph Nodes:\na;b\n\nGraph Edges:\n1. a --> b dd\n"],
    "knowledge": [
        "Title\naddtemporal\n1* a c*\n2- b // c\n4 *\nforbiddirect\na b\nrequiredirect\na b\nforbiddengroup\nb\nd c1\n",
        f"/knowledge\n{tetrad.OUR_MEANING}\n{tetrad.APART} a d\nforbiddirect\na b\nb a\n",
    ],
    "list": ['"","from","to"\n"1","a","b"\n"2","b","a"\n', "to from\n[1,] a b\n", "a;b\nc;d\n"],
}
PIECES = [*"\n\r\t ,;:|\"'\\{}[]()<>-o@*#=./0\0\x85\u2028\ufeff²é", "subgraph", "node", "null", "9" * 5000, "[" * 2000]
PIECES += ["/*", "//", "->", "&#0;", "\\ud800", "1e999", "[]", "{}"]


def mutated(text, rng):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.choice([0, 1, 1, 2, 9])] = rng.choice(
            [[], [rng.choice(PIECES)], [rng.choice(parts or "a")]]
        )
    return "".join(parts)


def read(kind, text):
    if kind == "list":
        return ms.read_knowledge(blacklist=io.StringIO(text))
    return (ms.read_knowledge if kind == "knowledge" else ms.read_graph)(io.StringIO(text))


def written(thing, format):
    """None if the format cannot hold a name."""
    try:
        return tetrad.write(thing) if isinstance(thing, ms.Knowledge) else ms.format_graph(thing, format)
    except ValueError:
        return None


@pytest.mark.parametrize("kind", SEEDS)
def test_mutations(kind):
    rng, outcomes = random.Random(0), set()
    for _ in range(400 * int(os.environ.get("MIMSET_FUZZ", "1"))):
        text = mutated(rng.choice(SEEDS[kind]), rng)
        try:
            found = read(kind, text)
        except ValueError:
            outcomes.add("refused")
            continue
        except Exception as error:
            pytest.fail(f"{error!r} from {text[:300]!r}")
        outcomes.add("read")
        format = rng.choice(["dagitty", "dot", "edges"])
        if (again := written(found, format)) is None:
            continue
        if isinstance(found, ms.Knowledge):
            assert read("knowledge", again) == found, text
        elif found.nodes:
            assert ms.parse_graph(again, kind="pag" if isinstance(found, ms.PAG) else "auto") == found, text
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("start", ["", "dag ", "digraph { a ", "digraph { a [b=", '{"edgesSet":', "<graph>"])
def test_long_runs_of_one_sign_end(start):
    """A parser that took quadratic time would need minutes for these."""
    for piece in (" ", "\n", "{", "[", "<", '\\"', "/*", "a[", "(", "<a>"):
        with pytest.raises(ValueError):
            ms.parse_graph(start + piece * 30_000 + ' -> -> "')
