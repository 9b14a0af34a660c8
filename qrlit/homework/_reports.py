"""The gradebook, each student's feedback, and the page on the class. What came from a student stays text in all."""

import csv
import io
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

from ._key import Key
from ._marking import Result, tally

_HEAD = ["id", "name", "total", "out_of", "status", "file", "notes"]
_STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em; color-scheme: light dark}
table {border-collapse: collapse; width: 100%} th, td {text-align: left; vertical-align: top; padding: .3em .6em}
tr {border-bottom: 1px solid #8885} td {overflow-wrap: anywhere} td:first-child {white-space: nowrap}
blockquote {white-space: pre-wrap; margin: .3em 0 1em; padding-left: 1em; border-left: 3px solid #8885}
"""


def write_gradebook(path: Path, key: Key, results: list[Result]) -> Path | None:
    """Returns where an earlier gradebook with other marks was kept, if there was one."""
    names = list(dict.fromkeys(name for result in results for name in result.marks))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, _HEAD + names))
    for result in results:
        student, marks = key["students"][result.student], [result.marks.get(name) for name in names]
        row = [result.student, student["name"], f"{result.total:g}", f"{_most(student):g}", result.status, result.file]
        each = ["" if not mark else mark.given if mark.verdict == "written" else f"{mark.points:g}" for mark in marks]
        writer.writerow(map(_inert, [*row, " ".join(result.notes), *each]))
    content, kept = text.getvalue().encode("utf-8-sig", "replace"), None  # the mark tells Excel the encoding
    if path.exists() and (earlier := path.read_bytes()) and earlier != content:
        if not earlier.removeprefix(b"\xef\xbb\xbf").startswith(",".join(_HEAD).encode()):
            raise ValueError(f"{path} is not a gradebook of qrlit's, so it is not replaced. Choose another --out.")
        numbered = (path.with_name(f"{path.name}.{k}.bak") for k in range(1, 10**6))
        (kept := next(each for each in numbered if not each.exists())).write_bytes(earlier)  # it may have been edited
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return kept


def write_feedback(folder: Path, key: Key, results: list[Result], strays: list[str]) -> None:
    (folder / "feedback").mkdir(exist_ok=True)
    pages = {folder / "feedback" / f"{result.student}.html": _for_student(key, result) for result in results}
    for path, page in (pages | {folder / "class.html": _for_teacher(key, results, strays)}).items():
        path.write_text(page, encoding="utf-8", errors="replace")


def _for_student(key: Key, result: Result) -> str:
    """It names no classmate, so the notes on copying are left to the teacher's page."""
    student = key["students"][result.student]
    body = [f"<p><strong>{result.total:g} of {_most(student):g} points.</strong></p>"]
    if result.status not in {"marked", "flagged"}:
        body.append(f"<p>{escape(' '.join(result.notes[:1]) or 'No notebook was received.')}</p>")
    for problem, title in key["titles"].items() if result.status in {"marked", "flagged"} else ():
        body.append(f"<h2>{escape(problem)}: {escape(title)}</h2>")
        for name, question in student["questions"].items():
            if question["problem"] != problem:
                continue
            mark = result.marks[name]
            said = {
                "right": f"✓ Right: {_shown(mark.given)}.",
                "wrong": f"✗ You gave {_shown(mark.given)}. {mark.hint} The answer is {_shown(question['answer'])}.",
                "written": f"For your teacher to read: {mark.given}",
                "no answer": "No answer was recorded.",
            }[mark.verdict]
            body.append(f"<p><strong>{escape(name)}.</strong> {_coded(question['text'])}</p>")
            body.append(f"<blockquote>{escape(said)}</blockquote>")
    return _page(f"Homework of {student['name'] or result.student}", body)


def _for_teacher(key: Key, results: list[Result], strays: list[str]) -> str:
    answered = [result for result in results if result.status == "marked"]
    body = [f"<p>{tally(results)} This page is not for the class.</p>"]
    noted = [
        [each.student, each.status, " ".join(each.notes)] for each in results if each.notes or each.status != "marked"
    ]
    if noted or strays:
        body += [
            "<h2>To look at</h2>",
            _table(["Student", "Status", "Notes"], noted + [["", "", each] for each in strays]),
        ]
    questions = {name: each for record in key["students"].values() for name, each in record["questions"].items()}
    rows, written = [], []
    for name, question in questions.items():
        marks = {result.student: result.marks[name] for result in answered if name in result.marks}
        if question["answer"] is None:
            written.append(f"<h3>{escape(name)}</h3><p>{_coded(question['text'])}</p>")
            texts = ((each.student, each.marks[name].given) for each in results if name in each.marks)
            written += [f"{escape(who)}<blockquote>{escape(text)}</blockquote>" for who, text in texts if text]
        elif marks:
            verdicts = Counter(mark.verdict for mark in marks.values())
            usual = Counter(mark.hint for mark in marks.values() if mark.usual).most_common(1)
            share, told = verdicts["right"] / len(marks), "".join(f"{count} told: {hint}" for hint, count in usual)
            rows.append(
                (share, [name, key["titles"][question["problem"]], f"{share:.0%}", verdicts["no answer"], told])
            )
    hardest = [row for _, row in sorted(rows, key=lambda pair: pair[0])]
    body += [f"<h2>What the class found hard</h2><p>Among the {len(answered)} marked notebooks, hardest first.</p>"]
    body += [_table(["Question", "Problem", "Right", "Blank", "Commonest mistake"], hardest)]
    return _page("The class", body + ["<h2>Written answers</h2>", *written] * bool(written))


def _most(student: dict[str, Any]) -> float:
    return sum(question["points"] for question in student["questions"].values())


def _inert(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return f"{value:.5g}" if isinstance(value, float) else repr(value)


def _coded(text: str) -> str:
    return "".join(f"<code>{part}</code>" if k % 2 else part for k, part in enumerate(escape(text).split("`")))


def _table(headings: list[str], rows: list[list[Any]]) -> str:
    lines = [("th", headings), *(("td", row) for row in rows)]
    cells = ("".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row) for tag, row in lines)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def _page(title: str, body: list[str]) -> str:
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{escape(title)}</title>'
    return "\n".join([f'<!doctype html><html lang="en">{head}<style>{_STYLE}</style><h1>{escape(title)}</h1>', *body])
