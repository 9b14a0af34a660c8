"""For each lab, the time spent computing a first picture and the time that matplotlib spends drawing it."""

import signal
import time
from collections import Counter

import qrlit
from qrlit.labs._kit import markup
from qrlit.labs._kit.controls import Slider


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
        drawing = any("matplotlib" in file or file.endswith("markup.py") for file in files)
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


def run(only):
    """Each control is moved in turn from the first setting, to places not visited before."""
    for name in [name for name in qrlit.labs._names() if only in name]:
        painter = getattr(qrlit.labs, name)._painter()
        _frame(painter, painter.start, 0)
        moves = []
        for k, control in enumerate(painter.controls.values()):
            last = len(control.values) - 1
            places = {0, last // 3, last} if isinstance(control, Slider) else set(range(last + 1))
            moves += [(*painter.start[:k], at, *painter.start[k + 1 :]) for at in sorted(places - {control.start})]
        yield {"lab": name, "computing": 0.0, **_split(painter, moves)}
