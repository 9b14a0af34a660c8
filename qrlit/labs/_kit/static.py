"""The static form of a lab: every frame is drawn beforehand, and a short script swaps them."""

import base64
import gzip
import itertools
import json
import math
import re
import time
import uuid
from html import escape

import joblib

from ..._pickling import Parcel
from ..._workers import count_workers
from . import cache, markup
from .controls import Control, Slider
from .drawing import Painter

MOST_FRAMES = 2000
_WORTH_WORKERS = 4.0  # seconds of drawing; each process takes a second or two to start

Setting = tuple[int, ...]  # the position of each control, then the seed
Drawn = tuple[str, str]  # the HTML of the figure, and of the words under it


def settings(painter: Painter, samples: int) -> list[Setting]:
    """Every combination that the static page offers; the last control changes fastest."""
    grids = [*(control.static for control in painter.controls.values()), list(range(samples if painter.random else 1))]
    count = math.prod(map(len, grids))
    if count > MOST_FRAMES:
        raise ValueError(
            f"The static form of this lab would need {count:,} frames, and the limit is {MOST_FRAMES:,}. "
            "Give its controls fewer settings with static=."
        )
    return list(itertools.product(*grids))


def fragment(painter: Painter, samples: int, workers: int | None, strict: bool) -> str:
    """The controls, the first frame, and all frames packed for the script."""
    todo = settings(painter, samples)
    first, packed = cache.remembered(painter.draw if strict else None, lambda: _pack(painter, todo, workers, strict))
    prefix = f"q{uuid.uuid4().hex[:8]}-"
    controls = [
        _control(control, label, f"{prefix}control{k}")
        for k, (control, label) in enumerate(zip(painter.controls.values(), painter.labels, strict=True))
    ]
    button = f'<button type="button" data-samples="{samples}" disabled>New sample</button>'
    figure, words = (part.replace(markup.PREFIX, prefix) for part in first)
    title = escape(painter.title)
    return (
        f"<style>{markup.asset('lab.css')}</style>"
        f'<div class="qrlit-lab tex2jax_ignore mathjax_ignore" id="{prefix}" role="group" aria-label="Lab: {title}">'
        f'<div class="qrlit-head"><p class="qrlit-title">{title}</p>{button * (painter.random and samples > 1)}</div>'
        f'<div class="qrlit-controls">{"".join(controls)}</div>'
        f'<div class="qrlit-frame">{figure}</div><div class="qrlit-words" aria-live="polite">{words}</div>'
        f'<script type="application/octet-stream">{packed}</script></div>'
        f'<script>({markup.asset("lab.js").strip().rstrip(";")})(document.getElementById("{prefix}"));</script>'
    )


def page(title: str, body: str) -> str:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title></head>'
        f'<body style="font-family:system-ui,sans-serif;max-width:54rem;margin:auto;padding:.5rem">{body}</body></html>'
    )


def _control(control: Control, label: str, name: str) -> str:
    """A control is disabled until the script has unpacked the frames, and so for good where scripts do not run."""
    texts = [control.texts[position] for position in control.static]
    at = control.static.index(control.start)
    common = f'id="{name}" autocomplete="off" disabled'
    if isinstance(control, Slider):
        field = (
            f'<input type="range" {common} min="0" max="{len(texts) - 1}" value="{at}" '
            f'aria-valuetext="{texts[at]}" data-texts="{escape(json.dumps(texts))}">'
            f'<span class="qrlit-value" aria-hidden="true">{texts[at]}</span>'
        )
    else:
        options = (f"<option{' selected' * (k == at)}>{escape(text)}</option>" for k, text in enumerate(texts))
        field = f"<select {common}>{''.join(options)}</select>"
    return f'<div class="qrlit-control"><label for="{name}">{escape(label)}</label>{field}</div>'


def _pack(painter: Painter, todo: list[Setting], workers: int | None, strict: bool) -> tuple[Drawn, str]:
    """The first frame, and all frames compressed. Frames share most of their pieces, and each piece is kept once."""
    frames = _draw_all(painter, todo, workers, strict)
    pieces: dict[str, int] = {}
    recipes = [
        [[pieces.setdefault(piece, len(pieces)) for piece in re.split(r"(?=<g>|<svg)", part)] for part in frame]
        for frame in frames
    ]
    text = json.dumps({"pieces": list(pieces), "frames": recipes}, separators=(",", ":"))
    return frames[todo.index((*painter.start, 0))], base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()


def _draw_all(painter: Painter, todo: list[Setting], workers: int | None, strict: bool) -> list[Drawn]:
    processes = count_workers(workers)
    frames = _draw(painter, todo[:1], strict)  # pays for imports and compiling, so the second is the one to time
    began = time.perf_counter()
    frames += _draw(painter, todo[1:2], strict)
    rest = todo[2:]
    if processes == 1 or (time.perf_counter() - began) * len(rest) < _WORTH_WORKERS:
        return frames + _draw(painter, rest, strict)
    # Neighbours go to the same process, where they can share what the lab has cached.
    size = math.ceil(len(rest) / min(processes, 8))
    parcel = Parcel(painter)
    jobs = [joblib.delayed(_draw_parcel)(parcel, rest[at : at + size], strict) for at in range(0, len(rest), size)]
    return frames + [frame for part in joblib.Parallel(len(jobs), backend="loky")(jobs) for frame in part]


def _draw_parcel(parcel: Parcel, todo: list[Setting], strict: bool) -> list[Drawn]:
    return _draw(parcel.content, todo, strict)


def _draw(painter: Painter, todo: list[Setting], strict: bool) -> list[Drawn]:
    frames = []
    for *positions, seed in todo:
        values = painter.values(positions)
        try:
            picture = painter.last_picture(values, seed)
            frames.append((markup.figure_html(picture, painter.title), markup.words_html(picture)))
        except Exception as error:
            if strict or not isinstance(error, ValueError):
                error.add_note(f"The lab {painter.name!r} was drawing {values}.")
                raise
            frames.append(("", markup.error_html(error)))
    return frames
