"""The manual's examples run, its example files are valid, and what it names exists.

A fenced block with a `title` is a whole file of that name. One titled "output" holds lines that the commands
before it print.
"""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

import geoshear
from geoshear.cli import build
from geoshear.config.plan import parse_job
from geoshear.config.rig import parse_rig
from geoshear.emulator.model import parse_model
from geoshear_fw import protocol
from geoshear_fw.link import fields

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), *sorted(ROOT.glob("boards/*/README.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """Language, title and content."""
    return re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text(page), re.MULTILINE | re.DOTALL)


def examples(language):
    return [
        pytest.param(title, content, id=f"{name_of(page)} {title}".strip())
        for page in PAGES
        for kind, title, content in blocks(page)
        if kind == language
    ]


@pytest.mark.parametrize(("title", "code"), examples("python"))
def test_a_python_example_runs(title, code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})
    assert capsys.readouterr().out


@pytest.mark.parametrize(("title", "content"), examples("toml"))
def test_an_example_file_is_valid(title, content, tmp_path):
    """A fragment is tried in the place of its sections in a reference rig."""
    keys = tomllib.loads(content)
    reference = "shear" if title else "two-motor" if "[normal.drive]" in content else "low-cost"
    plan, rig = geoshear.new_job("d5321-a", tmp_path, reference)
    if not title:
        sections = re.split(r"(?m)^(?=\[)", text(rig))
        kept = [section for section in sections if section.partition("]")[0] + "]" not in content]
        rig.write_text("".join(kept) + content, encoding="utf-8")
    elif "procedure" in keys:
        plan.write_text(content, encoding="utf-8")
    elif "board" in keys:
        rig.write_text(content, encoding="utf-8")
        plan.write_text('procedure = "D5321-A"\n[[specimens]]\nnormal_stress = "50 kPa"', encoding="utf-8")
    elif "specification" in keys:
        assert parse_job(text(plan) + content, title).plan.specification
    else:
        assert parse_model(content, title, parse_rig(text(rig), "rig.toml").file).events
    assert geoshear.check_plan(plan, rig).conforms


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("engineer/README.md", ["envelope.png", "pairs.csv", "report/report.pdf"]),
        ("builder/README.md", ["trial/01-specimen-1.sqlite"]),
        *(
            pytest.param(*slow, marks=pytest.mark.slow)
            for slow in [
                ("operator/README.md", ["job/series/report.pdf", "job/series/export/*.xlsx"]),
                ("builder/tuning.md", ["practice/rig-calibrations/*-tuning.png"]),
                ("builder/model.md", ["truth.csv", "trial/03-specimen-3.sqlite"]),
            ]
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_worked_path_runs_as_written(page, made, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = []
    for language, title, content in blocks(DOCS / page):
        if title == "output":
            assert [line for line in content.splitlines() if line not in printed] == []
        elif title:
            Path(title).write_text(content, encoding="utf-8")
        elif language == "sh":
            printed = []
            for line in content.splitlines():
                status, output, error = cli(*shlex.split(line)[1:])
                assert status == 0, (line, error)
                printed += output.splitlines()
    assert [pattern for pattern in made if not list(tmp_path.glob(pattern))] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_and_options_exist(page):
    root = typer.main.get_command(build())
    for line in re.findall(r"(?:^ *|`)geoshear ([a-z][^`#\n]*)", text(page), re.MULTILINE):
        command, words = root, line.split()
        while hasattr(command, "commands") and words:
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        known = {name for parameter in command.params for name in (*parameter.opts, "--help")}
        assert set(re.findall(r"--[a-z][a-z0-9-]*", line)) <= known, line


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_the_manual_and_the_source_name_only_files_that_exist():
    files = [path for top in ("firmware", "host", "hil_tests") for path in (ROOT / top).rglob("*.*")]
    tree = "\n".join(f"/{name_of(path)}" for path in files if path.suffix in (".py", ".jinja")) + "\n"
    for page in DOCS.rglob("*.md"):
        named = re.findall(r"`([a-z][a-z0-9_/-]*(?:\.py|\.jinja|/))`", text(page))
        assert [name for name in named if f"/{name}" not in tree and not (ROOT / name).exists()] == [], page
    for path in (path for path in files if path.suffix == ".py"):
        named = re.findall(r"docs/[\w/-]+\.md", text(path))
        assert [name for name in named if not (ROOT / name).exists()] == [], path


@pytest.mark.parametrize("page", [*sorted(DOCS.glob("operator/*.md")), DOCS / "safety.md"], ids=name_of)
def test_an_operators_page_names_nothing_inside_the_program(page):
    assert re.findall(r"(?i)\b(?:ticks?|blocks?|heap|pytest)\b(?!-)|\.py\b", text(page)) == []


def test_the_references_are_complete():
    for name in geoshear.__all__:
        assert getattr(geoshear, name) and f"`{name}" in text(DOCS / "developer/api.md"), name
    for page, names in {
        "developer/protocol.md": (*protocol.EVENTS, *fields.KINDS),
        "safety.md": protocol.FAULTS[1:],
    }.items():
        assert [name for name in names if f"`{name}`" not in text(DOCS / page)] == []
    for page in DOCS.rglob("*.md"):
        assert name_of(page) in text(ROOT / "README.md")
