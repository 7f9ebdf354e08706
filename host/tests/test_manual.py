"""The manual's examples run, its commands exist, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import typer

import geoshear
from geoshear.cli import build
from geoshear_fw import fields, protocol

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *sorted(ROOT.glob("boards/*/README.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


EXAMPLES = [pytest.param(code, id=page.stem) for page in PAGES for code in blocks(page, "python")]


@pytest.mark.parametrize("code", EXAMPLES)
def test_a_python_example_runs(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})
    assert capsys.readouterr().out


def test_the_first_test_runs_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (commands,) = blocks(ROOT / "docs" / "operator/README.md", "sh")
    for line in commands.splitlines():
        assert cli(*shlex.split(line)[1:])[0] == 0, line
    assert (tmp_path / "job" / "series" / "report.pdf").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_commands_and_options_exist(page):
    root = typer.main.get_command(build())
    for line in re.findall(r"(?:^ *|`)geoshear ([a-z][^`#\n]*)", text(page), re.MULTILINE):
        command, words = root, line.split()
        while hasattr(command, "commands") and words:
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        known = {name for parameter in command.params for name in (*parameter.opts, "--help")}
        assert set(re.findall(r"--[a-z][a-z0-9-]*", line)) <= known, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_the_references_are_complete():
    docs = ROOT / "docs"
    for name in geoshear.__all__:
        assert getattr(geoshear, name) and f"`{name}" in text(docs / "developer/api.md"), name
    for page, names in {
        "developer/protocol.md": (*protocol.EVENTS, *fields.KINDS),
        "safety.md": protocol.FAULTS[1:],
    }.items():
        assert [name for name in names if f"`{name}`" not in text(docs / page)] == []
    for page in docs.rglob("*.md"):
        assert page.relative_to(ROOT).as_posix() in text(PAGES[0])
