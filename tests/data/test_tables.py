"""Files as people save them give the numbers of a clean one, or a message with the option that settles the doubt."""

import unicodedata

import numpy as np
import pandas as pd
import pytest

from qrlit import QrlitWarning, read_table

CLEAN = pd.DataFrame(
    {"région": ["Liège", "None", "Gent"], "income": [1420.5, -541.25, 9.0], "food": [255, np.nan, 1031]}
)
PLAIN = "région,income,food\nLiège,1420.5,255\nNone,-541.25,\nGent,9,1031\n"
SAVED = {
    "semicolons": "région;income;food\r\nLiège;1.420,5;255\r\nNone;-541,25;#N/A\r\nGent;9;1.031\r\n",
    "thousands": 'région,income,food\nLiège,"1,420.50",255\nNone,−541.25,NA\nGent,9,"1,031"',
    "spaces in numbers": "région\tincome\tfood\nLiège\t1\u202f420,5\t255\nNone\t-541,25\t.\nGent\t9\t1 031\n",
    "accounts": 'région,income,food\nLiège,"$1,420.50",255 €\nNone,($541.25),-\nGent,900%,1\'031\n',
    "title": "Budgets, 1857\nBy Engel\n\n" + PLAIN,
    "title in a spreadsheet": "Budgets,,\nMade:,today,\n,,\n" + PLAIN,
    "margins": ",,,,\n,région,,income,food,\n,Liège,,1420.5,255,\n,,,,\n,None,,-541.25,n/a,\n,Gent,,9,1031,\n\n",
    "padding": ' région , "income" ,food\n Liège , 1420.5 ,255\nNone,-541.25, null\nGent ,9e0,+1031\n',
    "stated separator": "sep=|\r" + PLAIN.replace(",", "|").replace("\n", "\r"),
    "aligned": "région  income food\nLiège   1420.5  255\nNone   -541.25   NA\nGent         9 1031\n",
    "repeated header": PLAIN.replace("Gent", "région,income,food\nGent"),
}


@pytest.fixture
def read(tmp_path):
    def read_(content, **options):
        (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "data.csv", **options)

    return read_


@pytest.mark.parametrize("form", SAVED)
def test_ways_of_saving(read, form):
    pd.testing.assert_frame_equal(read(SAVED[form]), CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(read, encoding):
    pd.testing.assert_frame_equal(read(PLAIN.encode(encoding)), CLEAN)


def test_every_digit_survives(read):
    frame = pd.DataFrame({"x": np.random.default_rng(0).standard_cauchy(300) ** 7, "id": 2**60 + np.arange(300)})
    frame["flag"] = frame["x"] > 0
    pd.testing.assert_frame_equal(read(frame.to_csv(index=False, sep=";", decimal=",")), frame, check_exact=True)


def test_one_column_with_decimal_commas(read):
    assert read("y\n1,5\n2,25\n3,5\n")["y"].tolist() == [1.5, 2.25, 3.5]


def test_excel_stata_and_parquet(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="notes", index=False, header=False)
        pd.DataFrame(["Budgets"]).to_excel(book, sheet_name="data", index=False, header=False)
        CLEAN.assign(income=[1420.5, "-541,25", 9]).to_excel(
            book, sheet_name="data", index=False, startrow=2, startcol=1
        )
    CLEAN.to_stata(tmp_path / "a.dta", write_index=False, version=118)
    CLEAN.to_parquet(tmp_path / "a.parquet")
    for file in tmp_path.iterdir():
        pd.testing.assert_frame_equal(read_table(file), CLEAN)
        file.write_bytes(file.read_bytes()[:200])
        with pytest.raises(ValueError, match="cannot be read as"):
            read_table(file)


def test_a_workbook_with_two_tables_needs_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        CLEAN[:2].to_excel(book, sheet_name="old", index=False)
        CLEAN.to_excel(book, sheet_name="new", index=False)
    with pytest.raises(ValueError, match=r"'old' and 'new'.*sheet="):
        read_table(tmp_path / "a.xlsx")
    pd.testing.assert_frame_equal(read_table(tmp_path / "a.xlsx", sheet="new"), CLEAN)


@pytest.mark.parametrize(
    ("content", "message", "options", "y"),
    [
        ("x;y\n1;1.234\n2;5.678\n", "'1.234' on line 2.*decimal=", {"decimal": ","}, [1234, 5678]),
        ('x,y\n1,"1,234"\n2,5\n', "'1,234' on line 2.*decimal=", {"decimal": "."}, [1234, 5]),
        ("x,y\n1,2\n2,oops\n3,4\n", r"'oops' on line 3.*missing=\['oops'\]", {"missing": "oops"}, [2, np.nan, 4]),
        ("x,y\n1,oops\n2,2\n3,4\n", r"'oops' on line 2.*text=\['y'\]", {"text": "y"}, ["oops", "2", "4"]),
        ("x,y\nkg,cm\n1,2\n3,4\n", r"Lines 1 and 2.*skip=\[2\]", {"skip": [2]}, [2, 4]),
        ("by,me\nx,y\n1,2\n3,4\n", "header=2", {"header": 2}, [2, 4]),
        ("x,y\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 fields", {"skip": [3]}, [2, 7]),
        ("x;y\n1;1.5\n2;2,5\n", "mixes decimal marks", {"text": ["y"]}, ["1.5", "2,5"]),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, content, message, options, y):
    with pytest.raises(ValueError, match=message):
        read(content)
    np.testing.assert_array_equal(read(content, **options)["y"].tolist(), y)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("1,2\n3,4.5\n", "header=0"),
        ("x,x\n1,2\n", "more than once"),
        ('x,y\n1,"2\n3,4\n', "Line 2.*quotation"),
        ("<html><body>x,y", "HTML"),
        (b"\x1f\x8b\x08\x00\x00\x01\x02abc", "cannot be unpacked"),
    ],
)
def test_what_is_not_a_table(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_totals_and_notes_are_left_out_with_a_warning(read):
    with pytest.warns(QrlitWarning, match="line 5 and 7"):
        pd.testing.assert_frame_equal(read(PLAIN + "Total,888.25,1286\n\nSource: Engel\n"), CLEAN)


def test_a_few_numbers_and_a_word_make_a_factor_with_a_warning(read):
    with pytest.warns(QrlitWarning, match="read as text"):
        assert set(read("kids,y\n" + "0,1\n1,1\n3+,1\n" * 2)["kids"]) == {"0", "1", "3+"}


def test_accents_are_joined_and_twin_levels_get_a_warning(read):
    pd.testing.assert_frame_equal(read(unicodedata.normalize("NFD", PLAIN)), CLEAN)
    with pytest.warns(QrlitWarning, match="'yes' and 'Yes.'"):
        read("x,y\nyes,1\nno,2\nYes.,3\n")


def test_a_last_row_of_missing_values_and_quotes_in_text_are_kept(read):
    assert read('g,y\n"say ""a"" , b",1\nb,2\nc,\n')["g"].tolist() == ['say "a" , b', "b", "c"]


def test_unquoted_decimal_commas_are_not_split_in_silence(read):
    with pytest.raises(ValueError, match="4 fields, but the header has 2"):
        read("x,y\n1,5,2,5\n3,5,4,5\n")
