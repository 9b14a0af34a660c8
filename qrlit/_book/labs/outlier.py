"""Chapter 2: one odd household pulls on the least squares line and on the median line."""

import numpy as np
from matplotlib.figure import Figure

from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, INK, RED
from ._shared import ENGEL_AXES, households, line, with_minus


@lab(
    food=Slider(0, 4000, step=50, value=2500, label="Its food bill", static=250),
    income=Choice({"typical: 900": 900, "high: 1,800": 1800, "far out: 8,000": 8000}, value=1800, label="Its income"),
)
def outlier(fig: Figure, food: int, income: int) -> str:
    """One odd household among twenty-five"""
    x, y = households(25)
    all_x, all_y = np.append(x, income), np.append(y, food)
    median, mean = line(all_x, all_y, 0.5), np.polynomial.polynomial.polyfit(all_x, all_y, 1)
    ends = np.array([0, max(2000, 1.08 * income)])

    ax = fig.subplots()
    ax.plot(x, y, "o", color=GREY, mew=0, ms=5)
    ax.plot(ends, mean[0] + mean[1] * ends, "--", color=RED, label="least squares")
    ax.plot(ends, median[0] + median[1] * ends, color=BLUE, label="median")
    ax.plot(income, food, "*", color=INK, ms=13, label="the odd one")
    ax.set(xlim=ends, ylim=(-200, 4900), **ENGEL_AXES)
    ax.legend(loc="upper left", ncols=3, columnspacing=1, handletextpad=0.5, borderaxespad=0.2)
    return with_minus(
        f"The least squares slope is {mean[1]:.2f} and the median slope is {median[1]:.2f}. "
        f"Without the odd household they are {np.polyfit(x, y, 1)[0]:.2f} and {line(x, y, 0.5)[1]:.2f}."
    )
