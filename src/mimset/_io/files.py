"""Bytes in and out: opening, decoding, and writing atomically."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from mimset._limits import MAX_TEXT_BYTES, check_limit

Source = str | os.PathLike[str] | IO[Any]
Target = str | os.PathLike[str]
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NOT_UTF8 = "the file is not UTF-8, so it was read as Windows-1252; if names look wrong, set encoding"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def open_bytes(source: Source) -> Iterator[IO[bytes]]:
    """A seekable stream of a path, an open file, or "-" for standard input. A ValueError inside gains its name."""
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        content = source.read()
        yield io.BytesIO(content.encode() if isinstance(content, str) else content)
        return
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
    with open(source, "rb") as stream, naming(source):
        yield stream if stream.seekable() else io.BytesIO(stream.read())


@contextmanager
def naming(source: object) -> Iterator[None]:
    """A ValueError inside gains the file's name, if the source is a path."""
    try:
        yield
    except ValueError as error:
        if isinstance(source, str | os.PathLike) and source != "-":
            error.args = (f"{os.fspath(source)}: {error}",)
        raise


def _decodes(stream: IO[bytes], encoding: str) -> bool:
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while block := stream.read(2**22):
            if "\0" in decoder.decode(block):
                return False
        decoder.decode(b"", True)
    except UnicodeError:
        return False
    return True


def _line_with_nul(stream: IO[bytes]) -> int | None:
    stream.seek(0)
    return next((number for number, line in enumerate(stream, 1) if 0 in line), None)


def find_encoding(stream: IO[bytes], encoding: str | None, notes: list[str]) -> str:
    """What a byte-order mark says; else UTF-16 by its zero bytes; else UTF-8; else Windows-1252, with a note."""
    stream.seek(0)
    start = stream.read(4096)
    if encoding is not None:
        try:
            " ".encode(encoding)
        except (LookupError, TypeError):
            raise ValueError(f"unknown encoding {encoding!r}") from None
        guesses = ["utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding]
    elif marked := [name for bom, name in _BOMS.items() if start.startswith(bom)]:
        guesses = marked[:1]
    elif start.count(0) > len(start) / 4:  # in UTF-16, every other byte of a digit or a Latin letter is zero
        guesses = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        guesses = ["utf-8", "cp1252"]
    for guess in guesses:
        if _decodes(stream, guess):
            if guess == "cp1252" and encoding is None:
                notes.append(NOT_UTF8)
            return guess
    if guesses[0].startswith("utf-8") and (line := _line_with_nul(stream)):
        raise ValueError(
            f"the file is not text: line {line} holds a zero byte; take it out, or, if the file is in a wide encoding,"
            " name that (encoding=, or --encoding)"
        )
    raise ValueError(f"the file is not text in {' or '.join(guesses)}; name its encoding (encoding=, or --encoding)")


@contextmanager
def as_text(stream: IO[bytes], encoding: str) -> Iterator[IO[str]]:
    """The stream from its start, with every kind of line end as \\n."""
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding)
    try:
        yield text
    finally:
        text.detach()


@contextmanager
def whole_text(source: Source, encoding: str | None) -> Iterator[str]:
    with open_bytes(source) as stream:
        check_limit(stream.seek(0, os.SEEK_END), MAX_TEXT_BYTES, "bytes in a file that is not a table")
        with as_text(stream, find_encoding(stream, encoding, [])) as text:
            yield text.read()


def write_atomically(path: Target, content: str | bytes) -> None:
    """Readers see the old file or the whole new one, and a failure leaves the old one."""
    data = content.encode() if isinstance(content, str) else content
    if Path(path).exists() and not Path(path).is_file():
        Path(path).write_bytes(data)  # a device or a pipe cannot be replaced
        return
    target = Path(path).resolve()
    temporary = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def as_cell(name: object) -> str:
    """A name for a CSV file. A spreadsheet would run one that looks like a formula, but for the apostrophe."""
    text = str(name)
    return "'" + text if text.lstrip("'").startswith(FORMULA_STARTS) else text


def from_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text
