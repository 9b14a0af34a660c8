"""A frame as HTML, the same in a notebook and in the static page."""

import io
import re
from functools import cache
from html import escape
from pathlib import Path

import matplotlib as mpl

from ...plots._style import style
from .drawing import LOCK, Picture

# Stands for a view's own prefix to ids, which must be unique in a page. Escaped text cannot hold it.
PREFIX = "<>"

_PIXELS_PER_POINT = 1.4
_NOISE = re.compile(r"<!--.*?-->|<metadata>.*?</metadata>|<style.*?</style>|(?<=<g) id=\"[^\"]*\"", re.S)
_DIGITS = re.compile(r"((?:scale|matrix)\([^)]*\))|(\.\d\d)\d+")
_NAMES = re.compile(r'( id="|href="#|url\(#)')


@cache
def asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def figure_html(picture: Picture, title: str) -> str:
    """The figure once, and a window on each of its tiles, which a narrow screen shows in its place."""
    buffer = io.StringIO()
    with LOCK, style(), mpl.rc_context({"svg.hashsalt": "qrlit", "svg.fonttype": "path", "savefig.bbox": None}):
        picture.figure.savefig(buffer, format="svg", dpi=144)
    svg = buffer.getvalue()
    body = svg[svg.index(">", svg.index("<svg")) + 1 : svg.rindex("</svg>")]
    body = " ".join(_DIGITS.sub(r"\1\2", _NOISE.sub("", body)).split()).replace("> <", "><")
    body = _NAMES.sub(rf"\1{PREFIX}", body)
    width, height = picture.figure.get_size_inches() * 72
    whole = _svg("qrlit-whole", (0, 0, width, height), f'<g id="{PREFIX}figure">{body}</g>')
    windows = [_svg("qrlit-tile", tile, f'<use href="#{PREFIX}figure"/>') for tile in picture.tiles]
    kind = "qrlit-figure qrlit-tiled" if len(windows) > 1 else "qrlit-figure"
    description = escape(f"{title}. {picture.sentence}")
    return f'<div class="{kind}" role="img" aria-label="{description}">{whole}{"".join(windows)}</div>'


def png(picture: Picture) -> bytes:
    buffer = io.BytesIO()
    with LOCK, style():
        picture.figure.savefig(buffer, format="png", dpi=96)
    return buffer.getvalue()


def _svg(kind: str, box: tuple[float, ...], content: str) -> str:
    left, top, right, bottom = box
    view = f"{left:.1f} {top:.1f} {right - left:.1f} {bottom - top:.1f}"
    widest = (right - left) * _PIXELS_PER_POINT
    return f'<svg class="{kind}" viewBox="{view}" style="max-width:{widest:.0f}px">{content}</svg>'


def words_html(picture: Picture) -> str:
    notes = "".join(f'<p class="qrlit-warning">Warning: {escape(note)}</p>' for note in picture.warnings)
    return f'<p class="qrlit-sentence">{escape(picture.sentence)}</p>{notes}'


def error_html(error: Exception) -> str:
    cause = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
    return f'<p class="qrlit-error">These settings cannot be drawn. {escape(cause)}</p>'
