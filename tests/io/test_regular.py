"""NumPy's parse of a small file is pandas' parse, or it declines."""

import io
import random

import pandas as pd
import pytest
from hardening.test_fuzz import mutated

import mimset as ms
from mimset._io.tables import frames, regular
from mimset._io.tables.choices import Choices
from mimset._io.tables.reading import read_table
from mimset._io.tables.sniff import Dialect

TABLE = pd.DataFrame(
    {"a": [0.5, -1.25, 3e-7, 12, None, 7], "b": [1, 2, 10, 1, 2, 2], "c": ["x", "é y", "x", "x", "é y", "NA"]}
)
FILES = [
    *(TABLE.to_csv(sep=sep, index=False, na_rep="*") for sep in ",\t |"),
    TABLE.to_csv(sep=";", decimal=","),
    TABLE.to_csv(quoting=2),
    TABLE.to_csv(index=False).replace(",", " , "),
    "Title\n\n" + TABLE[["b"]].to_csv(index=False),
    "a,b\n1,True\n2,false\n3,FALSE\n",
    "a,b\n1,2\n# note\n4,5\n",
    "a,b\n1,True\n2,NA\n",
    'a,b\n#1,"NA"\n#2,EU\n#1,NA\n#2,None\n',
    "a;b\n1 234,5;.\nn/a;2\n7,25;NULL\n0,5;3\n",
]
IRREGULAR = ["a,b\n1,2\n3\n4,5\n", 'a,b\n1, "x"\n2, "y"\n']


def outcome(content, spare_pandas, categorical=()):
    choices = Choices(None, (), categorical, (), drop_missing=True)
    try:
        table = read_table(io.BytesIO(content), Dialect(), choices, spare_pandas=spare_pandas)
    except ValueError as error:
        return str(error)
    return None if isinstance(table, ms.Covariance) else frames.to_frame(table)


@pytest.fixture
def taken(monkeypatch):
    """For each parse that NumPy is offered, whether it took it."""
    calls, parse = [], regular.parse_text

    def spy(*arguments):
        parsed = parse(*arguments)
        calls.append(parsed is not None)
        return parsed

    monkeypatch.setattr(regular, "parse_text", spy)
    return calls


def assert_alike(content, **options):
    quick, usual = outcome(content, True, **options), outcome(content, False, **options)
    if isinstance(usual, pd.DataFrame):
        pd.testing.assert_frame_equal(quick, usual, rtol=1e-14, atol=0, obj=repr(content))
        assert quick.attrs == usual.attrs
    else:
        assert quick == usual, content


@pytest.mark.parametrize("text", FILES + IRREGULAR)
def test_numpy_takes_just_the_regular_files(text, taken):
    assert_alike(text.encode())
    assert_alike(text.encode(), categorical="b")
    assert taken == [text in FILES] * 2


def test_mutated_files(taken):
    rng = random.Random(0)
    for _ in range(300):
        assert_alike(mutated(rng.choice(FILES + IRREGULAR), rng))
    assert taken.count(True) > 50 and taken.count(False) > 25


def test_a_large_file_goes_to_pandas(taken):
    assert len(outcome(b"a,b\n" + b"1.5,2\n2.5,3\n" * 90_000, True)) == 180_000 and not taken
