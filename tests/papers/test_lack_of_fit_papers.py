import re

import numpy as np
import pytest

import qrlit
from qrlit._book.papers.conde_amboage._designs import BY_TABLE
from qrlit._book.papers.conde_amboage._simulations import trial
from qrlit._paths import BOOK


def test_every_digit_of_the_mincer_table_reproduces():
    assert qrlit.papers.replicate("bierens-ginther", parts=["table-1a"])["verdict"].tolist() == ["matches"] * 10


def test_the_simulations_short_cut_is_the_public_test():
    """The seeds differ, so the two can disagree only where the p-value is near the level."""
    rng, sure = np.random.default_rng(0), []
    for _ in range(30):
        sample = BY_TABLE[7]["t = 2"].sample(50, rng)
        fit = qrlit.fit_arrays(sample.X, sample.y)
        options = {"covariates": sample.covariates, "standardize": False, "restore": False, "rng": rng}
        pvalue = qrlit.lack_of_fit_test(fit, **options).pvalue
        if abs(pvalue - 0.1) > 0.05:
            sure.append(pvalue <= 0.1)
            assert trial(sample, rng, [0.5], ["projection"], 999)["projection 0.5 0.1"] == sure[-1]
    assert 0 < np.mean(sure) < 1


@pytest.mark.parametrize("paper", ["koenker-xiao", "bierens-ginther", "conde-amboage"])
def test_each_table_and_figure_is_named_in_the_chapter_that_the_map_gives(paper):
    for where, _, chapter, _ in qrlit.papers.contents(paper).itertuples(index=False):
        text = " ".join(next(BOOK.glob(f"*/{chapter:02d}-*.md")).read_text(encoding="utf-8").split())
        for kind, numbers in re.findall(r"(Table|Figure)s? ([^,]+)", where):
            for number in re.split(" and | to ", numbers):
                assert re.search(rf"{kind}s? (\S+ (and|to) )?{re.escape(number)}\b", text), (chapter, kind, number)
