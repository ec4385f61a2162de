from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

import mimset as ms
from mimset._report import draw
from mimset._report.routes import MARK_WIDTH
from mimset._report.scene import scene
from mimset._report.shapes import HIDDEN, INK, PALE, base, named_box, text_width

GRAPHS = {
    "small": ms.random_mag(8, 12, 0.3, seed=1).to_pag(),
    "thirty": ms.random_mag(30, 42, 0.2, seed=2).to_pag(),
    "hub": ms.ADMG(range(25), [(i, 0) for i in range(1, 25)]).to_pag(),
    "bows": ms.ADMG.from_string("a -> b; a <-> b; b -> c; c <-> b; d; e -> f"),
}


@pytest.fixture(scope="module", params=GRAPHS)
def drawn(request):
    return GRAPHS[request.param], scene(GRAPHS[request.param])[0]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_boxes_stand_apart_and_inside(drawn):
    _, layer = drawn
    assert all((np.abs(a.centre - b.centre) > a.half + b.half + 20).any() for a, b in combinations(layer.boxes, 2))
    assert all((box.centre > box.half).all() and (box.centre + box.half < layer.size).all() for box in layer.boxes)


def test_marks_stay_apart(drawn):
    ends = [end for line in drawn[1].lines for end in line.ends]
    assert min(np.linalg.norm(base(a) - base(b)) for a, b in combinations(ends, 2)) > MARK_WIDTH
    assert min(np.linalg.norm(a.tip - b.tip) for a, b in combinations(ends, 2)) > MARK_WIDTH


def test_edges_join_their_own_boxes_and_cross_no_name(drawn):
    graph, layer = drawn
    centres, halves = np.array([box[:2] for box in layer.boxes]).transpose(1, 0, 2)
    for (a, symbol, b), line in zip(graph.edges, layer.lines, strict=True):
        touched = [graph.nodes[(np.abs(end.tip - centres) - halves).max(axis=1).argmin()] for end in line.ends]
        assert touched == [a, b] and line.symbol == symbol
        course = np.array([line.at(t) for t in np.linspace(0, 1, 60)])
        assert not (np.abs(course[:, None] - centres) < halves - 5).all(axis=2).any()


def test_causes_flow_down(drawn):
    graph, layer = drawn
    y = {name: box.centre[1] for name, box in zip(graph.nodes, layer.boxes)}
    assert all(y[a] < y[b] for a, symbol, b in graph.edges if symbol == "-->")
    assert np.mean([y[a] < y[b] for a, symbol, b in graph.edges if symbol in ("-->", "o->")]) > 0.8


def test_two_edges_of_one_pair_part():
    first, second = scene(ms.ADMG.from_string("a -> b; a <-> b"))[0].lines
    assert np.linalg.norm(first.at(0.5) - second.at(0.5)) > 10


def test_weight_shows_the_link_and_paleness_the_marks(study):
    lines = {(a, b): line for (a, _, b), line in zip(study.pag.edges, scene(study)[0].lines)}
    order = [
        ("salt", "pressure"),
        ("weight", "pressure"),
        ("age", "weight"),
        ("stroke", "cost"),
        ("pressure", "stroke"),
    ]
    assert (np.diff([lines[pair].width for pair in order]) > 0).all()
    assert (lines["pressure", "stroke"].colour, lines["stroke", "cost"].colour) == (INK, PALE[INK])


def test_a_doubtful_link_is_pale_whatever_its_marks(made_up):
    chain = made_up(ms.ADMG.from_string("a -> b -> c"), lambda a, b: (0.4 if a == "a" else 0.6, 1))
    assert [line.colour for line in scene(chain)[0].lines] == [PALE[INK], INK]


def test_the_key_explains_what_is_drawn_and_no_more(study):
    shown = " | ".join(texts(study._repr_svg_()))
    for words in ("a causes b", "b does not cause a", "probability 0.99", "pale", "hypothesis", "H1? (0.70)"):
        assert words in shown
    assert "cannot tell" not in shown and texts(ms.ADMG("ab")._repr_svg_()) == ["ab"]


