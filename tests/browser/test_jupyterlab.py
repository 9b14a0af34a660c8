"""``qrlit lab``, with a real server and a real kernel."""

import json
import os
import re
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

CHAPTER = "02-regression-quantiles.ipynb"
PATIENCE = 180_000  # milliseconds: a first run compiles the solver


@pytest.fixture
def address(browser, tmp_path):
    homes = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("RUNTIME", "CONFIG")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--LabApp.expose_app_in_browser=True"]
    command = [sys.executable, "-m", "qrlit", "lab", str(tmp_path / "notebooks"), *options]
    server = subprocess.Popen(command, env=os.environ | homes)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not list((tmp_path / "RUNTIME").glob("jpserver-*-open.html")):
            assert server.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.2)
        info = json.loads(next((tmp_path / "RUNTIME").glob("jpserver-*.json")).read_text())
        yield f"{info['url']}lab/tree/{CHAPTER}?token={info['token']}"
    finally:
        server.terminate()
        server.wait(60)


def test_a_chapter_renders_and_its_slider_refits(address, tab, tmp_path):
    # The window is tall enough for the whole notebook, since JupyterLab leaves cells out of sight unrendered.
    page = tab(address, console=False, viewport={"width": 1200, "height": 15000})
    page.set_default_timeout(PATIENCE)
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    labs = page.locator(".qrlit-live")
    expect(labs).to_have_count(3, timeout=PATIENCE)
    expect(page.locator(".jp-OutputArea [data-mime-type$=stderr], .qrlit-error")).to_have_count(0)

    lab, other = labs.nth(0), labs.nth(1)
    expect(lab).to_contain_text("56 centimes")
    before, untouched = lab.locator("svg.qrlit-whole").inner_html(), other.inner_text()
    lab.get_by_role("slider").focus()
    for _ in range(40):
        page.keyboard.press("ArrowRight")
    expect(lab).to_contain_text(re.compile(r"τ = 0\.90 line.* 69 centimes"), timeout=PATIENCE)
    assert lab.locator("svg.qrlit-whole").inner_html() != before
    assert other.inner_text() == untouched
    expect(lab.get_by_role("slider")).to_have_accessible_name("τ")
    expect(page.locator("[class$=-still]:visible")).to_have_count(0)

    prose = "\n".join(page.locator(".jp-MarkdownOutput").all_inner_texts())
    assert all(words in prose for words in ["Koenker and Bassett (1982)", "Theorem 2.1", "Solution to Exercise 2.1"])
    assert not re.findall(r"\{[\w:-]+\}.{0,20}|\$.{0,20}", prose)
    assert "The quantile function of" not in prose  # the solution is folded
    assert page.locator(".jp-MarkdownOutput mjx-container").count() > 50
    expect(page.locator("mjx-merror")).to_have_count(0)

    page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    saved = nbformat.read(tmp_path / "notebooks" / CHAPTER, as_version=4)
    nbformat.validate(saved)
    pages = [output.get("data", {}).get("text/html", "") for cell in saved.cells for output in cell.get("outputs", [])]
    assert sum("-still" in html and "<img" in html for html in pages) == 3
