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
    url: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where the site will be. Its notebooks then install qrlit from there."),
    ] = "",
    repository: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="A repository that will hold the site. Adds Colab, Binder and JupyterHub."
        ),
    ] = "",
    branch: Annotated[str, typer.Option(metavar="NAME", help="The branch that will hold the site.")] = "gh-pages",
    hub: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The class's JupyterHub. Without it, readers are asked.")
    ] = "",
    pdf: Annotated[
        bool, typer.Option("--pdf", help="Also write the whole book as qrlit.pdf, in the site's folder.")
    ] = False,
) -> None:
    """Build the book as a static site, whose labs move without Python."""
    if message := lacking("book") or (pdf and lacking("pdf")):
        raise ValueError(message)
    from .._book.site.build import build
    from .._book.site.hosting import Hosting

    hosting = Hosting(url, repository, branch, hub)
    if pdf:
        from .._book.site.pdf import browser, write_pdf

        with browser():  # if there is none, say so before the long build
            pass
    typer.echo("Running the pages and drawing their labs. The whole book takes some minutes the first time.")
    build(out, only or (), hosting)
    first = (out / "index.html").resolve()
    typer.echo(f"The book is at {first}")
    if pdf:
        typer.echo("Printing the PDF.")
        write_pdf(out, first.with_name("qrlit.pdf"))
        typer.echo(f"The PDF is at {first.with_name('qrlit.pdf')}")
    if show:
        webbrowser.open(first.as_uri())
