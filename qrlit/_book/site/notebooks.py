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
from .targets import CELL, EQUATION, figure_of, numbered_in, targets

# A reader's solutions are folded away, a student's are left out, and a teacher's are cells that run.
Edition = Literal["reader", "student", "teacher"]

_METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
_TO_LABEL = re.compile(rf"(?<=\.ipynb){CELL}([\w-]*)")
_HOW_TO_START = "*To draw the figures and start the labs, choose* **Run ▸ Run All Cells**."


def notebooks(edition: Edition, broken: list[str] | None = None, install: str | None = None) -> dict[str, NotebookNode]:
    """Each notebook by its file's name. Labels and citations that do not exist are added to `broken`.

    `install` is code to run before any other.
    """
    book = pages()
    known, made = targets(book), {}
    homes: dict[str, str] = {}  # the cell in which each label lies
    for page in book:
        if page.notebook is None:
            continue
        rewriter = Rewriter(page, known)
        cells = list(_cells(blocks(page.text), rewriter, edition))
        if any(cell.cell_type == "code" for cell in cells):
            cells[0].source = re.sub(r"\n|$", f"\n\n{_HOW_TO_START}\n", cells[0].source, count=1)
            if install:
                cells.insert(1, new_code_cell(install))
        if works := sorted(map(citations.reference, rewriter.cited)):
            cells.append(new_markdown_cell("\n- ".join(["## References\n", *works])))
        for k, cell in enumerate(cells):
            cell.id = f"cell-{k}"  # the default is random, and the same book should give the same file
            homes |= dict.fromkeys(cell.metadata.pop("labels", []), cell.id)
        made[page.notebook] = new_notebook(cells=cells, metadata=_METADATA)
        if broken is not None:
            broken += [f"{page.stem}: {label}" for label in rewriter.broken]
    for notebook in made.values():
        for cell in notebook.cells:
            cell.source = _TO_LABEL.sub(lambda link: CELL + homes[link[1]] if link[1] in homes else "", cell.source)
    if edition == "reader":
        return made
    wanted = _with_linked({page.notebook for page in book if page.chapter or page.stem == "notation"}, made)
    return {name: notebook for name, notebook in made.items() if name in wanted}


def _with_linked(names: set[Any], made: dict[str, NotebookNode]) -> set[str]:
    """These notebooks, and all that their links lead to."""
    text = "\n".join(cell.source for name in names for cell in made[name].cells)
    linked = set(re.findall(r"\]\(([\w-]+\.ipynb)", text)) & made.keys()
    return names if linked <= names else _with_linked(names | linked, made)


def _cells(source: Iterator[Block], rewriter: Rewriter, edition: Edition) -> Iterator[NotebookNode]:
    for block in source:
        if block.kind.startswith("solution"):
            rest = takewhile(lambda part: part.kind != "solution-end", source) if block.kind == "solution-start" else []
            yield from _solution(rewriter.heading(block), [*blocks(block.body), *rest], rewriter, edition)
        elif _is_for_the_build(block) or block.kind == "exercise-end":
            continue
        elif block.kind == "code-cell":
            # A lab's cell must run by itself, since that is what its still picture invites.
            code = f"import qrlit\n\n{block.body}" if re.fullmatch(r"qrlit\.labs\.\w+", block.body) else block.body
            yield new_code_cell(code, metadata=_cell_metadata(block) | _labels(block))
            if figure := figure_of(block):
                name = rewriter.targets[figure["name"]].title if "name" in figure else "Figure."
                yield new_markdown_cell(f"**{name}** {rewriter.text(figure.get('caption', ''))}")
        else:
            for part in _parts(block):
                if text := rewriter.block(part):
                    yield new_markdown_cell(text, metadata=_labels(part))


def _parts(block: Block) -> list[Block]:
    """A link can lead only to the top of a cell, so each numbered equation starts one."""
    if block.kind != "prose":
        return [block]
    starts = [found.start() for found in EQUATION.finditer(block.body) if found[2]]
    return [block._replace(body=block.body[a:b]) for a, b in zip([0, *starts], [*starts, None], strict=True)]


def _labels(block: Block) -> dict[str, Any]:
    return {"labels": [label for _, label in numbered_in(block)]}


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
