import pytest

from mimset._data import thin
from mimset._families import forms
from mimset._learn import intake
from mimset._stream import frames, parts, text, witnesses


@pytest.fixture(autouse=True)
def short_tables_count_as_long(monkeypatch):
    monkeypatch.setattr(intake, "LONG_BYTES", 0)
    monkeypatch.setattr(parts, "LONG_ROWS", 1000)
    monkeypatch.setattr(parts, "LONG_CELLS", 0)
    monkeypatch.setattr(text, "MOST_PART_BYTES", 2**16)
    monkeypatch.setattr(text, "COUNTED_BYTES", 999)
    monkeypatch.setattr(text, "HEAD_BYTES", 2**14)
    monkeypatch.setattr(frames, "BLOCK_CELLS", 2**13)
    monkeypatch.setattr(witnesses, "MOST_LEVELS", 500)
    monkeypatch.setattr(thin, "MOST_ROWS", 500)
    monkeypatch.setattr(forms, "MOST_CODES", 100)  # as far below the sample as it usually is
