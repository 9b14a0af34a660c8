"""The live form of a lab: ipywidgets, with each frame computed as the reader asks for it."""

import asyncio
import base64
import io
import uuid
from collections.abc import Iterator
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ...plots._style import style
from . import markup
from .controls import Control, Slider
from .drawing import LOCK, Painter, Picture


class View:
    """One showing of a lab. It holds all of the state, so two showings never disturb each other."""

    def __init__(self, painter: Painter) -> None:
        self.painter, self.seed = painter, 0
        self.prefix = f"q{uuid.uuid4().hex[:8]}-"
        self.inputs = [_input(c, label) for c, label in zip(painter.controls.values(), painter.labels, strict=True)]
        for control in self.inputs:
            control.observe(self._moved, "index")
        self.button = widgets.Button(description="New sample")
        self.button.on_click(self._resample)
        self.figure, self.words = widgets.HTML(), widgets.HTML()
        # The rule travels with the widget, so the still picture is hidden exactly when the widget is there.
        rules = f"{markup.asset('lab.css')} .{self.prefix}still {{display: none}}"
        title = widgets.HTML(f'<style>{rules}</style><p class="qrlit-title">{escape(painter.title)}</p>')
        head = widgets.Box([title, *[self.button] * painter.random]).add_class("qrlit-head")
        controls = widgets.Box(self.inputs).add_class("qrlit-controls")
        self.box = widgets.VBox([head, controls, self.figure, self.words])
        for name in ("qrlit-lab", "qrlit-live", "tex2jax_ignore", "mathjax_ignore"):
            self.box.add_class(name)
        self._stages: Iterator[Picture] = self._start()

    def show(self) -> None:
        """Display the widget, and a still of its first frame for whoever opens the notebook without a kernel."""
        picture = self._advance()
        display(self.box)
        if picture is not None:
            display(self._still(picture), raw=True)
            self._schedule(self._stages)

    def _start(self) -> Iterator[Picture]:
        return self.painter.pictures(self.painter.values([control.index for control in self.inputs]), self.seed)

    def _resample(self, _: Any) -> None:
        self.seed += 1
        self._moved(None)

    def _moved(self, _: Any) -> None:
        self._stages = self._start()
        self._schedule(self._stages)

    def _schedule(self, stages: Iterator[Picture]) -> None:
        """Draw the next stage once the kernel has read the moves that wait, unless one of them has replaced it."""

        def step() -> None:
            with LOCK:
                more = stages is self._stages and self._advance() is not None
            if more:
                self._schedule(stages)

        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            while self._advance() is not None:
                pass
        else:
            loop.call_later(0.01, step)

    def _advance(self) -> Picture | None:
        try:
            picture = next(self._stages, None)
            if picture is not None:
                self.figure.value = markup.figure_html(picture, self.painter.title).replace(markup.PREFIX, self.prefix)
                self.words.value = markup.words_html(picture)
        except Exception as error:  # raised from a callback, it would go to a log that no reader opens
            self.figure.value, self.words.value = "", markup.error_html(error)
            return None
        return picture

    def _still(self, picture: Picture) -> dict[str, str]:
        buffer = io.BytesIO()
        with LOCK, style():
            picture.figure.savefig(buffer, format="png", dpi=96)
        image = f'<img src="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"'
        words = f"{escape(picture.sentence)} Run this cell to use the controls."
        html = f'<div class="{self.prefix}still">{image} alt="{escape(self.painter.title)}"><p>{words}</p></div>'
        return {"text/html": f"{html}<script>{markup.asset('live.js')}</script>", "text/plain": picture.sentence}


def _input(control: Control, label: str) -> Any:
    kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
    return kind(options=control.texts, index=control.start, description=label, style={"description_width": "initial"})
