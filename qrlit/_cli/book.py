"""``qrlit book``"""

import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from .._extras import lacking


def book(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the site.")] = Path("_build/html"),
    show: Annotated[bool, typer.Option("--open/--no-open", help="Open the site in a browser.")] = True,
    only: Annotated[
        list[str] | None, typer.Option(metavar="PAGE", help="Run just this page, such as 5 or notation. May repeat.")
    ] = None,
) -> None:
    """Build the book as a static site, whose labs move without Python."""
    if message := lacking("book"):
        raise ValueError(message)
    from .._book.site.build import build

    typer.echo("Running the pages and drawing their labs. The whole book takes some minutes the first time.")
    build(out, only or ())
    first = (out / "index.html").resolve()
    typer.echo(f"The book is at {first}")
    if show:
        webbrowser.open(first.as_uri())
