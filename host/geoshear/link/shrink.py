"""Makes the firmware's source take less of the board's heap, without changing what it does.

MicroPython keeps every name that it loads, and each module's constants and imports, for as long as it runs.
So numbers are written where they are used, imports that only annotations need are dropped, and private names
and parameters become a few short ones that all modules share.
"""

import ast
import builtins
from collections.abc import Mapping
from functools import cache
from typing import Any


def shrink(sources: Mapping[str, str]) -> dict[str, str]:
    """`sources` holds a whole package by dotted name, with `__init__` for each folder's own module."""
    trees = {name: ast.parse(text) for name, text in sources.items()}

    @cache
    def constants(module: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for node in trees[module].body:
            if isinstance(node, ast.ImportFrom) and node.level:
                for alias in node.names:
                    source, member = _imported(module, node, alias.name, trees)
                    if member is None:
                        found |= {f"{alias.name}.{key}": value for key, value in constants(source).items()}
                    elif member.isupper() and member in constants(source):
                        found[member] = constants(source)[member]
            elif isinstance(node, ast.Assign) and (name := _constant_name(node)):
                value = _Folding(found).visit(ast.parse(ast.unparse(node.value)))
                found[name] = eval(ast.unparse(value), {"const": int} | found)
        return found

    numbers = {name: constants(name) for name in trees}
    nodes = (node for tree in trees.values() for node in ast.walk(tree))
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    shrunk = {}
    for name, tree in trees.items():
        tree = _Folding(numbers[name]).visit(tree)
        _drop_unused_imports(tree)
        _share_table_words(tree)
        _import_by_full_name(tree, name)
        _shorten(tree, keywords)
        shrunk[name] = _as_text(tree)
    return shrunk


def _as_text(tree: ast.Module) -> str:
    """`a, b = x, y` allocates nothing on the board, but it would with the brackets that `ast` adds."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = ast.Name(", ".join(map(ast.unparse, node.value.elts)))
    return ast.unparse(tree)


def _source(module: str, node: ast.ImportFrom) -> str:
    return ".".join(filter(None, (module.rsplit(".", node.level)[0], node.module)))


def _imported(
    module: str, node: ast.ImportFrom, name: str, known: Mapping[str, object]
) -> tuple[str, str | None]:
    """The module that an import reads, and the member that it takes, or None if it takes the module."""
    source = _source(module, node)
    if f"{source}.{name}" in known:
        return f"{source}.{name}", None
    return (source if source in known else f"{source}.__init__"), name


def _constant_name(node: ast.Assign) -> str | None:
    target = node.targets[0]
    return target.id if isinstance(target, ast.Name) and target.id.isupper() else None


class _Folding(ast.NodeTransformer):
    def __init__(self, constants: Mapping[str, Any]) -> None:
        self._numbers = {name: value for name, value in constants.items() if isinstance(value, int | float)}

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if _constant_name(node) in self._numbers else self.generic_visit(node)

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        value = self._numbers.get(ast.unparse(node))
        return self.generic_visit(node) if value is None else ast.parse(repr(value), mode="eval").body

    visit_Attribute = visit_Name

    def _without_annotations(self, node: ast.FunctionDef) -> ast.AST:
        if not any("viper" in ast.unparse(decorator) for decorator in node.decorator_list):
            node.returns = None
            for parameter in ast.walk(node.args):
                if isinstance(parameter, ast.arg):
                    parameter.annotation = None
        return self.generic_visit(node)

    visit_FunctionDef = _without_annotations

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.Constant(None)
        return self.generic_visit(node)


def _drop_unused_imports(tree: ast.Module) -> None:
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in list(tree.body):
        if isinstance(node, ast.ImportFrom):
            node.names = [alias for alias in node.names if alias.name in used]
            if not node.names:
                tree.body.remove(node)


def _share_table_words(tree: ast.Module) -> None:
    """A constant tuple brings its own copy of each word. One that is made from a list shares the board's."""

    def rebuilt(node: ast.expr) -> ast.expr:
        if not isinstance(node, ast.Tuple):
            return node
        return ast.Call(ast.Name("tuple"), [ast.List([rebuilt(item) for item in node.elts])], [])

    for node in tree.body:
        if isinstance(node, ast.Assign) and _constant_name(node):
            node.value = rebuilt(node.value)


def _import_by_full_name(tree: ast.Module, module: str) -> None:
    """The board keeps that name in any case."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            node.module, node.level = _source(module, node), 0


def _shorten(tree: ast.Module, keywords: set[str | None]) -> None:
    """A private name is never used from another module, nor a parameter's name unless as a keyword."""
    nodes = list(ast.walk(tree))
    outside = {node.name for node in nodes if isinstance(node, ast.alias | ast.FunctionDef | ast.ClassDef)}
    outside |= {*dir(builtins), "self"}
    parameters = {node.arg for node in nodes if isinstance(node, ast.arg)} - outside - keywords
    short: dict[str, str] = {}
    for node in nodes:
        for field in ("id", "arg", "attr", "name"):
            name = getattr(node, field, None)
            if not isinstance(name, str) or isinstance(node, ast.keyword | ast.alias):
                continue
            private = name.startswith("_") and not name.startswith("__")
            if private or (field in ("id", "arg") and name in parameters):
                setattr(node, field, short.setdefault(name, f"_{len(short)}"))
    for node in nodes:
        if isinstance(node, ast.Global):
            node.names = [short.get(name, name) for name in node.names]
