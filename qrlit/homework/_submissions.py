"""Reading what students handed in. Notebooks are only ever read as JSON, and zip files are never unpacked to disk."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ._sheet import MIME

_MOST_BYTES = 100_000_000
_DEEPEST = 2  # a platform's zip file of the students' own zip files
_CLUTTER = {".ipynb_checkpoints", "__MACOSX"}


@dataclass
class Submission:
    path: str
    trouble: str = ""  # why it could not be read
    token: str = ""  # of the notebook as it was handed out
    was_run: bool = False
    records: dict[str, dict[str, Any]] = field(default_factory=dict)  # the last for each question

    @property
    def time(self) -> float:
        return max((record["time"] for record in self.records.values()), default=0.0)


def submissions(source: Path) -> list[Submission]:
    """Every notebook in a folder, a zip file, or zip files within those."""
    if not source.exists():
        raise ValueError(f"There is no {source}. Name a folder or a zip file of notebooks.")
    if source.is_file() and source.suffix.lower() != ".ipynb":
        if not zipfile.is_zipfile(source):
            raise ValueError(f"{source} is not a whole zip file. Download it again, or name a folder of notebooks.")
        with source.open("rb") as stream:
            return list(_in_zip(stream, "", 1))
    paths = [source] if source.is_file() else sorted(path for path in source.rglob("*") if path.is_file())
    root = source.parent if source.is_file() else source
    return [each for path in paths for each in _read(path.relative_to(root).as_posix(), partial(io.FileIO, path), 0)]


def _in_zip(stream: IO[bytes], prefix: str, depth: int) -> Iterator[Submission]:
    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                yield from _read(prefix + member.filename.replace("\\", "/"), partial(archive.open, member), depth)


def _read(name: str, opened: Callable[[], IO[bytes]], depth: int) -> Iterator[Submission]:
    path = PurePosixPath(name)
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}  # a browser may save it as homework.ipynb.json
    if _CLUTTER & set(path.parts) or path.name.startswith("._") or not suffixes & {".ipynb", ".zip"}:
        return
    try:
        with opened() as stream:
            content = stream.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            yield Submission(name, f"it is over {_MOST_BYTES // 10**6} MB")
        elif path.suffix.lower() != ".zip":
            yield _notebook(name, json.loads(content))
        elif depth < _DEEPEST:
            yield from _in_zip(io.BytesIO(content), f"{name[:-4]}/", depth + 1)
        else:
            yield Submission(name, "it is a zip file within two others")
    except Exception:  # damage of any kind in one file must not stop the rest
        yield Submission(name, "it is damaged, or is not a notebook")


def _notebook(name: str, book: Any) -> Submission:
    found = Submission(name, token=str(book.get("metadata", {}).get("qrlit_homework", {}).get("token", "")))
    for cell in book["cells"]:
        for output in cell.get("outputs", []):
            found.was_run, record = True, output.get("data", {}).get(MIME)
            if not isinstance(record, dict) or not isinstance(record.get("time"), int | float):
                continue
            question = str(record.get("question"))
            if record["time"] >= found.records.get(question, record)["time"]:
                found.records[question] = record
    return found
