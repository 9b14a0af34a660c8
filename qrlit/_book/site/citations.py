"""Citations written out, for notebooks, where no bibliography tool runs."""

import re
from functools import cache
from typing import Any

from pybtex.database import parse_file

from ..._paths import BOOK


@cache
def _entries() -> Any:
    return parse_file(BOOK / "references.bib", encoding="utf-8").entries


def is_known(key: str) -> bool:
    return key in _entries()


def cite(keys: list[str], in_text: bool) -> str:
    """As in "Koenker and Bassett (1982)" if `in_text`, and otherwise "(Koenker and Bassett, 1982)"."""
    form = "{} ({})" if in_text else "{}, {}"
    text = "; ".join(form.format(_authors(key, most=2), _entries()[key].fields["year"]) for key in keys)
    return text if in_text else f"({text})"


def reference(key: str) -> str:
    fields = _entries()[key].fields
    source = next((fields[name] for name in ("journal", "booktitle", "publisher", "institution") if name in fields), "")
    place = " ".join(filter(None, [source and f"*{source}*", fields.get("volume")]))
    place = ", ".join(filter(None, [place, fields.get("pages"), fields.get("note")]))
    return _plain(f"{_authors(key, most=99)} ({fields['year']}). {fields['title']}. {place}.")


def _authors(key: str, most: int) -> str:
    names = [_plain(" ".join(one.prelast_names + one.last_names)) for one in _entries()[key].persons["author"]]
    return f"{names[0]} et al." if len(names) > most else " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _plain(text: str) -> str:
    return re.sub(r"[{}\\]", "", text).replace("--", "–")
