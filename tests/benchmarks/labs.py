"""For each lab, the time spent computing a first picture and drawing it, and what both took in release 6bd9329.

The release is taken from git, and answers from a process of its own, lab by lab, so that both meet the same load.
"""

import io
import os
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

import qrlit
from qrlit.labs._kit import markup
from qrlit.labs._kit.controls import Slider

RELEASE = "6bd9329"


def _frame(painter, positions, seed):
    markup.figure_html(next(painter.pictures(painter.values(positions), seed)), painter.title)


def _split(painter, moves):
    """Seconds for each move, by sampling the stack. A long call into compiled code is charged when it returns."""
    spent, last = Counter(), time.process_time()

    def tick(_, frame):
        nonlocal last
        files = []
        while frame:
            files.append(frame.f_code.co_filename)
            frame = frame.f_back
        drawing = any("matplotlib" in file for file in files) or not any("_book" in file for file in files)
        spent["drawing" if drawing else "computing"] += (time.process_time() - last) / len(moves)
        last = time.process_time()

    signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    try:
        for positions in moves:
            _frame(painter, positions, 0)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return spent


def _measure(name):
    """Each control is moved in turn from the first setting, to places not visited before."""
    painter = getattr(qrlit.labs, name)._painter()
    _frame(painter, painter.start, 0)
    moves = []
    for k, control in enumerate(painter.controls.values()):
        last = len(control.values) - 1
        places = {0, last // 3, last} if isinstance(control, Slider) else set(range(last + 1))
        moves += [(*painter.start[:k], at, *painter.start[k + 1 :]) for at in sorted(places - {control.start})]
    return _split(painter, moves)


def run(only):
    archive = subprocess.run(["git", "archive", "--format=zip", RELEASE], capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        command, pipes = (
            [sys.executable, "-P", Path(__file__).resolve()],
            dict.fromkeys(["stdin", "stdout"], subprocess.PIPE),
        )
        with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": folder}, text=True, **pipes) as release:
            for name in [name for name in qrlit.labs._names() if only in name]:
                print(name, file=release.stdin, flush=True)
                released = float(release.stdout.readline())
                yield {"lab": name, "computing": 0.0, **_measure(name), "released": released}


if __name__ == "__main__":
    for line in map(str.strip, sys.stdin):
        print(sum(_measure(line).values()) if line in qrlit.labs._names() else "nan", flush=True)
