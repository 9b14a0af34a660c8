"""Splits MyST Markdown into prose, code and directives."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

_FENCE = re.compile(r"(`{3,}(?=[^`]*$|\{)|:{3,}(?=\{))(?:\{([\w:-]+)\})?\s*(.*)")


class Block(NamedTuple):
    """`kind` is "prose", "code" for a plain fence, or the name of a directive."""

    kind: str
    argument: str
    options: dict[str, Any]
    body: str


def blocks(text: str) -> Iterator[Block]:
    """The blocks at the top level. A directive's body may hold more."""
    lines = iter(re.sub(r"\A---\n.*?\n---\n", "", text, flags=re.S).splitlines())
    prose: list[str] = []
    for line in lines:
        opening = _FENCE.fullmatch(line)
        if not opening:
            prose.append("" if line.startswith("+++") else line)
            continue
        yield Block("prose", "", {}, "\n".join(prose))
        fence, name, argument = opening.groups()
        prose, inside = [], []
        for inner in lines:
            if inner.startswith(fence) and not inner.rstrip().strip(fence[0]):
                break
            inside.append(inner)
        body = "\n".join(inside)
        yield (
            Block(name, argument, *_options(body)) if name else Block("code", argument, {}, f"{line}\n{body}\n{fence}")
        )
    yield Block("prose", "", {}, "\n".join(prose))


def _options(body: str) -> tuple[dict[str, Any], str]:
    if head := re.match(r"---\n(.*?)\n---(\n|$)", body, re.S):
        return yaml.safe_load(head[1]), body[head.end() :].strip("\n")
    options = {}
    while head := re.match(r":([\w-]+):(?: +(.*))?(\n|$)", body):
        options[head[1]], body = head[2] or "", body[head.end() :]
    return options, body.strip("\n")
