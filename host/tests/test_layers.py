"""Imports run one way."""

import ast
from pathlib import Path

import pytest

import geoshear

PACKAGE = Path(geoshear.__file__).parent
ORDER = [
    "errors",
    "files",
    "emulated_label",
    "resources",
    "units",
    "config",
    "analysis",
    "importers",
    "store",
    "link",
    "emulator",
]
ORDER += [
    "procedures",
    "running",
    "commissioning",
    "conformance",
    "results",
    "report",
    "api",
    "console",
    "cli",
]
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_from_those_below(layer):
    mine = [path for path in MODULES if path.relative_to(PACKAGE).parts[0].removesuffix(".py") == layer]
    assert mine
    for path in mine:
        names = list(imports(path))
        used = {name.split(".")[1] for name in names if name.startswith("geoshear.")}
        assert used <= set(ORDER[: ORDER.index(layer) + 1]), path
        assert "emulator" not in used or layer in ("emulator", "api", "console", "cli"), path
        if layer == "analysis":
            assert not {name.split(".")[0] for name in names} & {"serial", "pathlib", "sqlite3", "os"}, path
