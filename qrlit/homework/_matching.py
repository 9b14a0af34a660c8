"""Whose notebook is this? Its path says who handed it in, and its token says whose data it was made from."""

import re
from collections import Counter
from pathlib import PurePosixPath

from ._key import Key
from ._submissions import Submission

_COPY = re.compile(r"(\s*\(\d+\)|-copy\d*|(?<=homework)[-_ ]\d)$")  # what browsers and platforms add to a name


class Matcher:
    def __init__(self, key: Key) -> None:
        students = key["students"]
        self.by_token = {record["token"]: student for student, record in students.items()}
        self._ids = {student.casefold(): student for student in students}
        # Moodle's folders start with the full name, and Canvas's files with the family name and then the given one.
        spellings = [(each, student) for student, record in students.items() for each in _spellings(record["name"])]
        counts = Counter(each for each, _ in spellings)
        self._names = {each: student for each, student in spellings if counts[each] == 1}

    def owners(self, submission: Submission) -> set[str]:
        """The students whose data the answers were recorded with; if there are none, the one it was made for."""
        tokens = {str(record.get("token")) for record in submission.records.values()} or {submission.token}
        return {self.by_token[token] for token in tokens if token in self.by_token}

    def named(self, submission: Submission) -> str | None:
        """The student that the path names: by the outermost part of it that names one."""
        path, owners = PurePosixPath(submission.path.casefold()), self.owners(submission)
        for part in [*path.parts[:-1], _COPY.sub("", re.sub(r"\.(ipynb|zip).*", "", path.name))]:
            if student := self._ids.get(part) or self._names.get(_letters(part.partition("_")[0])):
                return student
            # A short number inside a longer name is more likely a week or an attempt than an id.
            inside = [
                student
                for each, student in self._ids.items()
                if each in part
                and (student in owners or not (each.isdigit() and len(each) < 4))
                and re.search(rf"(?<![^\W_]){re.escape(each)}(?![^\W_])", part)
            ]
            if inside:
                return max(inside, key=lambda student: (len(student), student in owners))
        return None


def _letters(text: str) -> str:
    return re.sub(r"[\W\d_]", "", text.casefold())


def _spellings(name: str) -> set[str]:
    words = name.replace(",", " ").split()
    return {_letters("".join(words[k:] + words[:k])) for k in range(len(words))} - {""}
