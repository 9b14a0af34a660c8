"""``qrlit book --pdf``, as far as the first chapter: the whole book takes minutes to print."""

import re

import pypdf

from qrlit._book.site import pdf
from qrlit._book.site.pages import pages


def test_the_pdf_has_contents_bookmarks_formulas_and_first_frames(site, tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "pages", lambda: pages()[:2])
    pdf.write_pdf(site, tmp_path / "book.pdf")
    book = pypdf.PdfReader(tmp_path / "book.pdf")
    sheets = [" ".join(sheet.extract_text().split()) for sheet in book.pages]
    text = " ".join(sheets)

    marks = [mark for entry in book.outline for mark in (entry if isinstance(entry, list) else [entry])]
    summary = next(book.get_destination_page_number(mark) for mark in marks if mark.title.endswith("Summary"))
    assert [mark.title for mark in marks].count("1. Quantiles by optimisation") == 1
    assert "Summary" in sheets[summary]
    assert re.search(rf"Summary {summary + 1}\b", sheets[1])  # the contents give the page that the bookmark opens
    assert "56 centimes" in text
    assert "At τ = 0.50 the best guess" in text
    assert "def weighted_quantile" in text  # a solution
    assert not re.findall(r"\\(?:tau|frac|sum)|Download the notebook|Working…", text)
    assert b"file://" not in (tmp_path / "book.pdf").read_bytes()
