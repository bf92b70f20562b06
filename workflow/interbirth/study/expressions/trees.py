"""Small questions about the tree of an expression."""

import ast
from collections.abc import Iterator
from types import UnionType
from typing import TypeGuard

_MODULES = ("np", "contr")
# Python could not follow a tree much deeper than this to its end.
DEEPEST = 150


def columns_in(node: ast.AST) -> list[str]:
    """Return the columns that an expression reads, from left to right."""
    return list(dict.fromkeys(_columns(node)))


def _columns(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Name) and node.id not in _MODULES:
        yield node.id
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.Call) and child is node.func and isinstance(child, ast.Name)):
            yield from _columns(child)


def depth(node: ast.AST) -> int:
    return 1 + max(map(depth, ast.iter_child_nodes(node)), default=0)


def is_constant(node: ast.AST, kind: type | UnionType = object) -> TypeGuard[ast.Constant]:
    return isinstance(node, ast.Constant) and isinstance(node.value, kind)


def call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(function), list(arguments), [])
