"""The tables of the two appendices that are built from stored results: the ledger, and the calibration."""

import json
import os
from html import escape

import pandas as pd

from .._paths import BOOK, RESULTS

_STYLE = """<style>
.qrlit-tables table {font-size: 0.85em; margin: 0.4em 0 1em; border-collapse: collapse; table-layout: auto; width: 100%}
.qrlit-tables th, .qrlit-tables td {padding: 0.15em 0.6em; text-align: left; vertical-align: top}
.qrlit-tables tr {border-bottom: 1px solid #8884}
.qrlit-tables .number {text-align: right; font-variant-numeric: tabular-nums}
.qrlit-tables td.number {white-space: nowrap}
.qrlit-tables .off {background: #E69F0044; font-weight: 600}
.qrlit-tables .wide {overflow-x: auto}
.qrlit-tables summary {cursor: pointer; padding: 0.2em 0}
</style>"""
_EXPLAINED, _UNEXPLAINED = "differs, explained", "differs, not explained"
_BANDS = {"size": (0.03, 0.07), "coverage": (0.93, 0.97), "power": (0.0, 1.0)}
_HEADINGS = {
    "size": "Size: per cent of true nulls rejected at the 5% level",
    "coverage": "Coverage: per cent of 95% intervals that hold the truth",
    "power": "Power: per cent of false nulls rejected at the 5% level",
}


def _page(*pieces: str) -> str:
    return f'{_STYLE}<div class="qrlit-tables tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def _cell(text: object, kind: str = "") -> str:
    return f'<td class="{kind}">{escape(str(text))}</td>' if kind else f"<td>{escape(str(text))}</td>"


def _table(headings: list[str], rows: list[list[str]], numbers_from: int = 99) -> str:
    head = "".join(
        f'<th class="{"number" if k >= numbers_from else ""}">{escape(text)}</th>' for k, text in enumerate(headings)
    )
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _folded(summary: str, body: str) -> str:
    return f"<details><summary>{summary}</summary>{body}</details>"


def _stored_papers() -> dict[str, str]:
    from .papers import replication as papers

    return {name: cited for name, cited in papers.names().items() if (RESULTS / "ledger" / f"{name}.csv").is_file()}


def _verdicts(rows: pd.DataFrame) -> pd.Series:
    return rows["verdict"].replace("differs", _UNEXPLAINED).mask(rows["explained"], _EXPLAINED)


def ledger_totals() -> str:
    """How many rows of each paper got each verdict."""
    from .papers import replication as papers
    from .papers.rows import MATCHES, UNAVAILABLE, WITHIN

    counts = {}
    for name, citation in _stored_papers().items():
        counts[citation.partition("),")[0] + ")"] = _verdicts(papers.ledger(name)).value_counts()
    order = [MATCHES, WITHIN, _EXPLAINED, _UNEXPLAINED, UNAVAILABLE]
    table = pd.DataFrame(counts).reindex(order).fillna(0).astype(int)
    table["All"] = table.sum(axis=1)
    rows = [[_cell(paper), *(_cell(count, "number") for count in column)] for paper, column in table.items()]
    return _page(_table(["Paper", *order], rows, numbers_from=1))


def ledger_rows(rows: pd.DataFrame) -> str:
    """Rows of the ledger, with each reason given once below them."""
    reasons = [why for why in rows["why"].unique() if why]
    columns = {"paper": "Paper", "ours": "Ours"} | ({"reread": "Reread"} if rows["reread"].any() else {})
    body = []
    for (_, row), verdict in zip(rows.iterrows(), _verdicts(rows), strict=True):
        values = [row[column].replace("-", "−", row[column][:1] == "-") for column in columns]
        mark = f" [{reasons.index(row['why']) + 1}]" if row["why"] else ""
        body.append([*map(_cell, [row["what"], *values]), _cell(verdict + mark, "off" * (verdict == _UNEXPLAINED))])
    notes = "".join(f"<p>[{k}] {escape(why)}</p>" for k, why in enumerate(reasons, 1))
    return notes + _table(["", *columns.values(), "Verdict"], body)


def _chapter(number: int) -> str:
    """A cell that links to the chapter: to its page in the site, and to its notebook in JupyterLab."""
    path = next(BOOK.glob(f"*/{number:02d}-*.md"))
    in_site = os.environ.get("QRLIT_LABS") == "static"
    address = f"../{path.parent.name}/{path.stem}.html" if in_site else f"{path.stem}.ipynb"
    return f'<td><a href="{address}">{number}</a></td>'


