"""The bytes of a text file to rows of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

from ..._errors import warn
from .layout import Rows
from .numbers import is_number

# The comma is last among the usual ones, because commas also stand inside the fields that the others separate.
_SEPARATORS = "\t;|,"
_SAMPLE = 200  # rows


def text_rows(content: bytes, sep: str | None, encoding: str | None) -> tuple[Rows, str]:
    """The rows, by the line on which each starts, and the separator."""
    text = _decoded(content, encoding).replace("\ufeff", "").rstrip("\x1a\0")
    text = text.replace("\0", "")  # padding, from exports with fixed widths
    if re.search("[\x01-\x08]", text):
        raise ValueError("This is not a CSV, TSV, Excel, Stata or Parquet file. If it is compressed, unpack it first.")
    if re.match(r"\s*(<[!?a-z][^>]*>\s*<|[\[{]\s*[\[{\"])", text, re.I):
        raise ValueError("The file holds HTML, XML or JSON, not a table. Save it as CSV or as an Excel workbook.")
    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's way to name the separator
        sep, text = sep or stated[1], text[stated.end() :]
    sep = {"\\t": "\t", "tab": "\t"}.get(sep or "", sep) or _separator(text)
    if len(sep) != 1 or sep in '"\r\n':
        raise ValueError(f"sep must be one character, such as ';'; got {sep!r}.")
    if sep == " ":
        text = re.sub(r" +(?=[\r\n]|$)", "", text)
    try:
        return _split(text, sep), sep
    except ValueError:  # a strict reader refuses padding after a closing quote
        return _split(re.sub(rf'" +(?={re.escape(sep)}|[\r\n]|$)', '"', text), sep), sep


def _split(text: str, sep: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=sep, skipinitialspace=True, strict=True)
    rows, line = {}, 1
    try:
        for row in reader:
            rows[line], line = row, reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"Line {line} cannot be split into fields ({error}). Check its quotation marks.") from None
    return rows


def _decoded(content: bytes, encoding: str | None) -> str:
    name = encoding or _unicode_form(content)
    try:
        return content.decode(name)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not an encoding. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        if encoding or name != "utf-8":
            raise ValueError(f"The file is not {name} text. Name its encoding with encoding=.") from None
    # Accents among Latin letters are nearly always Windows's western code page, on which detectors often slip.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        return content.decode("cp1252")
    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    if guess is None:
        raise ValueError("The file is not text in any usual encoding. If it is text, name one with encoding=.")
    warn(f"The file is not UTF-8, and was read as {guess.encoding}. If its words look wrong, pass encoding=.")
    return str(guess)


def _unicode_form(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 4:  # UTF-16 with no mark: every other byte of a digit is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _separator(text: str) -> str:
    """The character that splits the most rows into the same number of fields."""
    samples = {sep: _sample(text[:1_000_000], sep) for sep in _SEPARATORS + " "}
    agreeing = {
        sep: max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0) for sep, rows in samples.items()
    }
    best = max(_SEPARATORS, key=lambda sep: agreeing[sep])
    rows = samples[best]
    if best == "," and all(len(row) == 1 or is_number(",".join(row)) for row in rows):
        best = "\t"  # one column, with commas inside its numbers
    if 2 * agreeing[best] >= len(rows) or sum(len(row) > 1 for row in rows[-5:]) > 1:
        return best
    spaced = agreeing[" "] >= len(samples[" "]) - 1 and not is_number(" ".join(samples[" "][-1]))
    return " " if spaced and any(map(is_number, samples[" "][-1])) else best


def _sample(text: str, sep: str) -> list[list[str]]:
    lines = (line.strip(" \r\n") + "\n" for line in io.StringIO(text, newline=""))
    try:
        return list(islice(filter(None, csv.reader(lines, delimiter=sep, skipinitialspace=True)), _SAMPLE))
    except csv.Error:
        return [[""]]
