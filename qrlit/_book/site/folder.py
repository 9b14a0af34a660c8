"""A folder of notebooks, kept up to date without touching any that its owner has changed."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from .notebooks import Edition, notebooks

_RECORD = ".qrlit.json"  # the edition, and the hash of each file as it was written


class Outcome(NamedTuple):
    names: list[str]
    kept: list[str]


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
    for name, notebook in made.items():
        path, content = folder / name, (nbformat.writes(notebook) + "\n").encode()
        present = _digest(path.read_bytes()) if path.exists() else None
        if present not in (None, record.get(name), _digest(content)):
            kept.append(name)
            continue
        if present != _digest(content):
            draft = folder / f".{name}.draft"
            draft.write_bytes(content)
            draft.replace(path)
        record[name] = _digest(content)
    (folder / _RECORD).write_text(json.dumps(record | {"edition": chosen}, indent=1), encoding="utf-8")
    return Outcome(list(made), kept)


def _record(folder: Path) -> dict[str, Any]:
    """Without a record every notebook that differs counts as changed, which is the safe side."""
    try:
        return dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
