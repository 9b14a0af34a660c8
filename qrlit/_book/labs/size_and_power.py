"""Chapter 6: measured rejection rates of the quantile and least squares tests."""

from matplotlib.figure import Figure

from ...labs import Choice, lab, read_results
from ...plots import BLUE, GREEN, GREY, ORANGE, RED
from ..papers.koenker_bassett._contamination import SCALES, SHARES

_TESTS = {
    "plain": ("Breusch–Pagan, plain", ORANGE, ":s"),
    "studentized": ("Breusch–Pagan, studentized", RED, "--s"),
    "quartiles": ("slopes at 0.25 and 0.75", BLUE, "-o"),
    "deciles": ("slopes at 0.1 and 0.9", GREEN, "-^"),
}


@lab(share=Choice(SHARES, value=0.05, label="Share π"), scale=Choice(SCALES, label="Scale φ"))
def size_and_power(fig: Figure, share: float, scale: int) -> str:
    """Four tests on the same samples"""
    runs = read_results("koenker-bassett/power")
    runs = runs[(runs["share"] == share) & ((runs["scale"] == scale) | (share == 0))]
    rates = runs.pivot(index="gamma", columns="measure", values="mean")

    fig.set_size_inches(5.8, 4.0)
    ax = fig.subplots()
    for test, (label, colour, dashes) in _TESTS.items():
        ax.plot(rates.index, rates[test], dashes, color=colour, label=label, ms=5, clip_on=False)
    ax.axhline(0.05, color=GREY, lw=1)
    ax.set(xlim=(0, 1), ylim=(0, 1.25), xticks=rates.index, yticks=[0.05, 0.25, 0.5, 0.75, 1])
    ax.set(xlabel="scale effect γ (at 0 the null is true)", ylabel="share of samples that reject")
    ax.legend(loc="upper left", ncols=2, fontsize=9, columnspacing=1)
    size, power = rates.iloc[0], rates.iloc[-1]
    errors = (
        f"With {share:.0%} of errors {scale} times as wide" if share else "With normal errors, where φ plays no part"
    )
    return (
        f"{errors}, the plain test rejects {size['plain']:.0%} of true nulls. At γ = 1 the studentized test has "
        f"power {power['studentized']:.0%}, and the quartile test {power['quartiles']:.0%}."
    )
