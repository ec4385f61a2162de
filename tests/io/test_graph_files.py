import io
import json
import os
import pickle
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from reference import random_admgs

import mimset as ms

GRAPHS = list(random_admgs(15, [1, 4, 8]))
ODD = [
    "blood pressure",
    'say "hi"',
    "a;b",
    "<b>&amp;</b>",
    "=1+1",
    "1st",
    "âge",
    "$x^2$",
    "NA",
    "#1",
    "a\\b",
    "node",
    "o",
    "edge",
    "subgraph",
    "u[latent]",
    "{a}",
]


@pytest.mark.parametrize("format", ["tetrad", "dagitty", "edges", "dot", "causal-learn", "ggm", "pcalg"])
def test_round_trips(format):
    for g in GRAPHS:
        for graph in [g.to_mag()] + [g] * (format != "pcalg") + [g.to_pag()] * (format != "ggm"):
            kind = "pag" if isinstance(graph, ms.PAG) else "auto"
            back = ms.parse_graph(ms.format_graph(graph, format), format, kind=kind)
            assert back == graph and back.nodes == graph.nodes


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("format", ["tetrad", "dagitty", "edges", "dot", "pcalg"])
def test_a_name_is_kept_or_refused(format, name):
    graph = ms.ADMG([name, "z"], [(name, "z")])
    refused = {"tetrad": ["blood pressure", 'say "hi"', "a;b", "<b>&amp;</b>"], "dagitty": ["a\\b", "node"]}
    if name in refused.get(format, ()):
        with pytest.raises(ValueError, match="cannot hold the name"):
            ms.format_graph(graph, format)
    else:
        text = ms.format_graph(graph, format)
        assert format == "pcalg" or ms.parse_graph(text) == graph
        assert ms.parse_graph(text, format) == graph and '"=' not in text * (format == "pcalg")


def test_matrices_as_spreadsheets_save_them():
    assert ms.parse_graph("a;b;\r\n0;2;\r\n  \r\n1;0;\r\n", "pcalg") == ms.PAG.from_string("a o-> b")
    with pytest.raises(ValueError, match="'b' and 'a' is 'n/a'"):
        ms.parse_graph("a,b\n0,2\nn/a,0\n", "pcalg")


def test_tetrads_extras():
    text = """Graph Nodes:
A;B;C;(L)

Graph Edges:
1. A --> B [A --> B dd nl]:0.7000;[no edge]:0.3000; dd nl
2. B <-- L
3. L --> C

Graph Attributes:
BIC: 12
"""
    assert ms.parse_graph(text) == ms.ADMG.from_string("A -> B <-> C")
    assert ms.parse_graph(text, keep_latent=True) == ms.ADMG.from_string("A -> B <- L -> C")
    assert ms.read_graph(io.BytesIO(text.replace("\n", "\r\n").encode("utf-16"))) == ms.parse_graph(text)


def test_dagittys_extras():
    text = 'dag G {\nbb="0,0,1,1"\nu [latent,pos="1,2"]\n"x 1" [exposure]; u -> {a b}\n"x 1" -> a <- c }'
    assert ms.parse_graph(text) == ms.ADMG.from_string('"x 1" -> a <-> b; c -> a')
    assert ms.parse_graph("pag { a @-> b <-@ c }") == ms.PAG.from_string("a o-> b <-o c")


