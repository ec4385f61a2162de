import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

import mimset as ms
from mimset._io.tables import archives

TEXT = b"a,b\n" + b"0.5,1.5\n2.5,-1\n" * 100


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def tarred(content):
    out, member = io.BytesIO(), tarfile.TarInfo("folder/table.csv")
    member.size = len(content)
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "tar": tarred,
    "zip": lambda content: zipped({"t.csv": content}),
    "zip from a Mac": lambda content: zipped({"d/t.csv": content, "__MACOSX/d/._t.csv": "x", "README.txt": "x"}),
}


@pytest.mark.parametrize("kind", PACKERS)
def test_a_packed_table_is_read_up_to_the_limit(kind, monkeypatch):
    packed = PACKERS[kind](TEXT)
    assert ms.read_data(io.BytesIO(packed)).equals(ms.read_data(io.BytesIO(TEXT)))
    with pytest.raises(ValueError, match="cannot read the file, which does not unpack"):
        ms.read_data(io.BytesIO(packed[:30]))
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ms.LimitError, match="bytes to unpack.*limit is 1,000"):
        ms.read_data(io.BytesIO(packed))


def test_one_of_several_tables_must_be_named():
    packed = zipped({"one.csv": TEXT, "two.csv": TEXT.replace(b"a,b", b"c,d")})
    with pytest.raises(ValueError, match="'one.csv', 'two.csv'.*--sheet"):
        ms.read_data(io.BytesIO(packed))
    assert list(ms.read_data(io.BytesIO(packed), sheet="two.csv")) == ["c", "d"]


def test_archives_do_not_nest_for_ever():
    packed = TEXT
    for _ in range(4):
        packed = gzip.compress(packed)
    with pytest.raises(ValueError, match="packed more than 3 times"):
        ms.read_data(io.BytesIO(packed))
