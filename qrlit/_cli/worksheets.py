"""``qrlit worksheets``"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .._errors import listing
from .._extras import lacking


def worksheets(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the notebooks.")],
    solutions: Annotated[bool, typer.Option("--solutions", help="Write the teacher's notebooks.")] = False,
) -> None:
    """Write the chapters as notebooks for a class, with empty cells in place of the solutions."""
    if message := lacking("lab", "book"):
        raise ValueError(message)
    write(folder, "teacher" if solutions else "student")


def write(folder: Path, edition: Literal["student", "teacher"] | None) -> list[str]:
    """Write a folder of notebooks, say what was done, and return their names."""
    from .._book.site.folder import write_notebooks

    names, kept, solved = write_notebooks(folder, edition)
    typer.echo(f"{len(names)} notebooks are in {folder.resolve()}")
    if kept:
        typer.echo(f"Kept as you changed them: {listing(kept)}. Rename or delete one to get a fresh copy.")
    if solved:
        typer.echo(f"These hold solutions, so do not hand them out: {listing(solved, most=len(solved))}.")
    return names
