"""One factor of a formula, compiled, with what is known of it before it meets any data."""

import ast
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from .functions import FUNCTIONS
from .syntax import Syntax, read

# These look at neighbouring rows, and those at missing values. Both must see the data before any row is dropped.
_ORDERED = {"lag", "shift", "diff", "pct_change", "roll", "ffill", "bfill", "interpolate"}
_ORDERED |= {"cumsum", "cumprod", "cummax", "cummin", "cumcount"}
_WINDOWS = {"rolling", "expanding", "ewm"}
_FILLING = {"fillna", "isna", "isnull", "notna", "notnull", "isnan", "nan_to_num", "combine_first", "is_na"}
_CHOOSING = {"where", "ifelse", "mask"}
_TAKE_TABLES = {"map", "isin", "replace", "cut", "bs", "ns", "cr", "cs", "cc", "interp", "digitize", "C", "factor"}
_ARITHMETIC = (
    ast.BinOp,
    ast.UnaryOp,
    ast.Compare,
    ast.Constant,
    ast.Name,
    ast.operator,
    ast.unaryop,
    ast.cmpop,
    ast.Load,
)
_CLOSED = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Source(NamedTuple):
    """All that compiling needs. A fit keeps this, since code cannot be pickled."""

    text: str
    columns: frozenset[str] = frozenset()  # those of the data that the text might name
    own: frozenset[str] = frozenset()  # the functions of ours that the caller has replaced
    lookup: bool = False  # the text is a column's name


@dataclass(frozen=True, eq=False)
class Expression:
    name: str
    code: CodeType | None  # None for a column's name
    reads: dict[str, str]  # by their names in the code: columns, and the results of `early` parts
    early: tuple["Expression", ...] = ()  # parts to be worked out on all the rows that were passed
    called: frozenset[str] = frozenset()  # functions that are not ours
    free: frozenset[str] = frozenset()  # other names that are not columns
    rowwise: frozenset[str] = frozenset()  # those of them that stand where a value for each row might
    head: str = ""  # the function of ours that is applied last
    ordered: bool = False
    transparent: bool = True  # each row's value is known to depend on that row alone
    arithmetic: bool = True  # so that bare arrays will do in place of Series

    @property
    def variables(self) -> list[str]:
        """The columns of the data that it reads."""
        parts = {part.name: part.variables for part in self.early}
        return list(dict.fromkeys(name for read in self.reads.values() for name in parts.get(read, [read])))


@lru_cache(maxsize=4096)
def compiled(source: Source) -> Expression:
    if source.lookup:
        return Expression(source.text, None, {source.text: source.text})
    syntax = read(source.text, source.columns)
    return _Compiler(syntax, source, hoisting=True).run(syntax.tree)


