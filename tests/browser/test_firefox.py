"""One chapter in Firefox, which is driven through its own WebDriver BiDi port and so needs no driver."""

import itertools
import json
import os
import re
import shutil
import subprocess
from contextlib import closing

import pytest
import websocket

READ = """(async () => {
    const until = async (test) => { while (!test()) await new Promise((wake) => setTimeout(wake, 50)); };
    await MathJax.startup.promise;
    const lab = document.querySelector(".qrlit-lab"), slider = lab.querySelector("input");
    await until(() => lab.dataset.ready);
    slider.stepUp(25);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await until(() => !lab.matches(".qrlit-busy"));
    document.querySelector("#ex-1-1 input").value = "6.25";
    document.querySelector("#ex-1-1 button").click();
    return JSON.stringify([
        lab.querySelector(".qrlit-words").textContent,
        lab.querySelector("svg.qrlit-whole > g").getBoundingClientRect().width,
        document.querySelector("#ex-1-1 output").value,
        document.querySelectorAll("article .math:not(:has(mjx-container))").length,
    ]);
})()"""


@pytest.fixture
def firefox(tmp_path):
    """Sends a command, and returns its result."""
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Firefox is not on PATH")
    command = [path, "--headless", "--no-remote", "--profile", tmp_path, "--remote-debugging-port", "0"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=os.environ | {"HOME": str(tmp_path)}
    ) as process:
        try:
            address = next(found[0] for line in process.stderr if (found := re.search(r"ws://\S+", line)))
            with closing(websocket.create_connection(f"{address}/session", 90, suppress_origin=True)) as socket:
                numbers = itertools.count()

                def send(method, **params):
                    socket.send(json.dumps({"id": next(numbers), "method": method, "params": params}))
                    reply = json.loads(socket.recv())
                    assert reply["type"] == "success", reply
                    return reply["result"]

                send("session.new", capabilities={})
                yield send
        finally:
            process.terminate()


def test_a_chapter_typesets_its_lab_moves_and_its_box_marks(site, firefox):
    tab = firefox("browsingContext.create", type="tab")["context"]
    firefox(
        "browsingContext.navigate",
        context=tab,
        url=(site / "book/foundations/01-quantiles.html").as_uri(),
        wait="complete",
    )
    outcome = firefox("script.evaluate", expression=READ, target={"context": tab}, awaitPromise=True)
    sentence, width, verdict, untypeset = json.loads(outcome["result"]["value"])
    assert sentence.startswith("At τ = 0.75 the best guess")
    assert width > 400
    assert (verdict, untypeset) == ("✓ Exercise 1.1 is right.", 0)