def test_shares_are_labelled_and_called_no_probability(study):
    shares = ms.MarkFrequencies._of_graphs(study.pag._labels, [study.pag._marks] * 3 + [study.pag._marks * 0] * 2, "5")
    graph, key = scene(study, shares)
    assert {(line.label, line.dashed) for line in graph.lines[:5]} == {("60%", True)}
    assert "not a probability" in key.texts[-1].text
    with pytest.raises(TypeError, match="confidence"):
        ms.draw(study.pag, "bootstrap")


def test_only_traits_replace_the_edges_among_their_items(made_up):
    mag = ms.ADMG(["H1", "b", "c", "d"], bidirected=combinations(["H1", "b", "c", "d"], 2))
    for notes, edges in (((ms.Note("traits", tuple("bcd"), ""),), 3), ((), 6)):
        result = made_up(mag, hidden_causes=(frozenset("bcd"),), hidden_cause_stability=(0.9,), notes=notes)
        layer, key = scene(result)
        assert [line.colour == HIDDEN for line in layer.lines] == [False] * edges + [True] * 3
        assert layer.boxes[-1].lines == ["HH1? (0.90)"]
        assert ("Not drawn: 3 edges" in key.texts[-1].text) == bool(notes)


def test_names_stay_text(odd_names):
    svg = ms.PAG(odd_names, [(name, "o->", 7) for name in odd_names[:-1]])._repr_svg_()
    boxes = ["".join(g.itertext()) for g in ElementTree.fromstring(svg).iterfind(".//{*}g[@class='box']")]
    assert boxes == [*odd_names[:9], r'"line\nbreak\u001b[31m"', r'"\ud800"', '""', "('a', 1)", "7"]


@pytest.mark.parametrize(
    "name", ["systolic_blood_pressure_at_the_second_visit", "W" * 70, "How often do you feel tense?"]
)
def test_a_long_name_is_wrapped_whole(name):
    box = named_box(name)
    assert "".join(box.lines) == name and len(box.lines) > 1 and max(map(text_width, box.lines)) < 2 * box.half[0]


def test_svg_needs_no_matplotlib(study, tmp_path, monkeypatch):
    monkeypatch.setattr(draw, "find_spec", lambda name: None)
    ms.write_graph(study, tmp_path / "g.svg")
    assert "pressure" in texts((tmp_path / "g.svg").read_bytes())
    with pytest.raises(ImportError, match=r"mimset\[plot\]"):
        ms.write_graph(study, tmp_path / "g.png")


def test_figures(plain, tmp_path):
    pytest.importorskip("matplotlib")
    figure = ms.draw(ms.PAG.from_string("a o-> b <-> c --> $x^2$"))
    shapes = [type(patch).__name__ for patch in figure.axes[0].patches]
    assert (shapes.count("Circle"), shapes.count("Polygon")) == (1, 4)
    assert [(text.get_text(), text.get_parse_math()) for text in figure.axes[0].texts][-1] == ("$x^2$", False)
    for suffix, magic in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        ms.write_graph(plain, tmp_path / f"g.{suffix}")
        assert (tmp_path / f"g.{suffix}").read_bytes().startswith(magic)
    assert (tmp_path / "g.svg").read_bytes() == draw.render(plain, "svg")


def test_names_fit_their_boxes_in_a_real_font():
    pytest.importorskip("matplotlib")
    axes = ms.draw(ms.ADMG(["WWWWWWWWWWWW", "MOOD_SCORE_DOWN", "log(income+1)%", "hemoglobin_1234567890", "Öl"])).axes[
        0
    ]
    for box, text in zip(axes.patches, axes.texts, strict=True):
        assert text.get_window_extent().width < box.get_window_extent().width
