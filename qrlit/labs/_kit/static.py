"""The static form of a lab: every frame is drawn beforehand, and a short script swaps them."""

import json
import uuid
from html import escape

from . import cache, frames, markup
from .controls import Control, Slider
from .drawing import Painter
from .frames import Drawn, Plan

MOST_FRAMES = 2000


def fragment(painter: Painter, samples: int, workers: int | None, strict: bool) -> str:
    """A lab that carries all of its frames with it."""
    stops = [*(control.static for control in painter.controls.values()), list(range(samples if painter.random else 1))]
    plan = Plan(stops, range(len(stops)))
    if plan.size > MOST_FRAMES:
        raise ValueError(
            f"The static form of this lab would need {plan.size:,} frames, and the limit is {MOST_FRAMES:,}. "
            "Give its controls fewer settings with static=."
        )

    def first_and_all() -> tuple[Drawn, str]:
        todo = plan.settings()
        drawn = frames.draw_all(painter, todo, workers, strict)
        return drawn[todo.index((*painter.start, 0))], frames.pack(drawn)

    first, packed = cache.remembered(painter.draw if strict else None, first_and_all)
    store = f'<script type="application/octet-stream">{packed}</script>'
    return shell(painter, plan, first, f'data-batch="{plan.size}"', store)


def shell(painter: Painter, plan: Plan, first: Drawn, attributes: str, store: str = "") -> str:
    """The controls, the first frame, and the script, which learns from `attributes` where the other frames are."""
    prefix = f"q{uuid.uuid4().hex[:8]}-"
    controls = [
        _control(control, label, f"{prefix}control{k}", plan.stops[k], plan.stride(k))
        for k, (control, label) in enumerate(zip(painter.controls.values(), painter.labels, strict=True))
    ]
    samples, stride = len(plan.stops[-1]), plan.stride(len(controls))
    button = (
        f'<span class="qrlit-sample">Sample 1 of {samples}</span>'
        f'<button type="button" data-samples="{samples}" data-stride="{stride}" disabled>New sample</button>'
    )
    figure, words = ("".join(parts).replace(markup.PREFIX, prefix) for parts in first)
    title = escape(painter.title)
    return (
        f"<style>{markup.asset('lab.css')}</style>"
        f'<div class="qrlit-lab tex2jax_ignore mathjax_ignore" id="{prefix}" role="group" aria-label="Lab: {title}" '
        f'{attributes}><div class="qrlit-head"><p class="qrlit-title">{title}</p>{button * (samples > 1)}</div>'
        f'<div class="qrlit-controls">{"".join(controls)}</div>'
        f'<div class="qrlit-frame">{figure}</div><div class="qrlit-words" aria-live="polite">{words}</div>{store}</div>'
        f'<script>({markup.asset("lab.js").strip().rstrip(";")})(document.getElementById("{prefix}"));</script>'
    )


def page(title: str, body: str) -> str:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title></head>'
        f'<body style="font-family:system-ui,sans-serif;max-width:54rem;margin:auto;padding:.5rem">{body}</body></html>'
    )


def _control(control: Control, label: str, name: str, stops: list[int], stride: int) -> str:
    """A control is disabled until the script has unpacked the frames, and so for good where scripts do not run."""
    texts = [control.texts[position] for position in stops]
    at = stops.index(control.start)
    common = f'id="{name}" data-stride="{stride}" autocomplete="off" disabled'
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
