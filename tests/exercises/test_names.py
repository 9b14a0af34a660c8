"""Working an exercise must not change what a later cell reads."""

import ast
import re

import pytest

from qrlit._book.site.blocks import blocks
from qrlit._book.site.pages import pages


def names(code):
    """The global names that some code reads before it sets them, and those that it sets."""
    reads, sets = set(), set()

    def visit(node, local):
        if isinstance(
            node, ast.FunctionDef | ast.Lambda | ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
        ):
            inside = list(ast.walk(node))
            own = {n.arg for n in inside if isinstance(n, ast.arg)}
            own |= {n.id for n in inside if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
            if isinstance(node, ast.FunctionDef) and not local:
                sets.add(node.name)
            local = local | own | {""}
        if isinstance(node, ast.Name) and node.id not in local:
            if isinstance(node.ctx, ast.Store):
                sets.add(node.id)
            elif node.id not in sets:
                reads.add(node.id)
        children = list(ast.iter_child_nodes(node))
        for child in reversed(children) if isinstance(node, ast.Assign) else children:
            visit(child, local)

    visit(ast.parse(code), set())
    return reads, sets


def parts(text):
    """The code of the chapter; then, for each exercise, the names that it has the reader set, and its solution."""
    chapter, exercises = [], []
    for block in blocks(text):
        if block.kind in ("exercise", "exercise-start"):
            calls = re.findall(r"`(check\(.*?\))`", block.body, re.S)
            exercises.append(
                (block.options["label"], {name for call in calls for name in names(call)[0]} - {"check"}, [])
            )
        elif block.kind == "code-cell" and "remove-cell" not in block.options.get("tags", ""):
            (exercises[-1][2] if exercises else chapter).append(block.body)
    return chapter, exercises


@pytest.mark.parametrize("page", [page for page in pages() if page.chapter], ids=lambda page: page.stem)
def test_no_exercise_changes_a_name_of_the_chapter_that_a_later_solution_reads(page):
    chapter, exercises = parts(page.text)
    tree = ast.parse("\n".join(chapter))
    inner = {node.name: names(ast.unparse(node))[0] for node in tree.body if isinstance(node, ast.FunctionDef)}
    defined, changed, clashes = names("\n".join(chapter))[1], {}, []
    for label, asked, solution in exercises:
        reads, sets = names("\n".join(solution))
        reads |= {name for function in reads & inner.keys() for name in inner[function]}
        changed = dict.fromkeys(asked & defined, label) | changed  # the reader's own try comes before the solution
        clashes += [f"{changed[name]} sets {name}, which {label} reads" for name in reads & changed.keys()]
        changed = dict.fromkeys(sets & defined, label) | changed
    assert sorted(clashes) == []
