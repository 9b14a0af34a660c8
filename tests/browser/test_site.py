"""The static site, opened from disk.

QRLIT_SITE names a built site, and then every page is tried. Without it the first two pages are built and tried.
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from playwright.sync_api import expect

import qrlit
from qrlit._book.site.pages import pages
from qrlit._book.site.targets import targets
from qrlit._paths import BOOK
from qrlit.labs import Choice, Slider

WHOLE = os.environ.get("QRLIT_SITE")
PAGES = pages() if WHOLE else pages()[:2]
FIRST = "book/foundations/01-quantiles.html"
CLIPPED_FORMULAS = """[...document.querySelectorAll('article div.math mjx-math')].filter(
    math => math.getBoundingClientRect().width > math.parentElement.clientWidth + 1)"""
LINKS_AND_ANCHORS = """([html, address]) => {
    const page = new DOMParser().parseFromString(html, 'text/html');
    const links = [...page.querySelectorAll('a[href], link[href], img[src], script[src]')];
    return [
        links.map(link => new URL(link.getAttribute('href') ?? link.getAttribute('src'), address).href),
        [...page.querySelectorAll('[id]')].map(element => element.id),
    ];
}"""


def move_every_control(lab):
    expect(lab).to_have_attribute("data-ready", "true")
    for control in lab.locator("input, select, button").all():
        expect(control).to_have_accessible_name(re.compile(r"\S"))
        seen = {lab.locator(".qrlit-frame").inner_html()}
        if control.get_attribute("type") == "button":
            control.press("Enter")  # a new sample need not alter a frame that shows only theory
            expect(lab.locator(".qrlit-sample")).to_contain_text("Sample 2 of")
            expect(lab).not_to_have_class(re.compile("qrlit-busy"))
            continue
        first = control.input_value()
        for key in ("Home", "ArrowRight" if control.get_attribute("type") else "ArrowDown", "End"):
            control.press(key)
            expect(lab).not_to_have_class(re.compile("qrlit-busy"))
            expect(lab.locator("svg.qrlit-whole")).to_be_visible()
            seen.add(lab.locator(".qrlit-frame").inner_html())
        assert len(seen) > 1, f"a control of {lab.get_attribute('aria-label')} changes nothing"
        control.fill(first) if control.get_attribute("type") else control.select_option(first)
        expect(lab).not_to_have_class(re.compile("qrlit-busy"))


@pytest.mark.parametrize("source", PAGES, ids=lambda page: page.stem)
def test_a_page_is_whole_and_light_and_its_labs_move(site, tab, source):
    file = site / f"{source.name}.html"
    page, loaded = tab("about:blank"), set()
    page.on("request", lambda request: loaded.add(urlsplit(request.url)))
    page.goto(file.as_uri(), wait_until="networkidle")
    files = {Path(url2pathname(url.path)) for url in loaded if url.scheme == "file" and "mathjax" not in url.path}
    assert sum(each.stat().st_size for each in files) <= 1.5e6
    images = page.locator("article img:not(.qrlit-panels img)").all()  # a phone's panels repeat their figure
    assert all("_images" not in image.get_attribute("alt") for image in images), "a figure has no alt text"

    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    assert page.locator("mjx-merror, mjx-mtext[style*='color: red']").all_text_contents() == []
    labs = page.locator(".qrlit-lab").all()
    assert len(labs) >= len(re.findall(r"^qrlit\.labs\.\w+$", source.text, re.M))
    for lab in labs:
        move_every_control(lab)
    assert page.url == file.as_uri(), "the arrow keys turned the page"

    expect(page.locator(".exercise:not(:has(.qrlit-answer))")).to_have_count(0)

    # A notebook must give each thing the number that the site gives it.
    for label, target in targets([source]).items():
        if label.startswith(("fig-", "thm-", "ex-")):
            expect(page.locator(f"#{label} .caption-number").first).to_contain_text(target.title)
    page.set_viewport_size({"width": 375, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 375", timeout=5000)
    page.wait_for_function(f"!{CLIPPED_FORMULAS}.length", timeout=5000)


def test_the_top_page_has_a_lab_one_search_box_and_links_that_work(site, tab):
    page = tab((site / "index.html").as_uri())
    lab = page.locator(".qrlit-lab").first
    expect(lab).to_contain_text("56 centimes")
    expect(lab).to_have_attribute("data-ready", "true")
    lab.get_by_label("τ", exact=True).press("ArrowRight")
    expect(lab).to_contain_text("τ = 0.51")
    expect(page.locator(".search-button__button:visible")).to_have_count(1)
    page.locator("a.right-next").click()
    expect(page).to_have_url((site / FIRST).as_uri())


def test_every_link_within_the_site_reaches_its_file_and_its_anchor(site, tab):
    page = tab("about:blank")
    files = [*site.glob("*.html"), *(site / "book").rglob("*.html")]
    read = {file: page.evaluate(LINKS_AND_ANCHORS, [file.read_text(encoding="utf-8"), file.as_uri()]) for file in files}
    assert len(read) > len(pages())
    broken = set()
    for file, (links, _) in read.items():
        for link in filter(lambda link: link.scheme == "file", map(urlsplit, links)):
            target, anchor = Path(url2pathname(link.path)), unquote(link.fragment)
            if not (target.is_file() and target.is_relative_to(site)) or (anchor and anchor not in read[target][1]):
                broken.add(f"{file.name} -> {target.name}#{anchor}")
    assert broken == set()


def test_a_citation_leads_to_its_entry_and_every_work_is_listed(site, tab):
    page = tab((site / FIRST).as_uri())
    page.locator("article").get_by_role("link", name="Engel, 1857").click()
    expect(page.locator(".citation:target")).to_contain_text(re.compile(r"Engel.*1857", re.S))
    expect(page.locator(".citation:target")).to_be_in_viewport()
    if WHOLE:
        works = re.findall(r"^@\w+\{", (BOOK / "references.bib").read_text(encoding="utf-8"), re.M)
        expect(page.locator(".citation")).to_have_count(len(works))


@pytest.mark.parametrize("source", [page for page in PAGES if page.chapter], ids=lambda page: page.stem)
def test_a_chapter_downloads_as_its_own_notebook(site, tab, source):
    page = tab((site / f"{source.name}.html").as_uri())
    with page.expect_download() as download:
        page.locator(".qrlit-run").get_by_role("link", name="Download the notebook").click()
    assert download.value.suggested_filename == f"{source.stem}.ipynb"
    notebook = nbformat.read(download.value.path(), as_version=4)
    nbformat.validate(notebook)
    assert notebook.cells[0].source.startswith(f"# {source.chapter}. {source.title}")
    assert any("import qrlit" in cell.source for cell in notebook.cells if cell.cell_type == "code")


def test_a_phone_stacks_the_panels_and_the_dark_theme_darkens_them(site, tab):
    page = tab((site / FIRST).as_uri(), viewport={"width": 375, "height": 800}, color_scheme="dark")
    figure = page.locator(".qrlit-figure").first
    upper, lower = (tile.bounding_box() for tile in figure.locator("svg.qrlit-tile").all())
    assert upper["width"] > 280
    assert lower["y"] >= upper["y"] + upper["height"]
    expect(figure).to_have_css("filter", re.compile("invert"))
    upper, lower = (half.bounding_box() for half in page.locator("#fig-cdf-quantile .qrlit-panels > span").all())
    assert upper["height"] > 200
    assert lower["y"] >= upper["y"] + upper["height"] - 1
    expect(page.locator("#fig-food .qrlit-panels")).to_have_count(0)


@pytest.mark.skipif(not WHOLE, reason="the first two pages have no such figure")
def test_a_phone_scrolls_a_wide_figure_that_cannot_be_cut(site, tab):
    page = tab((site / "book/conde-amboage/16-wild-bootstrap.html").as_uri(), viewport={"width": 375, "height": 800})
    assert page.locator("#fig-wild img").bounding_box()["width"] > 500
    assert page.locator("#fig-wild .qrlit-wide").bounding_box()["width"] < 375


def test_a_lab_shows_its_first_frame_without_scripts(site, tab):
    lab = tab((site / FIRST).as_uri(), java_script_enabled=False).locator(".qrlit-lab").first
    assert lab.locator("svg.qrlit-whole").is_visible()
    assert "τ = 0.50" in lab.inner_text()


def test_a_saved_lab_stands_alone(tab, tmp_path):
    qrlit.labs.check_loss.save(tmp_path / "lab.html", workers=1)
    move_every_control(tab((tmp_path / "lab.html").as_uri()).locator(".qrlit-lab"))


@pytest.mark.parametrize("width", [375, 900])
def test_the_button_for_a_new_sample_stays_beside_the_title(tab, tmp_path, width):
    @qrlit.labs.lab(a=Choice(["a setting with a long name"]), b=Slider(0, 1, label="A slider with a long label"))
    def crowded(fig, a, b, rng):
        """A lab whose controls fill their row"""
        return f"{rng.random():.6f}"

    crowded.save(tmp_path / "lab.html", workers=1)
    page = tab((tmp_path / "lab.html").as_uri(), viewport={"width": width, "height": 800})
    title, button = page.locator(".qrlit-title").bounding_box(), page.get_by_role("button").bounding_box()
    assert button["x"] >= title["x"] + title["width"]
    assert button["y"] < title["y"] + title["height"]
    before = page.locator(".qrlit-sentence").inner_text()
    page.get_by_role("button").click()
    expect(page.locator(".qrlit-sentence")).not_to_have_text(before)


@pytest.mark.parametrize(
    ("word", "chapter"), [("expectile", 1), *[("Ornstein", 8), ("Pennsylvania", 12)] * bool(WHOLE)]
)
def test_the_search_box_leads_to_a_chapter(site, tab, word, chapter):
    source = next(page for page in PAGES if page.chapter == chapter)
    page = tab((site / "index.html").as_uri())
    page.locator(".search-button__button:visible").click()
    page.locator("input[name=q]:visible").fill(word)
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile(r"search\.html"))
    page.locator(f"#search-results a[href*='{source.stem}.html']").first.click()
    expect(page.locator("article h1")).to_contain_text(source.title)


def test_a_report_stands_alone_and_its_lab_moves(tab, tmp_path):
    qrlit.datasets.engel()[:70].to_csv(tmp_path / "engel.csv", index=False)
    words = ["report", "engel.csv", "foodexp ~ income", "--reps", "19", "--out", "report.html"]
    subprocess.run([sys.executable, "-m", "qrlit", *words], cwd=tmp_path, check=True)
    move_every_control(tab((tmp_path / "report.html").as_uri()).locator(".qrlit-lab"))


def test_the_site_is_under_80_mb(site):
    assert sum(path.stat().st_size for path in site.rglob("*") if path.is_file()) < 80e6


def test_a_loaded_frame_is_that_of_the_setting_and_the_sample_that_the_lab_names(site, tab):
    lab = tab((site / FIRST).as_uri()).get_by_role("group", name="The same quantile in a thousand samples")
    lab.get_by_label("Distribution").select_option("two humps")
    expect(lab).to_contain_text("0.50 quantile is 0.003")
    lab.get_by_label("τ", exact=True).press("ArrowLeft")
    for seed in [1, 2, 3, 4, 5, 6, 7, 0]:
        lab.get_by_role("button").click()
        expect(lab).to_contain_text(f"Sample {seed + 1} of 8")
        live = qrlit.labs.quantile_spread.frame(seed, tau=0.45, shape="two humps")
        expect(lab.locator(".qrlit-sentence")).to_have_text(live.sentence)


def test_a_batch_that_does_not_arrive_is_reported_and_asked_for_again(site, tab):
    page = tab((site / "index.html").as_uri(), console=False)
    page.locator(".qrlit-lab").evaluate("lab => { lab.dataset.frames += '-lost' }")
    page.get_by_label("τ", exact=True).press("ArrowRight")
    expect(page.locator(".qrlit-error")).to_contain_text("could not be loaded")
    page.locator(".qrlit-lab").evaluate("lab => { lab.dataset.frames = lab.dataset.frames.replace('-lost', '') }")
    page.get_by_label("τ", exact=True).press("ArrowRight")
    expect(page.locator(".qrlit-sentence")).to_contain_text("τ = 0.52")
