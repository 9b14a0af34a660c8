"""Tables for the appendices that are built from stored results."""

from html import escape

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


def html_page(*pieces: str) -> str:
    return f'{_STYLE}<div class="qrlit-tables tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def html_cell(text: object, kind: str = "") -> str:
    return f'<td class="{kind}">{escape(str(text))}</td>' if kind else f"<td>{escape(str(text))}</td>"


def html_table(headings: list[str], rows: list[list[str]], numbers_from: int = 99) -> str:
    head = "".join(
        f'<th class="{"number" if k >= numbers_from else ""}">{escape(text)}</th>' for k, text in enumerate(headings)
    )
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def html_folded(summary: str, body: str) -> str:
    return f"<details><summary>{summary}</summary>{body}</details>"
