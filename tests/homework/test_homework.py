"""From a roster to a gradebook. Right answers are worked out here from the students' own files."""

import csv
import json
import shutil
import zipfile

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

import qrlit
from qrlit._book import problems
from qrlit._cli import app
from qrlit._paths import BOOK
from qrlit.homework._problem import entry
from qrlit.homework._sheet import MIME

OWN = '''
import pandas as pd
from qrlit.homework import Question, problem

@problem("rent")
def rent(rng):
    """Rents"""
    data = pd.DataFrame({"rent": rng.lognormal(rng.uniform(5, 8), 0.5, 101)})
    return data, [
        Question("The median?", data["rent"].median(), mistakes={"That is the mean.": data["rent"].mean()}, points=2),
        Question("The ends?", [data["rent"].min(), data["rent"].max()], hint="Sort them."),
        Question("The skew?", "right", options=["left", "right"]),
        Question("Why?"),
    ]
'''
ROSTER = 'ID,Name\n007,Ann Lee\nbo,"=SUM(1)"\ncy,<script>Cy</script>\ndi,Di Wu\ned,Ed Fox\nflo,Flo Ng\ngus,Gus Ito\n'


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    if result.exception:
        raise result.exception
    return result.output


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr("secrets.token_hex", lambda _: "5ec2e7" * 10)  # so that every run has the same data
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "roster.csv").write_text(ROSTER)
    run("assign", tmp_path / "hw", "--roster", tmp_path / "roster.csv", "--problems", tmp_path / "own.py")
    return tmp_path / "hw"


def rents(course, student):
    return pd.read_csv(course / "students" / student / "data" / "rent.csv")["rent"]


def right(course, student):
    own = rents(course, student)
    return {"a": float(f"{np.median(own):.4g}"), "b": [min(own), max(own)], "c": "right"}


def notebook(course, student, answers, time=1.0):
    """A saved notebook, as `Sheet.answer` leaves it."""
    book = json.loads((course / "students" / student / "homework.ipynb").read_text(encoding="utf-8"))
    token = book["metadata"]["qrlit_homework"]["token"]
    records = [{"question": f"rent {q}", "value": value, "token": token, "time": time} for q, value in answers.items()]
    book["cells"][-1]["outputs"] = [{"output_type": "display_data", "data": {MIME: each}} for each in records]
    book["cells"][-1]["source"] = "open('ran', 'w')"
    return json.dumps(book)