class _Compiler(ast.NodeTransformer):
    """Renames columns and our functions, so that they cannot hide each other, and sends each call through `_call`."""

    def __init__(self, syntax: Syntax, source: Source, hoisting: bool) -> None:
        self.syntax, self.source, self.hoisting = syntax, source, hoisting
        self.reads: dict[str, str] = {}
        self.early: list[Expression] = []
        self.called: set[str] = set()
        self.free: set[str] = set()
        self.tables: set[str] = set()
        self.bound: set[str] = set()

    def run(self, tree: ast.expr) -> Expression:
        nodes = list(ast.walk(tree))
        self.bound = {node.arg for node in nodes if isinstance(node, ast.arg)}
        self.bound |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        calls = [node for node in nodes if isinstance(node, ast.Call)]
        ufuncs = [call.func for call in calls if self._is_ufunc(call)]
        simple = [node for node in nodes if not isinstance(node, _ARITHMETIC) and node not in ufuncs]
        arithmetic = all(isinstance(node, ast.Call) and self._is_ufunc(node) for node in simple)
        transparent = all(
            isinstance(node, ast.keyword | ast.List | ast.Tuple)
            or (isinstance(node, ast.Call) and (self._ours(node) or self._is_ufunc(node)))
            for node in simple
        )
        name, head = self.syntax.text(tree), self._ours(tree) if isinstance(tree, ast.Call) else ""
        ordered = any(map(self._is_ordered, calls))
        code = compile(ast.fix_missing_locations(ast.Expression(self.visit(tree))), "<formula>", "eval")
        names = frozenset(self.called), frozenset(self.free), frozenset(self.free - self.tables)
        return Expression(name, code, self.reads, tuple(self.early), *names, head, ordered, transparent, arithmetic)

    def _ours(self, call: ast.Call) -> str:
        name = self.syntax.meaning(call.func.id) if isinstance(call.func, ast.Name) else ""
        return name if name in FUNCTIONS and name not in self.source.own and name not in self.bound else ""

    def _verb(self, call: ast.Call) -> str:
        return call.func.attr if isinstance(call.func, ast.Attribute) else self._ours(call)

    def _is_ufunc(self, call: ast.Call) -> bool:
        match call.func:
            case ast.Attribute(ast.Name("np"), name):
                return isinstance(getattr(np, name, None), np.ufunc) and len(call.args) == getattr(np, name).nin
        return self._ours(call) in {"I", "log", "offset"} or isinstance(FUNCTIONS.get(self._ours(call)), np.ufunc)

    def _is_ordered(self, call: ast.Call) -> bool:
        match call.func:
            case ast.Attribute(ast.Call(ast.Attribute(attr=window))) if window in _WINDOWS:
                return True
            case ast.Name("lag"):  # the caller's own too
                return True
        return self._verb(call) in _ORDERED

    def _is_early(self, call: ast.Call) -> bool:
        inner = {self._verb(node) for node in ast.walk(call) if isinstance(node, ast.Call)}
        return self._is_ordered(call) or (self._verb(call) in _FILLING | _CHOOSING and bool(inner & _FILLING))

    def _read(self, column: str) -> ast.Name:
        name = next((name for name, read in self.reads.items() if read == column), f"_c{len(self.reads)}_")
        self.reads[name] = column
        return ast.Name(name, ast.Load())

    def visit(self, node: ast.AST) -> Any:
        if not isinstance(node, _CLOSED):
            return super().visit(node)
        for inner in ast.walk(node):  # a call in here runs many times, so there is no one result to remember
            if isinstance(inner, ast.Name):
                inner.id = self.visit_Name(inner).id
                self.tables.add(inner.id)
        return node

    def visit_Name(self, node: ast.Name) -> ast.Name:
        if node.id in self.bound:
            return node
        if node.id in self.syntax.quoted or node.id in self.source.columns:
            return self._read(self.syntax.quoted.get(node.id, node.id))
        self.free.add(node.id)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        if isinstance(node.value, ast.Name) and not isinstance(node.slice, ast.Constant | ast.Tuple):
            self.tables.add(node.value.id)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        text, ours = self.syntax.text(node), self._ours(node)
        if self.hoisting and self._is_early(node):
            self.early.append(_Compiler(self.syntax, self.source, hoisting=False).run(node))
            return self._read(text)
        tables = [keyword.value for keyword in node.keywords]
        if self._verb(node) in _TAKE_TABLES:
            tables += node.args[self._verb(node) not in {"map", "isin", "replace"} :]
        self.tables |= {table.id for table in tables if isinstance(table, ast.Name)}
        function: ast.expr = node.func
        if ours:
            function = ast.Subscript(ast.Name("_ours", ast.Load()), ast.Constant(ours), ast.Load())
        elif isinstance(function, ast.Name):
            self.called |= {function.id} - self.bound
        else:
            function = self.visit(function)
        arguments = [ast.Constant(text), function, *map(self.visit, node.args)]
        keywords = [ast.keyword(k.arg and self.syntax.meaning(k.arg), self.visit(k.value)) for k in node.keywords]
        return ast.Call(ast.Name("_call", ast.Load()), arguments, keywords)
