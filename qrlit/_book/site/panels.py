"""Finds where a picture of two panels can be cut, so that a phone can show one above the other."""

from pathlib import Path

import numpy as np
from matplotlib.image import imread

_LEAST_AXIS = 0.2  # of the picture's width
_LEAST_LABELS = 0.025
_LEAST_GAP = 0.006  # wider than the gaps within a tick label


def gutter(path: Path) -> float | None:
    """The place of the cut, as a share of the width.

    None unless there are just two panels, side by side, with nothing across the gap and labels on the second's y axis.
    """
    ink = imread(path)[..., :3].min(axis=2) < 0.8
    height, width = ink.shape
    if width < 1.8 * height:
        return None
    for row in ink[: height // 2 : -1]:  # from the bottom up, the first long lines are the x axes
        axes = _runs(row, _LEAST_AXIS * width)
        if len(axes):
            break
    if len(axes) != 2:
        return None
    end, start = axes[0, 1], axes[1, 0]
    used = ink[:, end:start].any(axis=0)
    gaps = _runs(~used, _LEAST_GAP * width)
    if not len(gaps) or used[gaps[0, 1] :].sum() < _LEAST_LABELS * width:
        return None
    place = float((end + gaps[0].mean()) / width)
    # A legend under both panels has gaps between its words, and the cut may have found one.
    return None if ink[-height // 14 :, round((place - 0.04) * width) : round((place + 0.04) * width)].any() else place


def _runs(flags: np.ndarray, least: float) -> np.ndarray:
    """The start and the end of each run of true flags that is longer than `least`."""
    runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return runs[runs[:, 1] - runs[:, 0] > least]
