"""From submissions and the key to marks."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._errors import listing
from ._forms import agrees, recorded
from ._key import Key
from ._matching import Matcher
from ._submissions import Submission

_TELLING = 2  # wrong numbers that are right for one other student; one such may be chance


class Mark(NamedTuple):
    given: Any  # None if there is no answer
    points: float
    verdict: str  # "right", "wrong", "written" or "no answer"
    hint: str = ""
    usual: bool = False  # whether the hint is that of a usual mistake


@dataclass
class Result:
    student: str
    status: str = "missing"
    file: str = ""
    notes: list[str] = field(default_factory=list)
    marks: dict[str, Mark] = field(default_factory=dict)

    @property
    def total(self) -> float:
        return sum(mark.points for mark in self.marks.values())


def marked(key: Key, found: list[Submission]) -> tuple[list[Result], list[str]]:
    """A result for each student, and a sentence on each file that is nobody's."""
    matcher, strays = Matcher(key), []
    handed: dict[str, list[Submission]] = {student: [] for student in key["students"]}
    for each in found:
        owners = matcher.owners(each)
        if student := matcher.named(each) or (min(owners) if len(owners) == 1 else None):
            handed[student].append(each)
        else:
            strays.append(f"{each.path} is nobody's: {each.trouble or 'it was not made for a student of this key'}.")
    return [_result(key, student, own, matcher) for student, own in handed.items()], strays


def tally(results: list[Result]) -> str:
    """How many students have each status, in a sentence."""
    counts = Counter(each.status for each in results).most_common()
    return f"{len(results):,} students: {', '.join(f'{count} {status}' for status, count in counts)}."


def _result(key: Key, student: str, own: list[Submission], matcher: Matcher) -> Result:
    result, questions, records = Result(student), key["students"][student]["questions"], {}
    if own:
        best = max(
            own, key=lambda each: (student in matcher.owners(each) and bool(each.records), each.time, not each.trouble)
        )
        result.file, records, others = best.path, best.records, matcher.owners(best) - {student}
        result.status = (
            "damaged" if best.trouble else "marked" if records else "unanswered" if best.was_run else "unrun"
        )
        if best.trouble:
            result.notes.append(f"It could not be read: {best.trouble}.")
        elif not records:
            result.notes.append("It holds no recorded answer. The answer cells must be run, and the outputs saved.")
        if len(own) > 1:
            rest = listing(each.path for each in own if each is not best)
            result.notes.append(f"Repeated: the one with the latest answers was marked, and not {rest}.")
        if matcher.named(best) is None:
            result.notes.append("Its name does not say whose it is, so it was matched by its contents.")
        if others:
            result.status = "flagged"
            result.notes.append(f"It was made from the data of {listing(sorted(others))}.")
        elif records and not matcher.owners(best):
            result.status = "flagged"
            result.notes.append("It was made from another homework's data.")
    result.marks = {name: _mark(question, records.get(name)) for name, question in questions.items()}
    if result.status == "marked" and (source := _source(key, result)):
        result.status = "flagged"
        result.notes.append(source)
    return result


def _mark(question: dict[str, Any], record: dict[str, Any] | None) -> Mark:
    try:
        given = recorded((record or {}).get("value"), question["form"])
    except ValueError:
        return Mark(None, 0, "no answer")
    if question["answer"] is None:
        return Mark(given, 0, "written")
    if agrees(given, question["answer"], question["tolerance"]):
        return Mark(given, question["points"], "right")
    usual = [hint for hint, value in question["mistakes"] if agrees(given, value, question["tolerance"])]
    return Mark(given, 0, "wrong", usual[0] if usual else question["hint"], bool(usual))


def _source(key: Key, result: Result) -> str:
    """A sentence, if most of the wrong numbers are right for one other student."""
    wrong = {
        name: mark.given
        for name, mark in result.marks.items()
        if mark.verdict == "wrong" and not mark.usual and not isinstance(mark.given, str)
    }
    for other, record in key["students"].items() if len(wrong) >= _TELLING else ():
        theirs = {name: record["questions"].get(name) for name in wrong}
        fits = sum(bool(own) and agrees(wrong[name], own["answer"], own["tolerance"]) for name, own in theirs.items())
        if fits >= max(_TELLING, len(wrong) / 2):
            return f"{fits} of its wrong numbers are the right ones for the data of {other!r}."
    return ""
