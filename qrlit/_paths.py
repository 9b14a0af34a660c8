"""Where the book's text lies, in a checkout and in an installed wheel alike."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parent
# A wheel carries _config.yml, _toc.yml and book/ inside the package; a checkout has them beside it.
ROOT = PACKAGE / "_source" if (PACKAGE / "_source").is_dir() else PACKAGE.parent
BOOK = ROOT / "book"
RESULTS = BOOK / "results"


def cache_folder(name: str) -> Path:
    """A folder for work that can be done again: under ``QRLIT_CACHE`` or the user's cache, or else a temporary one."""
    folder = Path(os.environ.get("QRLIT_CACHE") or platformdirs.user_cache_dir("qrlit")) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="qrlit-"))
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="qrlit-"))


def fingerprint(without: Iterable[Path] = ()) -> str:
    """A hash of the package's code and data and of the stored results, less the files at or under `without`."""
    left_out = {PACKAGE / "_source", *without}
    files = [
        path
        for path in sorted(PACKAGE.rglob("*"))
        if path.is_file() and path.parent.name != "__pycache__" and left_out.isdisjoint([path, *path.parents])
    ]
    digest = hashlib.sha256()
    for path in [*files, *sorted(RESULTS.rglob("*.csv"))]:
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]
