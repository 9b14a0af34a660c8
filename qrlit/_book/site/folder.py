"""A folder of notebooks, kept up to date without touching any that its owner has changed."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from .notebooks import Edition, notebooks

_RECORD = ".qrlit.json"  # the edition, and the hash of each file as it was written


class Outcome(NamedTuple):
    names: list[str]
    kept: list[str]
    solved: list[str]  # those of the kept that hold solutions, in a folder for students


def write_notebooks(folder: Path, edition: Edition | None = None) -> Outcome:
    """Write the notebooks that are missing or untouched.

    Without an `edition` the folder keeps the one it has, so that opening a student's folder adds no solutions.
    """
    if folder.is_file():
        raise ValueError(f"{folder} is a file. Name a folder for the notebooks.")
    folder.mkdir(parents=True, exist_ok=True)
    record = _record(folder)
    chosen: Edition = edition or record.get("edition", "reader")
    made, kept = notebooks(chosen), []
    contents = {name: (nbformat.writes(notebook) + "\n").encode() for name, notebook in made.items()}
    present = {name: _digest((folder / name).read_bytes()) for name in made if (folder / name).exists()}
    coming = record.pop("coming", {})
    for name, digest in present.items():
        if digest in (record.get(name), coming.get(name), _digest(contents[name])):
            record[name] = digest
        else:
            kept.append(name)
    # What is about to be written goes on record first. After a crash, either version is then known to be ours.
    coming = {name: _digest(content) for name, content in contents.items() if name not in kept}
    _replace(folder / _RECORD, json.dumps(record | {"edition": chosen, "coming": coming}, indent=1).encode())
    for name, digest in coming.items():
        if present.get(name) != digest:
            _replace(folder / name, contents[name])
    _replace(folder / _RECORD, json.dumps(record | coming | {"edition": chosen}, indent=1).encode())
    return Outcome(list(made), kept, [name for name in kept if chosen == "student" and _is_solved(folder / name)])


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(content)
    draft.replace(path)


def _is_solved(path: Path) -> bool:
    """Whether a notebook holds the book's solutions: their headings, or the assertions with which they end."""
    return bool(re.search(rb"Solution to Exercise|assert [\w.]*check\(", path.read_bytes()))


def _record(folder: Path) -> dict[str, Any]:
    """Without a record every notebook that differs counts as changed, which is the safe side."""
    try:
        return dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
