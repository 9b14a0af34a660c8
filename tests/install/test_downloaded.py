"""A notebook from a site built with ``--url``, run where qrlit is missing. Like the other installs, it runs in CI."""

import json
import os
import subprocess
import threading
import venv
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from qrlit._book.site.downloads import write_downloads
from qrlit._book.site.hosting import Hosting
from qrlit._book.site.notebooks import notebooks
from qrlit._paths import ROOT

pytestmark = pytest.mark.skipif(
    not (os.environ.get("QRLIT_INSTALL") or os.environ.get("CI")), reason="slow: set QRLIT_INSTALL to wheel"
)


def test_a_downloaded_notebook_installs_qrlit_from_its_site_once(tmp_path):
    (site := tmp_path / "site").mkdir()
    write_downloads(site)
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    environment = os.environ | {
        "PIP_CONSTRAINT": (ROOT / "requirements.txt").as_uri(),
        "PYTHONPATH": "",
        "MPLBACKEND": "agg",
    }

    def run(code):
        done = subprocess.run([python, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        install = Hosting(url=f"http://127.0.0.1:{server.server_port}/").install_cell()
        cells = [
            cell.source
            for cell in notebooks("reader", install=install)["00-start.ipynb"].cells
            if cell.cell_type == "code"
        ]
        last = (
            "print(qrlit.__file__, qrlit.labs.engel_line.frame().sentence, len(qrlit.labs.read_results('speed/labs')))"
        )
        try:
            said = run(f"for cell in {json.dumps([*cells, last])}: exec(cell)")
        finally:
            server.shutdown()
    assert all(words in said for words in ["qrlit is installed", str(tmp_path / "env"), "56 centimes"])
    assert run(cells[0]) == ""  # the server has gone, and is not needed again
    assert subprocess.run([python.with_name("qrlit"), "--help"], env=environment, capture_output=True).returncode == 0
