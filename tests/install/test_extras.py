"""The command that adds an extra goes back to where this copy came from. The records are those of PEP 610."""

import json
from importlib import metadata

import pytest

from qrlit import _extras

GIT = {"vcs": "git", "commit_id": "0" * 40}


@pytest.mark.parametrize(
    ("record", "address"),
    [
        ({"url": "https://example.org/qrlit.git", "vcs_info": GIT}, "git+https://example.org/qrlit.git"),
        (
            {"url": "https://example.org/qrlit.git", "vcs_info": GIT | {"requested_revision": "spring-term"}},
            "git+https://example.org/qrlit.git@spring-term",
        ),
        ({"url": "file:///srv/qrlit", "vcs_info": GIT}, "git+file://localhost/srv/qrlit"),
        ({"url": "file:///srv/qrlit.whl", "archive_info": {}}, "file:///srv/qrlit.whl"),
    ],
)
def test_the_command_names_the_source_and_keeps_its_version(record, address, tmp_path, monkeypatch):
    (tmp_path / "direct_url.json").write_text(json.dumps(record), encoding="utf-8")
    monkeypatch.setattr(metadata, "distribution", lambda name: metadata.PathDistribution(tmp_path))
    monkeypatch.setattr(_extras, "find_spec", lambda name: None)
    assert _extras.lacking("lab").endswith(f'pip install "qrlit[lab] @ {address}"')
