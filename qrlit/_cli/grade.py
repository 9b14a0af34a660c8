"""``qrlit grade``"""

from pathlib import Path
from typing import Annotated

import typer


def grade(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds key.json.")],
    source: Annotated[Path, typer.Argument(metavar="SUBMISSIONS", help="A folder or a zip file of saved notebooks.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The gradebook; by default DIR/grades.csv.")] = None,
) -> None:
    """Mark saved notebooks without running them. Writes a gradebook, feedback, and a page on the class."""
    from ..homework._key import read_key
    from ..homework._marking import marked, tally
    from ..homework._reports import write_feedback, write_gradebook
    from ..homework._submissions import submissions

    key, out = read_key(folder), out or folder / "grades.csv"
    results, strays = marked(key, submissions(source))
    kept = write_gradebook(out, key, results)
    write_feedback(folder, key, results, strays)
    for result in results:
        if result.notes:
            typer.echo(f"{result.student}: {result.status}. {' '.join(result.notes)}")
    if missing := [result.student for result in results if result.status == "missing"]:
        typer.echo(f"missing: {', '.join(missing)}")
    typer.echo("\n".join([*strays, tally(results)]))
    typer.echo(f"The gradebook is {out}" + (f"; the one before is now {kept}" if kept else ""))
    typer.echo(f"Feedback is in {folder / 'feedback'}, and the page on the class is {folder / 'class.html'}")
