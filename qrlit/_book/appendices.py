"""The tables of the ledger's appendix, from the stored replications."""

import os
from html import escape

import pandas as pd

from .._paths import BOOK, RESULTS
from .markup import html_cell, html_folded, html_page, html_table

_EXPLAINED, _UNEXPLAINED = "differs, explained", "differs, not explained"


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
    rows = [[html_cell(paper), *(html_cell(count, "number") for count in column)] for paper, column in table.items()]
    return html_page(html_table(["Paper", *order], rows, numbers_from=1))


def ledger_rows(rows: pd.DataFrame) -> str:
    """Rows of the ledger, with each reason given once below them."""
    reasons = [why for why in rows["why"].unique() if why]
    columns = {"paper": "Paper", "ours": "Ours"} | ({"reread": "Reread"} if rows["reread"].any() else {})
    body = []
    for (_, row), verdict in zip(rows.iterrows(), _verdicts(rows), strict=True):
        values = [row[column].replace("-", "−", row[column][:1] == "-") for column in columns]
        mark = f" [{reasons.index(row['why']) + 1}]" if row["why"] else ""
        body.append(
            [*map(html_cell, [row["what"], *values]), html_cell(verdict + mark, "off" * (verdict == _UNEXPLAINED))]
        )
    notes = "".join(f"<p>[{k}] {escape(why)}</p>" for k, why in enumerate(reasons, 1))
    return notes + html_table(["", *columns.values(), "Verdict"], body)


def _chapter(number: int) -> str:
    """A cell that links to the chapter: to its page in the site, and to its notebook in JupyterLab."""
    path = next(BOOK.glob(f"*/{number:02d}-*.md"))
    in_site = os.environ.get("QRLIT_LABS") == "static"
    address = f"../{path.parent.name}/{path.stem}.html" if in_site else f"{path.stem}.ipynb"
    return f'<td><a href="{address}">{number}</a></td>'


def _breakable(names: str) -> str:
    """A cell whose dotted names may break at their dots, and so leave room for the other columns."""
    return html_cell(names).replace(".", ".<wbr>")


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
            [html_cell(where), html_cell(what), _chapter(chapter), _breakable(functions)]
            for where, what, chapter, functions in papers.contents(name).itertuples(index=False)
        ]
        pieces.append(html_table(["In the paper", "Subject", "Chapter", "In qrlit"], items))
        pieces.append(f"<p>The numbers, from <code>qrlit replicate {name} --full</code>:</p>")
        for where, rows in papers.ledger(name).groupby("where", sort=False):
            counts = "; ".join(f"{verdict}: {count}" for verdict, count in _verdicts(rows).value_counts().items())
            pieces.append(html_folded(f"<b>{escape(str(where))}</b> ({counts})", ledger_rows(rows)))
    return html_page(*pieces)
