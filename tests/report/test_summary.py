import base64
import html
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import mimset as ms
from mimset._report.notebook import notebook_html
from mimset._report.wording import LEGEND, WARNINGS, findings


def finding_lines(text):
    return re.findall(r"^  (0\.\d\d)  (\S+ [-<o]-[>o] \S+) +(.*)", text, re.MULTILINE)


def test_the_parts_come_in_order(study):
    text = study.summary()
    parts = ["Warnings", "they bend", "Findings", "as hypotheses", "salt has gaps", "How the columns were taken"]
    places = [text.index(part) for part in parts]
    assert places[0] == 0 and places == sorted(places)
    assert "0.70  H1 may act on weight, pressure" in text and "perhaps linked: age and cost (0.55)" in text


def test_findings_run_from_sure_to_doubtful_and_keep_a_sure_link_apart_from_its_doubtful_marks(study):
    assert finding_lines(study.summary()) == [
        ("0.95", "pressure --> stroke", "pressure very likely causes stroke"),
        ("0.80", "weight <-> pressure", "they probably share a hidden cause"),
        ("0.60", "stroke --> cost", "very likely linked (0.98); perhaps stroke causes cost"),
        ("0.35", "salt o-> pressure", "a doubtful link"),
        ("0.30", "age o-> weight", "very likely linked (0.97); which way is in doubt"),
    ]


def test_no_doubtful_mark_is_stated_as_a_fact(made_up):
    rng = np.random.default_rng(1)
    found = findings(made_up(ms.random_mag(100, 200, 0.3, seed=1), lambda a, b: rng.random(2) ** 0.5))
    assert len(found) == 200
    for finding in found:
        clauses = finding.words.split("; ")
        sure = [clause for clause in clauses if not re.match("perhaps|doubtful that|which way|the data cannot", clause)]
        assert all(re.search("probably|very likely", clause) for clause in sure)
        assert finding.marks >= 0.75 or not any("cause" in clause for clause in sure)
        assert finding.linked >= 0.75 or not any("linked" in clause or "share" in clause for clause in sure)


def test_a_hundred_columns_fit_a_screen_and_the_rest_comes_on_request(made_up):
    mag = ms.random_mag(100, 150, seed=2)
    notes = [ms.Note("misfit", (), f"case {i} " + "word " * 35) for i in range(6)]
    notes += [ms.Note("near-determinism", (), "twins"), *(ms.Note("left-out", (), f"column {i}.") for i in range(30))]
    groups = tuple(frozenset(mag.nodes[i : i + 30]) for i in range(10))
    result = made_up(mag, notes=tuple(notes), hidden_causes=groups, hidden_cause_stability=(0.4,) * 10)
    short, full = result.summary(), result.summary(full=True)
    assert len(short.splitlines()) <= 56 and max(map(len, short.splitlines())) <= 120
    assert "twins" in short and f"and {150 - len(finding_lines(short))} more" in short and "--full" in short
    assert len(finding_lines(full)) == 150 and "column 29." in full and "H10" in full and "X100: linear" in full


def test_every_kind_of_warning_is_shown_however_long(study):
    notes = tuple(ms.Note(kind, (), "word " * 80) for kind in reversed(WARNINGS))
    assert tuple(re.findall(r"  - (\S+):", replace(study, notes=notes).summary())) == WARNINGS


def test_traits_stand_in_for_a_thicket(made_up):
    groups = [[f"{trait}{i}" for i in range(6)] for trait in "ABCDE"]
    mag = ms.ADMG([v for g in groups for v in g], bidirected=[pair for g in groups for pair in combinations(g, 2)])
    result = made_up(mag, hidden_causes=tuple(map(frozenset, groups)), hidden_cause_stability=(0.9,) * 5)
    result = replace(result, notes=(ms.Note("traits", mag.nodes[:24], "a questionnaire"),))
    text = result.summary()
    assert text.index("a questionnaire") < text.index("H5 may act") < text.index("Findings") < text.index("60 edges")
    assert len(finding_lines(text)) == 15 and "60 edges" in replace(result, claims=()).summary()
    assert len(finding_lines(result.summary(full=True))) == 75


def test_a_table_without_claims_is_called_a_guess(plain):
    text = " ".join(plain.summary().split())
    assert "pressure --> stroke" in text and "best guess" in text and "not probabilities" in text


def test_a_score_keeps_its_released_listing():
    result = ms.search(ms.BICMF(ms.simulate(ms.ADMG.from_string("a -> b <- c; d"), 2000)))
    assert result.summary() == (
        f"Best PAG (the exact optimum)\nScore {result.score:.4f} (BIC_MF, gaussian family, 4 variables, 2000 rows)\n\n"
        f"  a o-> b\n  c o-> b\n  no edges: d\n\n{LEGEND}"
    )


@pytest.mark.parametrize("full", [False, True])
def test_names_cannot_steer_a_terminal(made_up, odd_names, full):
    mag = ms.ADMG(odd_names, [(name, odd_names[0]) for name in odd_names[1:]])
    text = made_up(mag, notes=(ms.Note("misfit", (), "a\x1b[2Jb"),)).summary(full=full)
    assert text.replace("\n", "").isprintable() and r"a\x1b[2Jb" in text and "âge 年齢" in text


def test_jupyter_shows_the_summary_and_the_picture(study, made_up):
    text, picture = re.fullmatch(r'<pre[^<>]*>([^<>]*)</pre>\n<img .*base64,(.*)">', notebook_html(study)).groups()
    assert html.unescape(text) == study.summary() and base64.b64decode(picture).decode() == study._repr_svg_()
    assert "<img" not in notebook_html(made_up(ms.ADMG(range(101))))