@pytest.mark.parametrize(
    "text, message",
    [
        ("Graph Nodes:\nA;B\n\nGraph Edges:\n1. A --- B", "selection bias"),
        ("Graph Nodes:\nA;[B]\n\nGraph Edges:\n", "selection"),
        ("Graph Nodes:\nA;B\n\nGraph Edges:\n1. A --> C", "line 5: 'C'"),
        ("mag { a -- b }", "selection bias"),
        ("dag {\n a -> \n}", "line 3: expected a name, found '}'"),
        ("dag { a -> b -> a }", "cycle"),
        ("admg { a -> b }", "line 1"),
        ("a,b\n0,1\n0,0", "name its convention"),
        ("admg{a->b}", "'admg' is no type"),
        ("mag { a -> b  a <-> b }", "no MAG"),
        ("pag { a o-> b }", "as @"),
        ("pag { a <-o b }", "as @"),
        ("dag { blood-pressure -> y }", "double quotes"),
        ("a -> b\ndag { c }", "edges before"),
        ("dag { a } dag { b }", "expected the end"),
        ("dag { a dag { b } }", "second graph"),
        ("dag { a -> b [dir=both] }", "digraph"),
        ("a->b,b->c", "'b,b' looks like"),
        ("a<-->b", "'>b' looks like"),
        ("y~x", "looks like"),
        ("```\na -> b\n```", "looks like"),
        ("\xe2ge -> b; a\u0302ge -> c", "two ways"),
        ("[a][b|a]", "looks like"),
        ("graph { a -- b }", "selection bias"),
        ("digraph { edge [dir=none]; a -> b }", "selection bias"),
        ("digraph { a -> b [arrowhead=tee] }", "no mark"),
        ("digraph { a -> b [arrowtail=odot] }", "dir=both"),
        ("digraph { u [style=invis]; u -> a }", "invisible"),
        ("Graph Nodes:\na\n\nGraph Edges:\n\nGraph Nodes:\nb\n\nGraph Edges:\n", "second graph"),
        ("<graph><variables/><edges><edge>a --&gt; b</edge></edges></graph>", "'a' is not among"),
        ("<graphml><graph/></graphml>", "not a Tetrad graph"),
        ('<!DOCTYPE graph [<!ENTITY a "b">]><graph/>', "DOCTYPE"),
        ('{"edgesSet": [], "nodes": [{"name": "s", "selectionBias": true}]}', "selection"),
        ('{"edgesSet": [{}], "nodes": []}', "lacks 'endpoint1'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        ms.parse_graph(text)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("U[latent]; U -> a; U -> b", "a <-> b"),
        ('# a model\n"U 1"[u]\n"U 1" -> a\n"U 1" -> b', "a <-> b"),
        ("U[l]; U -> a; U -> b", "a <-> b"),
        ('x[pos="1,2"]; y [outcome]; x -> y', "x -> y"),
        ("{a b} -> c", "a -> c <- b"),
        ("a->{b}", "a -> b"),
        ("a@->b", "a o-> b"),
        ("time[s] -> weight[kg] -> x_{1} -> f(a,b)", "time[s] -> weight[kg] -> x_{1} -> f(a,b)"),
        ("dag { edge [color=red] subgraph s { a -> b } // c\n u [latent=false] }", "a -> b; u"),
        ("dag { edge [exposure] edge -> subgraph }", "edge -> subgraph"),
        ("digraph G {\n edge [color=red];\n subgraph cluster_0 { a -> b }\n b -> c\n}", "a -> b -> c"),
        ('/* x -> y */ DiGraph "g" { Node [shape=box][a=b]; rankdir=LR; {rank=same; a b} a:n -> b:p:s }', "a -> b"),
        ("digraph { a [label=<<b>A</b>>]; a -> b, c /* d */ // e\n# f\n }", "b <- a -> c"),
        ("digraph { subgraph { edge [dir=both]; a -> b } b -> c; c -> d [dir=back] }", "a <-> b -> c <- d"),
        ("digraph { a -> subgraph s { b c }; b -> c [style=invis]; p [style=invis] }", "b <- a -> c"),
        ("strict digraph { a -> b; a -> b [dir=both] }", "a <-> b"),
        ("graph { a -- b [dir=both, arrowtail=odot, arrowhead=vee] }", "a o-> b"),
        ("digraph { u [latent]; u -> a; u -> b; b <-> c }", "a <-> b <-> c"),
    ],
)
def test_no_vertex_is_invented(text, expected):
    assert ms.parse_graph(text) == (ms.PAG if "o->" in expected else ms.ADMG).from_string(expected)


def test_a_mag_stays_a_mag(tmp_path):
    admg = ms.ADMG.from_string("x -> y")
    mags = [
        admg.to_mag(),
        admg.to_pag().to_mag(),
        ms.parse_graph("MAG { x -> y }"),
        ms.parse_graph("x -> y", kind="mag"),
    ]
    mags += [pickle.loads(pickle.dumps(mags[0])), mags[0].with_edge("x", "<->", "y"), mags[0].induced_subgraph("x")]
    mags += [ms.parse_graph(ms.format_graph(mags[0], format), format) for format in ("dagitty", "dot", "pcalg")]
    mags += [ms.parse_graph("Graph Nodes:\nx;y\n\nGraph Edges:\n1. x --> y dd pl")]
    assert all(ms.format_graph(mag, "dagitty").startswith("mag {") for mag in mags)
    for format in ("dagitty", "dot", "tetrad", "edges"):
        assert ms.format_graph(ms.parse_graph(ms.format_graph(admg, format)), "dagitty").startswith("dag {")
    assert ms.parse_graph("mag { a -> b -> c }").with_edge("a", "<->", "c").kind == "admg"
    assert str(ms.parse_graph("mag { u [latent] u -> {a b} a -> b }")) == "a --> b"


@pytest.mark.parametrize("is_old", [False, True])
def test_tetrads_json(is_old):
    def constant(name, position):
        return {"ordinal": position} if is_old else name

    nodes = {name: {"name": name, "nodeType": constant("MEASURED", 0)} for name in ("a", "b c", "z")}
    nodes["L"] = {"name": "L", "nodeType": constant("LATENT", 1)}
    tail, arrow, null = constant("TAIL", 0), constant("ARROW", 1), constant("NULL", 4)
    edges = [("L", tail, arrow, "a"), ("b c", arrow, tail, "L"), ("a", null, null, "z")]
    edges = [{"node1": nodes[a], "endpoint1": x, "endpoint2": y, "node2": nodes[b]} for a, x, y, b in edges]
    saved = {"nodes": list(nodes.values()), "edgesSet": edges}
    for text, format in ((json.dumps(saved), None), (json.dumps({"graph": saved}), "tetrad")):
        assert ms.parse_graph(text, format) == ms.ADMG.from_string('a <-> "b c"; z')


def test_tetrads_xml():
    variables = "".join(f"<variable>{name}</variable>" for name in ("a", "b c", "d", "âge"))
    edges = "<edge>a o-&gt; b c [a --&gt; b c]:0.7000; dd</edge><edge>b c --&gt; d dd nl</edge>"
    text = f'<?xml version="1.0"?>\n<graph><variables>{variables}</variables><edges>{edges}</edges></graph>'
    assert ms.read_graph(io.BytesIO(text.encode("utf-16"))) == ms.PAG.from_string('a o-> "b c" --> d; âge')


def test_a_matrix_needs_its_names():
    assert str(ms.parse_graph('"a" "b"\n"a" 0 2\n"b" 1 0\n', "pcalg")) == "a o-> b"
    assert str(ms.parse_graph("sep=;\nMy PAG;;\n;a;b\na;0;2\nb;1;0\n", "pcalg")) == "a o-> b"
    for text in ("0,0,0\n0,0,2\n1,3,0\n", "0 0\n0 0\n"):
        with pytest.raises(ValueError, match="no header"):
            ms.parse_graph(text, "pcalg")


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_the_names_as_text():
    text = ms.format_graph(ms.PAG(ODD, [(a, "o->", ODD[0]) for a in ODD[1:]]), "dot")
    svg = subprocess.run(["dot", "-Tsvg"], input=text.encode(), capture_output=True, check=True).stdout
    assert {element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")} == set(ODD)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    ms.write_graph(GRAPHS[0], tmp_path / "g.txt")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="g.txt"):
        ms.write_graph(GRAPHS[1], tmp_path / "g.txt")
    assert os.listdir(tmp_path) == ["g.txt"] and ms.read_graph(tmp_path / "g.txt") == GRAPHS[0]


@pytest.mark.skipif(os.name == "nt", reason="needs modes and links")
def test_a_write_keeps_the_files_mode_and_its_link(tmp_path):
    (tmp_path / "private.txt").touch(0o600)
    (tmp_path / "g.txt").symlink_to("private.txt")
    ms.write_graph(GRAPHS[0], tmp_path / "g.txt")
    assert ms.read_graph(tmp_path / "private.txt") == GRAPHS[0] and (tmp_path / "g.txt").stat().st_mode & 0o777 == 0o600


def test_networkx():
    nx = pytest.importorskip("networkx")
    for g in GRAPHS:
        assert ms.from_networkx(ms.to_networkx(g)) == g and ms.from_networkx(ms.to_networkx(g.to_pag())) == g.to_pag()
    assert ms.from_networkx(ms.to_networkx(g.to_mag())).kind == "mag"
    assert ms.from_networkx(nx.DiGraph([(1, 2)])) == ms.ADMG([1, 2], [(1, 2)])
    with pytest.raises(ValueError, match="selection bias"):
        ms.from_networkx(nx.Graph([(1, 2)]))


def test_causal_learn():
    pytest.importorskip("causallearn")
    for g in GRAPHS:
        for graph in (g, g.to_pag()):
            assert ms.from_causal_learn(ms.to_causal_learn(graph)) == graph
    theirs = ms.to_causal_learn(ms.PAG.from_string("a o-> b --> c"))
    assert sorted(map(str, theirs.get_graph_edges())) == ["a o-> b", "b --> c"]
    assert theirs.is_ancestor_of(theirs.get_node("b"), theirs.get_node("c"))


def test_causal_learns_latent_nodes():
    pytest.importorskip("causallearn")
    from causallearn.graph.NodeType import NodeType

    dag = ms.ADMG.from_string("a <- u -> b")
    theirs = ms.to_causal_learn(dag)
    theirs.get_node("u").set_node_type(NodeType.LATENT)
    assert str(ms.from_causal_learn(theirs)) == "a <-> b" and ms.from_causal_learn(theirs, keep_latent=True) == dag
    assert str(ms.from_causal_learn(theirs, ["x", "y", "z"])) == "x <-> z"
    drawn = "digraph { dpi=200; 0 [label=a]; 1 [label=u, shape=square]; 2 [label=b]; 1 -> {0 2} }"
    assert str(ms.parse_graph(drawn)) == "a <-> b"
