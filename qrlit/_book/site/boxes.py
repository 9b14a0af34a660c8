"""What the site puts under an exercise: a box for the answer, or else how to check it."""

import base64
import json
from html import escape

from ..answers.check import chapters, exercises_of, marking_scheme


def under_exercise(number: str) -> str:
    chapter = int(number.partition(".")[0])
    task = exercises_of(chapter).get(number) if chapter in chapters() else None
    if task is None:
        return _note("This one has no single answer. Work it in the notebook, then compare with the solution.")
    if task.probe:
        call = escape(f'check("{number}", your_function)')
        return _note(f"The answer is a function, so check it in the notebook, with <code>{call}</code>.")
    # Encoded only so that a glance at the page's source does not give the answer away.
    scheme = base64.b64encode(json.dumps(marking_scheme(number), allow_nan=False).encode()).decode()
    return (
        f'<form class="qrlit-answer tex2jax_ignore mathjax_ignore" data-scheme="{scheme}">'
        f'<label for="answer-{number}">Give {escape(task.asks)}.</label>'
        f'<div><input id="answer-{number}" autocomplete="off" autocapitalize="off" spellcheck="false">'
        '<button>Check</button></div><output aria-live="polite"></output></form>'
    )


def _note(html: str) -> str:
    return f'<p class="qrlit-answer">{html}</p>'
