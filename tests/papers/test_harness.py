import functools

import pandas as pd
import pytest
from typer.testing import CliRunner

import qrlit
from qrlit._book.papers import replication, rows
from qrlit._book.papers.paper import Paper
from qrlit._cli import app


def test_verdicts_follow_from_the_values():
    assert rows.exact("", "", "4.42", 4.4199).verdict == "matches"
    assert rows.exact("", "", "4.420", 4.4221, "rounding")[3:6] == ("4.422", "differs", "rounding")
    assert rows.exact("", "", "1.0", float("nan")).why == "No cause found."
    assert rows.rate("", "", ".050", 0.07, 500, 500).verdict == "within Monte Carlo error"
    assert rows.rate("", "", ".050", 0.12, 500, 500).verdict == "differs"
    assert rows.rate("", "", ".050", 0.12, 25, 500, "unused")[4:6] == ("within Monte Carlo error", "")
    assert rows.estimate("", "", "2.00", 2.4, se=0.1).verdict == "differs"
    assert rows.claim("", "", "rises", "falls", holds=False).verdict == "differs"


def _table(values, runs=1000):
    return [rows.rate("", "", ".500", value, runs, 1000) for value in values]


def test_a_reading_explains_only_what_it_recovers_in_a_table_that_it_fits():
    ours = _table([0.8, 0.8] + [0.5] * 8)

    def explained(others):
        return [row.explained for row in rows.reread(ours, others, "Otherwise.")]

    assert explained(_table([0.5] * 10)) == [True, True] + [False] * 8
    assert explained(_table([0.5, 0.7] + [0.5] * 8)) == [True] + [False] * 9
    assert not any(explained(_table([0.5] * 8 + [0.9] * 2)))
    assert not any(explained(_table([0.8] * 10, runs=5)))  # too few runs to differ from anything


def test_explained_is_boolean_even_beside_a_ledger_of_the_first_release(toy, tmp_path):
    (tmp_path / "ledger").mkdir()
    old = "part,where,what,paper,ours,verdict,why\nsums,Table 1,one and one,2.00,2.00,matches,\n"
    (tmp_path / "ledger" / "toy.csv").write_text(old)
    assert qrlit.papers.replicate("toy", parts=["runs"], out=tmp_path)["explained"].dtype == bool
    assert pd.read_csv(tmp_path / "ledger" / "toy.csv")["explained"].tolist() == [False, False]


@pytest.fixture
def toy(monkeypatch):
    parts = {
        "sums": lambda run: [rows.exact("Table 1", "one and one", "2.00", 2)],
        "runs": lambda run: [rows.exact("Table 2", "runs", "500", run.reps(500, quick=5), "Cut short.")],
    }
    monkeypatch.setattr(replication, "_found", lambda: ["toy"])
    monkeypatch.setattr(replication, "_load", lambda name: Paper("Toy", 2000, "Sums", [], parts))


def test_a_part_replaces_only_its_own_rows(toy, tmp_path):
    qrlit.papers.replicate("toy", out=tmp_path)
    qrlit.papers.replicate("toy", full=True, parts=["runs"], out=tmp_path)
    stored = pd.read_csv(tmp_path / "ledger" / "toy.csv", dtype=str)
    assert stored[["paper", "ours"]].to_numpy().tolist() == [["2.00", "2.00"], ["500", "500"]]


def test_the_command_prints_each_row_and_its_reason(toy):
    output = CliRunner().invoke(app, ["replicate", "toy"]).output
    assert all(words in output for words in ["one and one", "differs [1]", "[1] Cut short.", "quick run"])


def test_misspelt_names():
    with pytest.raises(ValueError, match="Did you mean 'koenker-machado'"):
        qrlit.papers.replicate("koenker-machdo")
    with pytest.raises(ValueError, match="Did you mean 'growth'"):
        qrlit.papers.replicate("koenker-machado", parts=["growht"])


@pytest.mark.parametrize("paper", qrlit.papers.names())
def test_the_map_names_real_functions_and_the_stored_ledger_is_whole(paper):
    for name in ",".join(qrlit.papers.contents(paper)["functions"]).split(","):
        if name.strip():
            assert functools.reduce(getattr, name.strip().split("."), qrlit) is not None
    stored = qrlit.papers.ledger(paper)
    assert set(stored["part"]) == set(replication._load(paper).parts)
    assert set(stored[stored["explained"]]["verdict"]) == {"differs"}
    assert all(replication.findings(paper))
