"""Imports run one way, and names and places follow the manual's rules."""

import ast
import re
from collections import defaultdict
from pathlib import Path
from typing import get_args

import pytest

import geoshear
from geoshear.config.kinds import Kind

PACKAGE = Path(geoshear.__file__).parent
ORDER = [
    "remedies",
    "errors",
    "files",
    "emulated_label",
    "resources",
    "units",
    "config",
    "analysis",
    "importers",
    "link",
    "store",
    "emulator",
]
ORDER += [
    "procedures",
    "running",
    "notices",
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


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in MODULES:
        for name in re.findall(r"(?m)^class ([A-Z]\w*)", path.read_text(encoding="utf-8")):
            homes[name].append(path.relative_to(PACKAGE).as_posix())
    assert "Rig" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


@pytest.mark.parametrize("kind", get_args(Kind))
def test_each_kind_of_test_has_its_place_in_each_layer(kind):
    places = ["config/{}/sections.py", "config/{}/feasibility.py", "procedures/{}.py", "analysis/{}"]
    places += ["importers/{}/tables.py", "conformance/{}/checks.py", "results/{}/result.py"]
    places += ["results/{}/evaluation.py", "report/{}/sections.py", "report/{}/sheets.py"]
    places += ["report/plots/{}.py", "console/live/{}.py"]
    assert [place for place in places if not (PACKAGE / place.format(kind)).exists()] == []


def test_below_the_faces_a_command_that_the_console_has_is_named_as_a_remedy():
    """Written out as text, it would reach the console's page in the terminal's words."""
    command = re.compile(r"`geoshear (jog`|tune`|stop|resume|note|calibrate)")
    for path in MODULES:
        text = path.read_text(encoding="utf-8")
        if path.relative_to(PACKAGE).parts[0] not in ("cli", "console"):
            assert not command.search(re.sub(r'(?s)""".*?"""', "", text)), path
