"""Loads a fresh copy of the firmware, whose imports reach the stand-ins and little else."""

import builtins
import importlib
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import geoshear_fw

_PACKAGE = Path(geoshear_fw.__file__).parent
_SHARED = ("array", "binascii", "json", "math", "struct")  # alike in both Pythons, as far as it uses them


@cache
def _compiled(path: Path) -> CodeType:
    return compile(path.read_text(encoding="utf-8"), str(path), "exec", dont_inherit=True)


class Loader:
    def __init__(self, stand_ins: dict[str, Any], extra_builtins: dict[str, Any]) -> None:
        self.modules: dict[str, Any] = {name: importlib.import_module(name) for name in _SHARED} | stand_ins
        self._builtins = vars(builtins) | extra_builtins | {"__import__": self._import}

    def run(self, path: Path) -> None:
        exec(_compiled(path), {"__name__": "__main__", "__builtins__": self._builtins})

    def load(self, name: str) -> Any:
        if name not in self.modules:
            path = _PACKAGE.parent.joinpath(*name.split("."))
            source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            if name.partition(".")[0] != _PACKAGE.name or not source.exists():
                raise ImportError(f"no module named '{name}'")
            if "." in name:
                self.load(name.rpartition(".")[0])
            module = self.modules[name] = ModuleType(name)
            package = name if path.is_dir() else name.rpartition(".")[0]
            vars(module).update(__builtins__=self._builtins, __package__=package)
            exec(_compiled(source), vars(module))
        return self.modules[name]

    def _import(self, name: str, scope: Any = None, _: Any = None, names: Any = (), level: int = 0) -> Any:
        if level:
            name = ".".join(filter(None, (scope["__package__"].rsplit(".", level - 1)[0], name)))
        module = self.load(name)
        for member in names or ():
            if member != "*" and not hasattr(module, member):
                setattr(module, member, self.load(f"{name}.{member}"))
        return module
