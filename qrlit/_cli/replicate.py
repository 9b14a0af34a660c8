"""``qrlit replicate``: a paper's printed numbers beside ours."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd


def replicate(
    paper: Annotated[str | None, typer.Argument(help="Such as koenker-machado. By default, all of them.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Simulate as many runs as the paper, and store them.")] = False,
    part: Annotated[list[str] | None, typer.Option(help="Run only this part of the paper; may be repeated.")] = None,
    out: Annotated[Path | None, typer.Option(help="Where to store results. With --full: book/results.")] = None,
    workers: Annotated[int | None, typer.Option(help="Processes for the simulations.")] = None,
    cache: Annotated[Path | None, typer.Option(help="A folder from which an interrupted run resumes.")] = None,
) -> None:
    """Recompute a paper's printed numbers, and give a verdict on each."""
    from .. import papers
    from .._paths import PACKAGE, RESULTS

    if part and paper is None:
        raise ValueError("--part needs a paper, as in: qrlit replicate koenker-machado --part growth")
    if full and out is None:
        out = Path("book", "results") if RESULTS.is_relative_to(PACKAGE) else RESULTS  # never into site-packages
    citations = papers.names()
    for name in citations if paper is None else [paper]:
        rows = papers.replicate(name, full, parts=part or None, workers=workers, cache=cache, out=out)
        typer.echo(f"{citations[name]}\n{_text(rows)}\n")
    if out is not None:
        typer.echo(f"Results are in {out}")
    if not full:
        typer.echo("This was a quick run: simulations were cut short, so Monte Carlo error is wide. Try --full.")


def _text(rows: "pd.DataFrame") -> str:
    reasons = [why for why in rows["why"].unique() if why]
    lines = []
    for (part, where), group in rows.groupby(["part", "where"], sort=False):
        shown = ["paper", "ours", "reread"][: 3 if group["reread"].any() else 2]
        table = [["", *shown], *group[["what", *shown]].to_numpy().tolist()]
        marks = [
            f"{', explained' * explained} [{reasons.index(why) + 1}]" if why else ""
            for why, explained in zip(group["why"], group["explained"], strict=True)
        ]
        verdicts = ["verdict", *(verdict + mark for verdict, mark in zip(group["verdict"], marks, strict=True))]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["", f"{where} (--part {part})"]
        lines += [
            "  ".join(["", what.ljust(widths[0]), *map(str.rjust, values, widths[1:]), verdict])
            for (what, *values), verdict in zip(table, verdicts, strict=True)
        ]
    notes = [textwrap.fill(f"[{k}] {why}", 100, subsequent_indent="    ") for k, why in enumerate(reasons, 1)]
    counts = "; ".join(f"{verdict}: {count}" for verdict, count in rows["verdict"].value_counts().items())
    if explained := rows["explained"].sum():
        counts += f"; of those that differ, explained: {explained}"
    return "\n".join(
        [*lines, "", *notes, f"Rows: {len(rows)}. {counts.capitalize().replace('monte carlo', 'Monte Carlo')}."]
    )
