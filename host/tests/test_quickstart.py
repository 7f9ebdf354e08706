"""`quickstart.py`, with pip and `venv` replaced."""

import importlib.util
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture
def quickstart(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("quickstart", Path(__file__).parents[1] / "quickstart.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.VENV = module.SCRIPTS = tmp_path

    def busy(*_, **__):
        raise OSError(26, "Text file busy")

    monkeypatch.setattr(module.venv, "create", busy)
    monkeypatch.setattr(module.subprocess, "run", lambda *_, **__: SimpleNamespace(returncode=0))
    return module


def test_an_environment_that_is_in_use_is_added_to_and_not_made_again(quickstart, tmp_path):
    for name in ("pip", "python", "python.exe"):
        (tmp_path / name).touch(0o755)
    quickstart.install("[dev]")
    assert list(tmp_path.glob("installed-*"))


def test_a_failure_to_make_it_does_not_blame_the_network(quickstart):
    with pytest.raises(SystemExit, match="Text file busy.*End any program"):
        quickstart.install("")
