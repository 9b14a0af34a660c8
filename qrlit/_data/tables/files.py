"""Unpacks a file, and tells what kind it is."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..._errors import closest, listing

_MOST_BYTES = 4_000_000_000  # unpacked
_PACKINGS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_PACKINGS |= {b"BZh%d1AY" % size: bz2.open for size in range(1, 10)}
_ZIP = b"PK\x03\x04"
_SIGNATURES = {_ZIP: "Excel", b"\xd0\xcf\x11\xe0": "Excel", b"PAR1": "Parquet", b"<stata_dta>": "Stata"}
_SIGNATURES |= {b"$FL2": "SPSS", b"$FL3": "SPSS", bytes(12) + b"\xc2\xea\x81\x60": "SAS"}
_SIGNATURES |= {b"HEADER RECORD*******LIB": "SAS transport"}
_SUFFIXES = {".dta": "Stata", ".parquet": "Parquet", ".por": "SPSS portable", ".sas7bdat": "SAS"}
_TABLES = {".csv", ".tsv", ".xlsx", ".xls", ".xlsb", ".ods", ".sav", ".zsav", ".xpt", ".gz", *_SUFFIXES}
_WORKBOOK_PARTS = {"workbook.xml", "workbook.bin", "content.xml"}


def kind_of(file: Path) -> str | None:
    """The program or format that the file is of, or None for text."""
    start = _start(file)
    kind = next((kind for magic, kind in _SIGNATURES.items() if start.startswith(magic)), None)
    return kind or _SUFFIXES.get(file.suffix.lower())


@contextmanager
def unpacked(file: Path, sheet: str | None) -> Iterator[tuple[Path, str | None]]:
    """The table as a plain file, and `sheet` unless that was used to choose among an archive's files."""
    with ExitStack() as stack:

        def copied(stream: IO[bytes], name: str) -> Path:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table" + PurePosixPath(name).suffix)
            with stream, copy.open("wb") as out:
                while block := stream.read(1 << 20):
                    if out.write(block) + out.tell() > _MOST_BYTES:
                        raise ValueError(f"Unpacked, the file is over the limit of {_MOST_BYTES / 1e9:.0f} GB.")
            return copy

        if not file.is_file():  # a pipe can be read only once
            file = copied(file.open("rb"), file.name)
        name, start = file.name, _start(file)
        try:
            if start.startswith(_ZIP) and zipfile.is_zipfile(file):
                with zipfile.ZipFile(file) as archive:
                    if member := _member(archive.namelist(), sheet):
                        sheet = None if sheet in {member, PurePosixPath(member).name} else sheet
                        file, name = copied(archive.open(member), member), member
            for magic, opened in _PACKINGS.items():
                if _start(file).startswith(magic):
                    file = copied(opened(file), PurePosixPath(name).stem)
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
            raise ValueError(f"The file cannot be unpacked ({error}). Fetch it again, or unpack it yourself.") from None
        yield file, sheet


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(32)


def _member(names: list[str], sheet: str | None) -> str | None:
    """The archive's table, or None if the archive is itself a workbook."""
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in names if not name.endswith("/")}
    if any(path.name.lower() in _WORKBOOK_PARTS for path in paths.values()):
        return None
    files = [name for name, path in paths.items() if not path.name.startswith(".")]
    if chosen := [name for name in files if sheet in {name, paths[name].name}]:
        return chosen[0]
    tables = [name for name in files if paths[name].suffix.lower() in _TABLES]
    tables = tables or [name for name in files if not paths[name].name.lower().startswith(("readme", "licen"))]
    if not tables:
        raise ValueError("The archive holds no table.")
    if len(tables) > 1 and sheet is not None:
        raise ValueError(f"The archive has no file called {sheet!r}. {closest(sheet, tables)}")
    if len(tables) > 1:
        raise ValueError(f"The archive holds {listing(tables)}. Choose one with sheet=.")
    return tables[0]


@contextmanager
def read_as(kind: str) -> Iterator[None]:
    """Each reader has errors of its own for a damaged file."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"The file cannot be read as {kind} ({cause}). Save it again, as CSV if need be.") from None
