"""Every exercise of every chapter, tried with the right answer, the usual mistakes and nonsense."""

import re

import numpy as np
import pytest

from qrlit._book.answers.check import chapters, exercises_of
from qrlit._paths import BOOK
from qrlit.exercises import check

pytestmark = pytest.mark.filterwarnings("ignore::qrlit.QrlitWarning")
ALL = {number: task for chapter in chapters() for number, task in exercises_of(chapter).items()}
NONSENSE = [None, ..., "banana", float("nan"), float("inf"), -9.87e77, [], [[1, 2], [3]], {"a": 1}, object(), 1j, len]


@pytest.mark.parametrize("number", ALL)
def test_right_wrong_and_nonsense(number):
    task = ALL[number]
    right = task.answer()
    assert check(number, right)
    assert task.mistakes, "list at least one usual mistake"
    for hint, mistake in task.mistakes.items():
        verdict = check(number, mistake())
        assert not verdict
        assert hint in verdict.message
    for nonsense in NONSENSE:
        assert not check(number, nonsense)
    if isinstance(right, float) and right != round(right, 1):
        assert not any(f"{right:.3g}" in text for text in [task.asks, task.hint, *task.mistakes])


@pytest.mark.parametrize("page", sorted(BOOK.glob("*/[0-9][0-9]-*.md")), ids=lambda page: page.stem)
def test_each_chapter_has_solved_exercises_and_asserts_its_checks(page):
    text, chapter = page.read_text(encoding="utf-8"), int(page.name[:2])
    labels = re.findall(r"\{exercise(?:-start)?\}.*\n:label: (\S+)", text)
    assert len(labels) >= 3
    assert labels == [f"ex-{chapter}-{k + 1}" for k in range(len(labels))]
    assert re.findall(r"\{solution(?:-start)?\} (\S+)", text) == labels
    assert set(re.findall(r'assert .*\bcheck\(\s*"([\w.]+)"', text)) == set(exercises_of(chapter))


def test_an_answer_worked_by_hand_is_right_in_any_form():
    by_hand = 0.75 * (3 + 2) + 0.25 * (3 + 7)
    assert all(check("1.1", answer) for answer in [by_hand, [by_hand], np.float32(by_hand), str(by_hand)])
    assert not check("1.1", by_hand * 1.02)
    assert "kind of answer" in check("1.1", [by_hand, by_hand]).message


@pytest.mark.parametrize("number", ["99.1", "1.99", "one", ""])
def test_an_unknown_exercise_is_an_error(number):
    with pytest.raises(ValueError, match=r"no exercise|no check"):
        check(number, 1)
