"""The book's pages as notebooks: for a reader, for a student, and for a teacher."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, Literal

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from . import citations
from .blocks import Block, blocks
from .markdown import Rewriter, folded
from .pages import pages
from .targets import figure_of, targets

# A reader's solutions are folded away, a student's are left out, and a teacher's are cells that run.
Edition = Literal["reader", "student", "teacher"]

_METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
_HOW_TO_START = "*To draw the figures and start the labs, choose* **Run ▸ Run All Cells**."


def notebooks(edition: Edition, broken: list[str] | None = None) -> dict[str, NotebookNode]:
    """Each notebook by its file's name. Labels and citations that do not exist are added to `broken`."""
    book = pages()
    known, made = targets(book), {}
    for page in book:
        if page.notebook is None or (edition != "reader" and page.chapter is None and page.stem != "notation"):
            continue
        rewriter = Rewriter(page, known)
        cells = list(_cells(blocks(page.text), rewriter, edition))
        if any(cell.cell_type == "code" for cell in cells):
            cells[0].source = re.sub(r"\n|$", f"\n\n{_HOW_TO_START}\n", cells[0].source, count=1)
        if works := sorted(map(citations.reference, rewriter.cited)):
            cells.append(new_markdown_cell("\n- ".join(["## References\n", *works])))
        for k, cell in enumerate(cells):
            cell.id = f"cell-{k}"  # the default is random, and the same book should give the same file
        made[page.notebook] = new_notebook(cells=cells, metadata=_METADATA)
        if broken is not None:
            broken += [f"{page.stem}: {label}" for label in rewriter.broken]
    return made


def _cells(source: Iterator[Block], rewriter: Rewriter, edition: Edition) -> Iterator[NotebookNode]:
    for block in source:
        if block.kind.startswith("solution"):
            rest = takewhile(lambda part: part.kind != "solution-end", source) if block.kind == "solution-start" else []
            yield from _solution(rewriter.heading(block), [*blocks(block.body), *rest], rewriter, edition)
        elif _is_for_the_build(block) or block.kind == "exercise-end":
            continue
        elif block.kind == "code-cell":
            yield new_code_cell(block.body, metadata=_cell_metadata(block))
            if figure := figure_of(block):
                name = rewriter.targets[figure["name"]].title if "name" in figure else "Figure."
                yield new_markdown_cell(f"**{name}** {rewriter.text(figure.get('caption', ''))}")
        elif text := rewriter.block(block):
            yield new_markdown_cell(text)


def _solution(heading: str, parts: list[Block], rewriter: Rewriter, edition: Edition) -> Iterator[NotebookNode]:
    if edition == "teacher":
        yield new_markdown_cell(f"**{heading}**")
        yield from _cells(iter(parts), rewriter, edition)
        return
    yield new_code_cell()
    if edition == "reader":
        texts = [rewriter.block(part) for part in parts if not _is_for_the_build(part)]
        yield new_markdown_cell(folded(heading, "\n\n".join(filter(None, texts))))


def _is_for_the_build(block: Block) -> bool:
    """Such cells assert the numbers in the prose, and would fail for a reader who changes the cells above them."""
    return "remove-cell" in block.options.get("tags", "")


def _cell_metadata(block: Block) -> dict[str, Any]:
    tags = block.options.get("tags", "")
    hidden = any(tag in tags for tag in ("hide-input", "remove-input", "hide-cell"))
    raises = {"tags": ["raises-exception"]} if "raises-exception" in tags else {}
    return raises | ({"jupyter": {"source_hidden": True}} if hidden else {})
