"""Frames drawn beforehand: which ones, and how they are drawn and packed."""

import base64
import gzip
import itertools
import json
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import joblib

from ..._pickling import Parcel
from ..._workers import count_workers
from . import markup
from .drawing import Painter

_WORTH_WORKERS = 4.0  # seconds of drawing; each process takes a second or two to start

Setting = tuple[int, ...]  # the position of each control, then the seed
Drawn = tuple[list[str], list[str]]  # the HTML of the figure, and of the words under it, each in parts


class Plan(NamedTuple):
    """The frames that a page offers, in the order in which they are kept."""

    stops: list[list[int]]  # the positions of each control, then the seeds
    order: Sequence[int]  # of `stops`, from the one that changes slowest

    @property
    def size(self) -> int:
        return math.prod(map(len, self.stops))

    def stride(self, which: int) -> int:
        """How many frames apart two neighbouring stops of a control lie."""
        return math.prod(len(self.stops[k]) for k in self.order[self.order.index(which) + 1 :])

    def settings(self) -> list[Setting]:
        places = [self.order.index(k) for k in range(len(self.stops))]
        return [tuple(row[k] for k in places) for row in itertools.product(*(self.stops[k] for k in self.order))]


def pack(frames: list[Drawn]) -> str:
    """The frames, compressed. They share most of their parts, and each part is kept once."""
    pieces: dict[str, int] = {}
    recipes = [[[pieces.setdefault(part, len(pieces)) for part in parts] for parts in frame] for frame in frames]
    text = json.dumps({"pieces": list(pieces), "frames": recipes}, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def draw_all(painter: Painter, todo: list[Setting], workers: int | None, strict: bool) -> list[Drawn]:
    """Like `draw`, in several processes if that is worth their start."""
    processes = count_workers(workers)
    frames = draw(painter, todo[:1], strict)  # pays for imports and compiling, so the second is the one to time
    began = time.perf_counter()
    frames += draw(painter, todo[1:2], strict)
    rest = todo[2:]
    if processes == 1 or not rest or (time.perf_counter() - began) * len(rest) < _WORTH_WORKERS:
        return frames + draw(painter, rest, strict)
    # Neighbours go to the same process, where they can share what the lab has cached.
    size, parcel = math.ceil(len(rest) / min(processes, 8)), Parcel(painter)
    jobs = [joblib.delayed(_draw_parcel)(parcel, rest[at : at + size], strict) for at in range(0, len(rest), size)]
    return frames + [frame for part in joblib.Parallel(len(jobs), backend="loky")(jobs) for frame in part]


def _draw_parcel(parcel: Parcel, todo: list[Setting], strict: bool) -> list[Drawn]:
    return draw(parcel.content, todo, strict)


def draw(painter: Painter, todo: list[Setting], strict: bool = True) -> list[Drawn]:
    """The last stage of each frame. Unless `strict`, a ValueError's message takes the place of its frame."""
    frames: list[Drawn] = []
    for *positions, seed in todo:
        values = painter.values(positions)
        try:
            picture = painter.last_picture(values, seed)
            frames.append((markup.figure_parts(picture, painter.title), markup.words_parts(picture)))
        except Exception as error:
            if strict or not isinstance(error, ValueError):
                error.add_note(f"The lab {painter.name!r} was drawing {values}, in sample {seed + 1}.")
                raise
            frames.append(([], [markup.error_html(error)]))
    return frames