def grades(course):
    with (course / "grades.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {row["id"]: row for row in csv.DictReader(stream)}


def test_a_student_answers_in_a_real_kernel_and_is_told_only_of_the_form(course):
    folder = course / "students" / "007"
    book = nbformat.read(folder / "homework.ipynb", 4)
    nbformat.validate(book)
    given = {"a": 'data["rent"].mean()', "b": "3.0", "c": '"Right"', "d": '"A long tail."'}
    for cell in book.cells:
        for letter, text in given.items():
            cell.source = cell.source.replace(f'"rent {letter}", ...', f'"rent {letter}", {text}')
    NotebookClient(book, resources={"metadata": {"path": folder}}).execute()
    said = [cell.outputs[0].data["text/plain"] for cell in book.cells if cell.source.startswith("sheet.answer")]
    assert ["NOT recorded" in each for each in said] == [False, True, False, False]
    assert "a list of 2 numbers" in " ".join(said[1].split())
    nbformat.write(book, folder / "homework.ipynb")
    run("grade", course, course / "students")
    row = grades(course)["007"]
    assert (row["total"], row["out_of"], row["rent d"]) == ("1", "4", "A long tail.")
    assert "That is the mean." in (course / "feedback" / "007.html").read_text(encoding="utf-8")
    assert "1 told: That is the mean." in (course / "class.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("packed", [False, True])
def test_every_mishap_is_reported_and_the_rest_are_marked(course, tmp_path, monkeypatch, packed):
    files = {
        "Ann Lee_41_assignsubmission_file_/homework.ipynb": notebook(
            course, "007", right(course, "007") | {"d": "=1+1"}
        ),
        "final version.ipynb": notebook(course, "bo", right(course, "bo") | {"d": "<img src=x>"}),
        "cy.ipynb": notebook(course, "cy", {"a": 1.0}, time=1),
        "cy (1).ipynb": notebook(course, "cy", right(course, "cy"), time=2),
        "wudi_12_34_homework.ipynb": notebook(course, "007", right(course, "007")),
        "ed/homework.ipynb": notebook(course, "ed", {})[:200],
        "flo/homework.ipynb": notebook(course, "flo", {}),
        "flo/.ipynb_checkpoints/homework-checkpoint.ipynb": notebook(course, "flo", right(course, "flo")),
        "lecture.ipynb": '{"cells": []}',
        "list.ipynb": "[1, 2]",
        "torn.zip": "PK",
    }
    with zipfile.ZipFile(source := tmp_path / "all.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
        if not packed:
            archive.extractall(source := tmp_path / "all")
    monkeypatch.chdir(tmp_path)
    said, found = run("grade", course, source), grades(course)
    assert {student: (row["status"], row["total"]) for student, row in found.items()} == {
        "007": ("marked", "4"),
        "bo": ("marked", "4"),
        "cy": ("marked", "4"),
        "di": ("flagged", "1"),
        "ed": ("damaged", "0"),
        "flo": ("unrun", "0"),
        "gus": ("missing", "0"),
    }
    assert "Repeated" in found["cy"]["notes"]
    assert "by its contents" in found["bo"]["notes"]
    assert "'007'" in found["di"]["notes"]
    assert said.count("is nobody's") == 3
    assert (found["007"]["rent d"], found["bo"]["name"]) == ("'=1+1", "'=SUM(1)")
    shown = "".join(path.read_text(encoding="utf-8") for path in course.rglob("*.html"))
    assert "&lt;img" in shown
    assert "<img" not in shown
    assert "<script" not in shown
    assert not list(tmp_path.rglob("ran"))


def test_numbers_copied_into_ones_own_notebook_are_flagged(course, tmp_path):
    (tmp_path / "bo.ipynb").write_text(notebook(course, "bo", right(course, "cy")))
    run("grade", course, tmp_path / "bo.ipynb")
    assert grades(course)["bo"]["status"] == "flagged"
    assert "'cy'" in grades(course)["bo"]["notes"]


def test_late_students_change_no_one_else_and_marking_needs_only_the_key(course, tmp_path):
    (course / "students" / "bo" / "homework.ipynb").write_text(work := notebook(course, "bo", right(course, "bo")))
    before = {path: path.read_bytes() for path in (course / "students").rglob("*.*")}
    (tmp_path / "roster.csv").write_text("id\nhal\nbo\n")
    assert "Wrote 1 folder " in run("assign", course, "--roster", tmp_path / "roster.csv")
    assert all(path.read_bytes() == content for path, content in before.items())
    assert not np.isin(rents(course, "hal"), rents(course, "bo")).any()
    with pytest.raises(ValueError, match="use a new folder"):
        run("assign", course, "--roster", tmp_path / "roster.csv", "--chapters", "1")
    (tmp_path / "own.py").unlink()
    shutil.rmtree(course / "students")
    (tmp_path / "x.ipynb").write_text(work)
    run("grade", course, tmp_path / "x.ipynb")
    assert grades(course)["bo"]["total"] == "4"


def test_nothing_handed_out_holds_an_answer_a_hint_or_the_secret(course, tmp_path):
    run("assign", tmp_path, "--roster", tmp_path / "roster.csv", "--chapters", "2,4-5")
    key, folder = json.loads((tmp_path / "key.json").read_text(encoding="utf-8")), tmp_path / "students" / "bo"
    handed = "".join((folder / name).read_text(encoding="utf-8") for name in ("homework.ipynb", "sheet.json"))
    questions = key["students"]["bo"]["questions"]
    hidden = [key["secret"], *(q["hint"] for q in questions.values() if q["hint"])]
    hidden += [str(q["answer"])[:6] for q in questions.values() if isinstance(q["answer"], float)]
    assert key["format"] == 1
    assert len(hidden) > 12
    assert [each for each in hidden if each in handed] == []
    slopes = qrlit.fit("wage ~ training", qrlit.homework.Sheet(folder / "sheet.json").data("2.A"), [0.1, 0.9]).coef[
        "training"
    ]
    assert questions["2.A b"]["answer"] == pytest.approx(slopes[0.9] - slopes[0.1])


@pytest.mark.parametrize(
    ("roster", "words"),
    [
        ("id,name\nann,A\nAnn,B\n", "repeats the id"),
        ("id,name\n../up,A\nb,B\n", "names a folder"),
        ("id,name\nNUL,A\nb,B\n", "names a folder"),
        ("id,name\n,A\nb,B\n", "no id for student 1"),
        ("student,name\na,A\n", "column called id"),
    ],
)
def test_a_bad_roster_is_refused_before_anything_is_written(tmp_path, roster, words):
    (tmp_path / "roster.csv").write_text(roster)
    with pytest.raises(ValueError, match=words):
        run("assign", tmp_path / "hw", "--roster", tmp_path / "roster.csv")
    assert not (tmp_path / "hw").exists()


def test_no_file_of_the_teachers_is_lost_and_a_later_key_is_refused(course, tmp_path):
    with pytest.raises(ValueError, match="not a gradebook"):
        run("grade", course, course / "students", "--out", tmp_path / "roster.csv")
    run("grade", course, course / "students")
    (course / "grades.csv").write_bytes(edited := (course / "grades.csv").read_bytes() + b"bonus,,5\r\n")
    run("grade", course, course / "students")
    assert (course / "grades.csv.1.bak").read_bytes() == edited
    (course / "key.json").write_text((course / "key.json").read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(ValueError, match="Upgrade qrlit"):
        run("grade", course, course / "students")


@pytest.mark.filterwarnings("ignore::qrlit.QrlitWarning")
@pytest.mark.parametrize("chapter", [int(path.name[:2]) for path in BOOK.glob("*/[0-9]*.md")])
def test_each_chapter_has_two_problems_that_ask_for_judgement_and_differ_by_student(chapter):
    assert len(problems.problems_of(chapter)) >= 2
    for each in problems.problems_of(chapter):
        ours, again, theirs = ([entry(q) for q in each.draw(np.random.default_rng(seed))[1]] for seed in (1, 1, 2))
        assert ours == again
        assert "choice" in [q["form"]["kind"] for q in ours]
        numbers = [
            (a["answer"], b["answer"]) for a, b in zip(ours, theirs, strict=True) if "number" in a["form"]["kind"]
        ]
        assert numbers
        assert not any(np.allclose(a, b, rtol=1e-3) for a, b in numbers)
