"""The built site as one PDF, printed by Chromium."""

import io
import os
import posixpath
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Error, sync_playwright
from pypdf import PdfReader

from .pages import Page, pages, parts

_BROWSERS = ["chromium", "chromium-browser", "google-chrome", "chrome", "msedge"]
_ONLY_ON_SCREEN = "script, .headerlink, .toctree-wrapper, .qrlit-run, .qrlit-answer, .qrlit-lab button, .qrlit-sample"
_FOOTER = '<div style="width:100%;text-align:center;font-size:9px;color:#555"><span class="pageNumber"></span></div>'
_PATIENCE = 600_000  # milliseconds


@contextmanager
def browser() -> Iterator[Any]:
    """An installed Chromium, or else Playwright's own."""
    path = next(filter(None, map(shutil.which, [os.environ.get("QRLIT_CHROMIUM", ""), *_BROWSERS])), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=path)
        except Error:
            raise ValueError(
                "The PDF is printed by Chromium, which did not start. Install it, name it in QRLIT_CHROMIUM, "
                "or run: playwright install chromium"
            ) from None
        try:
            yield chromium
        finally:
            chromium.close()


def write_pdf(site: Path, target: Path) -> None:
    whole = site / ".whole-book.html"  # it lies in the site, whose pictures and fonts it uses
    whole.write_text(_one_page(site), encoding="utf-8")
    try:
        with browser() as chromium:
            tab = chromium.new_page()
            tab.set_default_timeout(_PATIENCE)
            tab.emulate_media(media="print", color_scheme="light")
            tab.goto(whole.resolve().as_uri())
            tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready)")
            # Only a printing tells on which page each heading falls.
            trial = PdfReader(io.BytesIO(_print(tab, bookmarks=False)))
            places = trial.named_destinations.items()
            numbers = {name.lstrip("/"): 1 + (trial.get_destination_page_number(place) or 0) for name, place in places}
            tab.evaluate(
                "n => document.querySelectorAll('nav a').forEach(a => a.dataset.page = n[a.hash.slice(1)])", numbers
            )
            target.write_bytes(_print(tab, bookmarks=True))
    finally:
        whole.unlink()


def _print(tab: Any, bookmarks: bool) -> bytes:
    footer = {"display_header_footer": True, "header_template": "<span></span>", "footer_template": _FOOTER}
    return tab.pdf(prefer_css_page_size=True, print_background=True, outline=bookmarks, tagged=bookmarks, **footer)


def _read(path: Path) -> BeautifulSoup:
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def _one_page(site: Path) -> str:
    book, contents, chapters = pages(), [], []
    stems, captions = {f"{page.name}.html": page.stem for page in book}, parts()
    for page in book:
        article = _article(site, page, stems)
        chapters.append(f'<div class="qrlit-chapter" id="p-{page.stem}">{article.decode_contents()}</div>')
        if page.name in captions:
            contents.append(f"<p>{escape(captions[page.name])}</p>")
        for heading in article.select("section > h1, section > h2"):
            anchor = heading.parent["id"] if heading.parent else ""
            contents.append(f'<a class="{heading.name}" href="#{anchor}"><span>{escape(heading.get_text())}</span></a>')
    sheets = "".join(map(str, _read(site / "search.html").select("link[rel=stylesheet]")))
    title = escape(book[0].title)
    return (
        f'<!doctype html><html lang="en" data-theme="light"><head><meta charset="utf-8"><title>{title}</title>{sheets}'
        '<link rel="stylesheet" href="_static/whole-book.css">'
        "<script>MathJax = {options: {enableMenu: false, enableAssistiveMml: false}}</script>"
        '<script defer src="_static/mathjax/tex-chtml-full.js"></script></head>'
        f'<body><div class="bd-content"><article class="bd-article"><header><p>{title}</p><p>The qrlit contributors</p>'
        f"</header><nav><h1>Contents</h1>{''.join(contents)}</nav>{''.join(chapters)}</article></div></body></html>"
    )


def _article(site: Path, page: Page, stems: dict[str, str]) -> Tag:
    """A page's text, with ids and links that hold in the whole book."""
    article = _read(site / f"{page.name}.html").article
    assert article is not None
    for element in article.select(_ONLY_ON_SCREEN):
        element.extract()
    for fold in article.select("details"):
        fold["open"] = ""
    for element in article.select("[id]:not(.qrlit-lab *)"):
        element["id"] = f"p-{page.stem}-{element['id']}"

    def from_top(path: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(page.name), path)) if path else f"{page.name}.html"

    for image in article.select("img[src]"):
        image["src"] = from_top(str(image["src"]))
    for link in article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        if stem := not address.scheme and stems.get(from_top(address.path)):
            link["href"] = f"#p-{stem}-{address.fragment}".rstrip("-")
        elif not address.scheme:
            del link["href"]  # it would name a file on the computer that printed the book
    return article