def ledgers() -> str:
    """Every stored row, paper by paper, and each paper's map."""
    from .papers import replication as papers

    pieces = []
    for name, citation in _stored_papers().items():
        pieces.append(f'<h3 id="{name}">{escape(citation)}</h3>')
        if found := papers.findings(name):
            heads = ["What reproduces", "Errata and other causes", "What is unknown"]
            pieces += [f"<p><b>{head}.</b> {escape(text)}</p>" for head, text in zip(heads, found, strict=True)]
        items = [
            [_cell(where), _cell(what), _chapter(chapter), _cell(functions)]
            for where, what, chapter, functions in papers.contents(name).itertuples(index=False)
        ]
        pieces.append(_table(["In the paper", "Subject", "Chapter", "In qrlit"], items))
        pieces.append(f"<p>The numbers, from <code>qrlit replicate {name} --full</code>:</p>")
        for where, rows in papers.ledger(name).groupby("where", sort=False):
            counts = "; ".join(f"{verdict}: {count}" for verdict, count in _verdicts(rows).value_counts().items())
            pieces.append(_folded(f"<b>{escape(str(where))}</b> ({counts})", ledger_rows(rows)))
    return _page(*pieces)


def _families() -> list[tuple[str, dict[str, str], pd.DataFrame]]:
    found = [
        (path.stem, json.loads(path.with_suffix(".json").read_text(encoding="utf-8")), pd.read_csv(path))
        for path in sorted((RESULTS / "calibration").glob("*.csv"))
    ]
    for _, _, table in found:
        low, high = zip(*table["measure"].map(_BANDS), strict=True)
        table["outside"] = (table["value"] < low) | (table["value"] > high)
    return sorted(found, key=lambda family: family[1]["order"])


def _rate(row: pd.Series | None) -> str:
    if row is None:
        return _cell("")
    marks = "†" * bool(row["warned"] >= 0.5) + "‡" * bool(row["failed"])
    tip = f"± {100 * row['mc_se']:.1f}; {row['runs']} runs; {row['warned']:.0%} warned; {row['failed']} refused"
    shown = "" if pd.isna(row["value"]) else f"{100 * row['value']:.1f}"
    return f'<td class="number{" off" * bool(row["outside"])}" title="{tip}">{marks}{shown}</td>'


def calibration_totals() -> str:
    """The range of each family's defaults over all designs."""
    rows = []
    for _, about, table in _families():
        for measure, part in table[table["default"] & (table["measure"] != "power")].groupby("measure"):
            span = f"{100 * part['value'].min():.1f} to {100 * part['value'].max():.1f}"
            outside = int(part["outside"].sum())
            cells = [_cell(span, "number"), _cell(f"{outside} of {len(part)}", "number off" if outside else "number")]
            rows.append([_cell(about["title"]), _cell(measure), *cells])
    return _page(_table(["Defaults of", "Measure", "Range, %", "Designs outside the band"], rows, numbers_from=2))


def calibrations() -> str:
    """Every stored study: a row for each design and sample size, and a column for each method."""
    pieces = []
    for name, about, table in _families():
        pieces.append(f'<h3 id="{name}">{escape(about["title"])}</h3><p>{escape(about["about"])}</p>')
        for (measure, draws), part in table.groupby(["measure", "draws"], sort=False):
            methods = part.groupby("method", sort=False)["default"].any()
            rows = []
            for (design, n), cells in part.groupby(["design", "n"], sort=False):
                found = {row["method"]: row for _, row in cells.iterrows()}
                rows.append([_cell(design), _cell(f"{n:,}", "number"), *(_rate(found.get(m)) for m in methods.index)])
            headings = ["Design", "n", *(f"{method}{' ★' * default}" for method, default in methods.items())]
            runs = " or ".join(f"{count:,}" for count in sorted(set(part["runs"] + part["failed"])))
            effort = f"methods that resample; {runs} runs of {draws} draws" if draws else f"{runs} runs"
            pieces.append(_folded(f"<b>{_HEADINGS[str(measure)]}</b> ({effort})", _table(headings, rows, 1)))
        pieces.append(f"<p>To measure these again: <code>python -m tests.calibration {name} --fresh</code></p>")
    return _page(*pieces)
