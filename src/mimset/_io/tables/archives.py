"""A table inside zip, tar, gzip, bzip2 or xz."""

import io
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import IO, Any

from mimset._checks import listed
from mimset._limits import MAX_UNPACKED_BYTES, check_limit

MOST_LAYERS = 3  # as in a gzipped R file inside a .tar.gz
ZIP = b"PK\x03\x04"
_STREAMS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma", **{b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)}}
_OTHERS = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf\x27\x1c": "7-Zip", b"Rar!\x1a\x07": "RAR"}
_PAPERS = ("readme", "license", "licence", "codebook")


def is_packed(start: bytes) -> bool:
    return start.startswith((ZIP, *_STREAMS, *_OTHERS))


def _check_size(size: int) -> None:
    check_limit(size, MAX_UNPACKED_BYTES, "bytes to unpack", "unpack the file yourself")


def _copied(packed: IO[bytes]) -> IO[bytes]:
    """In blocks, so that neither the limit nor Ctrl-C waits for the end."""
    unpacked = io.BytesIO()
    while block := packed.read(2**22):
        _check_size(unpacked.tell() + len(block))
        unpacked.write(block)
    return unpacked


def _is_called(path: str, wanted: str | int | None) -> bool:
    return wanted in (path, PurePosixPath(path).name)


def _the_table(names: Iterable[str], wanted: str | int | None, notes: list[str]) -> str:
    files = [name for name in names if not name.startswith("__MACOSX") and not PurePosixPath(name).name.startswith(".")]
    if chosen := [name for name in files if _is_called(name, wanted)]:
        return chosen[0]
    tables = [name for name in files if not PurePosixPath(name).name.lower().startswith(_PAPERS)] or files
    tables = [name for name in tables if not name.lower().endswith((".pdf", ".md", ".html", ".docx"))] or tables
    if len(tables) != 1:
        raise ValueError(f"the archive holds {listed(files) or 'no file'}; name one table with sheet= (--sheet)")
    if len(files) > 1:
        notes.append(f"read {tables[0]!r}, of {len(files)} files in the archive")
    return tables[0]


def _one_layer(
    stream: IO[bytes], start: bytes, wanted: str | int | None, notes: list[str]
) -> tuple[IO[bytes], str] | None:
    """What the archive holds, and its name there if it has one. None for what is no archive."""
    if start.startswith(ZIP):
        import zipfile

        with zipfile.ZipFile(stream) as archive:
            if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):  # a spreadsheet
                _check_size(sum(member.file_size for member in archive.infolist()))
                return None
            name = _the_table((m.filename for m in archive.infolist() if not m.is_dir()), wanted, notes)
            _check_size(archive.getinfo(name).file_size)
            with archive.open(name) as member:
                return _copied(member), name
    if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:100]:
        import tarfile

        with tarfile.open(fileobj=stream, mode="r:") as tar:
            name = _the_table((m.name for m in tar if m.isfile()), wanted, notes)
            file: Any = tar.extractfile(name)
            return _copied(file), name
    for magic, module in _STREAMS.items():
        if start.startswith(magic):
            with __import__(module).open(stream) as packed:
                return _copied(packed), ""
    for magic, kind in _OTHERS.items():
        if start.startswith(magic):
            raise ValueError(f"the file is packed with {kind}; unpack it first, or use zip, gzip, bzip2 or xz")
    return None


def unpacked(stream: IO[bytes], wanted: str | int | None, notes: list[str]) -> tuple[IO[bytes], str | int | None]:
    """The table's stream, which is the given one if that is no archive. Nothing is written to disk.

    `wanted` may name one of several files. If it names none, it comes back, for it may name a sheet inside.
    """
    for _ in range(MOST_LAYERS + 1):
        stream.seek(0)
        start = stream.read(512)
        stream.seek(0)
        try:
            inner = _one_layer(stream, start, wanted, notes)
        except (ValueError, MemoryError):
            raise
        except Exception as error:  # each format has its own
            raise ValueError(f"cannot read the file, which does not unpack: {error}") from None
        if inner is None:
            stream.seek(0)
            return stream, wanted
        stream, name = inner
        wanted = None if _is_called(name, wanted) else wanted
    raise ValueError(f"the file is packed more than {MOST_LAYERS} times over; unpack it first")
