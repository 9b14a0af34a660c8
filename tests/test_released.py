"""The two promises: programs written for a release still run, and what it stored still opens."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

RECORDS = Path(__file__).parent / "released"

# Cells whose assertions pin a result that has since been corrected: {release: {"notebook, cell N": the reason}}.
_DEFAULT = "It names no se, and checks the nid number. On these data the default now takes the robust sandwich."
CORRECTED = {
    "6bd9329": {
        "04-how-sure.ipynb, cell 40": _DEFAULT,  # exercise 4.3: Engel's data, copied
        "05-heteroscedasticity.ipynb, cell 41": _DEFAULT,  # exercise 5.2: Engel's data
        "05-heteroscedasticity.ipynb, cell 45": _DEFAULT,  # exercise 5.3: a spread that is not linear
        "06-against-least-squares.ipynb, cell 38": _DEFAULT,  # exercise 6.3: Engel's data, with a slip
    }
}


@pytest.mark.parametrize("release", CORRECTED)
def test_the_release_still_holds(release, tmp_path):
    notebooks = ["--notebooks"] * bool(os.environ.get("CI"))  # they take minutes
    command = [sys.executable, RECORDS / "check.py", RECORDS / release, *notebooks]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, encoding="utf-8")
    *breaks, total = done.stdout.splitlines() or [done.stderr]
    assert total.endswith("breaks of the release"), done.stderr
    allowed = tuple(f"{cell}: AssertionError" for cell in CORRECTED[release])
    assert [line for line in breaks if not line.startswith(allowed)] == []
