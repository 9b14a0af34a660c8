"""Sets up the project in .venv, then runs it. It needs nothing but Python 3.11 or later.

python run.py          open the book in JupyterLab
python run.py test     run the tests; further words go to pytest
python run.py book     any other words go to the qrlit command

Each installs only what it needs, when it is first asked for.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "qrlit-installed"


def extras_for(words: list[str]) -> set[str]:
    """The optional parts of qrlit that a command needs."""
    if words[:1] == ["test"]:
        return {"lab", "book", "pdf", "tables", "sklearn", "dev"}
    if words[:1] == ["book"]:
        return {"lab", "book"} | ({"pdf"} if "--pdf" in words else set())
    return {"lab"}


def set_up(extras: set[str]) -> None:
    """Install the pinned versions, unless that was done for these very pins in this very folder."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    stamp = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    earlier, *held = (STAMP.read_text().split() if PYTHON.exists() and STAMP.exists() else []) or [""]
    if earlier == stamp and extras <= set(held):
        return
    wanted = sorted(extras | set(held) if earlier == stamp else extras)
    print("Installing into .venv. This takes a minute or two, once.", flush=True)
    if not earlier:
        step("make .venv (on Debian and Ubuntu, install python3-venv)", sys.executable, "-m", "venv", str(VENV))
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pins, project = str(ROOT / "requirements.txt"), f"{ROOT}[{','.join(wanted)}]"
    step("install the pinned packages", *install, "--constraint", pins, "--editable", project)
    STAMP.write_text(" ".join([stamp, *wanted]))


def step(what: str, *command: str) -> None:
    if subprocess.call(command):
        sys.exit(f"Could not {what}. The cause is above; mend it and run this again.")


def main(words: list[str]) -> int:
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"qrlit needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    set_up(extras_for(words))
    if words[:1] == ["test"]:
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", *words[1:]]
    else:
        default = ["lab", str(ROOT / "notebooks")] if not words or words[0].startswith("-") else []
        command = [str(PYTHON), "-m", "qrlit", *default, *words]
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child, which shares the console
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
