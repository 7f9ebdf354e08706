"""Starting the console twice or without a terminal, and its manual."""

import posixpath
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from console_client import Client
from geoshear.console import shortcut, sole
from geoshear.console.manual import as_html, manual_files
from geoshear.console.sole import Claim
from geoshear.errors import InputError

AWKWARD = "Lab's 100% $HOME `data`"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(sole, "state_folder", lambda: tmp_path / "state")
    monkeypatch.setattr(shortcut, "user_desktop_path", lambda: tmp_path / "Desktop")
    monkeypatch.setattr(shortcut, "user_data_path", lambda: tmp_path / "share")
    return tmp_path


def test_a_second_start_opens_the_console_that_is_running(home, cli, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    with Claim(home / "data", "emulator") as first:
        first.publish("http://127.0.0.1:1/?token=t")
        status, output, _ = cli("console", home / "other" / ".." / "data", "--port", "emulator")
        assert (status, opened, "ended" in output) == (0, ["http://127.0.0.1:1/?token=t"], False)
        with pytest.raises(InputError, match="with --port emulator"), Claim(home / "data", None):
            pass
        with Claim(home / "other", "emulator") as other:
            assert other.running is None
        (note,) = home.glob("state/*.json")
        assert sys.platform == "win32" or note.stat().st_mode & 0o777 == 0o600
        left = note.read_bytes()
    note.write_bytes(left)  # as after a console that was killed
    with Claim(home / "data", "emulator") as later:
        assert later.running is None


def test_with_no_terminal_a_failed_start_is_shown_in_the_browser(home, cli, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr("logging.basicConfig", lambda **_: None)
    with Claim(home / "<data>", "emulator") as first:
        first.publish("http://127.0.0.1:1/?token=t")
        assert cli("console", home / "<data>", "--desktop")[0] == 2
    assert opened == [(home / "state" / "console-error.html").as_uri()]
    assert "&lt;data&gt;: a console is running" in (home / "state" / "console-error.html").read_text("utf-8")


def test_each_systems_shortcut_keeps_an_awkward_folder_whole(home):
    words = [sys.executable, "-m", "geoshear", "console", str((home / AWKWARD).resolve()), "--desktop"]
    entry = shortcut.make_shortcut(home / AWKWARD, None, "linux")[0].read_text(encoding="utf-8")
    line = re.search("(?m)^Exec=(.*)", entry)[1].replace("%%", "%").replace("\\\\", "\\")
    assert [re.sub(r"\\(.)", r"\1", word) for word in re.findall(r'"((?:\\.|[^"])*)"', line)] == words
    assert "Terminal=false" in entry
    script = shortcut.make_shortcut(home / AWKWARD, "emulator", "darwin")[0].read_text(encoding="utf-8")
    assert shlex.split(script.splitlines()[1])[1:9] == [*words, "--port", "emulator"]
    script = shortcut.make_shortcut(home / AWKWARD, None, "win32")[0].read_text(encoding="utf-8")
    assert "pythonw" in script and "100%% $HOME" in script


def test_every_link_in_the_manual_leads_to_a_page_that_is_served(client):
    files = manual_files()
    pages = {
        name: as_html(path.read_text(encoding="utf-8"))
        for name, path in files.items()
        if name.endswith(".md")
    }
    for name, page in pages.items():
        for path, anchor in re.findall(r'(?:href|src)="(?!https:|/)([^"#]*)#?([^"]*)"', page):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            assert target in files and (not anchor or f'id="{anchor}"' in pages[target]), (name, path, anchor)
        assert not re.search(r'src="https?:', page)
    static = "".join(path.read_text("utf-8") for path in Path(sole.__file__).parent.glob("static/*.js"))
    linked = re.findall(r'(?:manualLink|help)\("([^"#]*)', static)
    assert linked and [page for page in linked if f"docs/{page}" not in pages] == []
    assert b"<table>" in client.request("GET", "/manual/docs/operator/console.md", headers={})[1]
    assert client.request("GET", "/manual/pyproject.toml")[0] == 404
    assert client.request("GET", "/manual/docs/../pyproject.toml")[0] == 404


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it points the user's folders elsewhere as Linux does")
def test_from_the_wheel_it_starts_once_serves_its_manual_and_quits(tmp_path, monkeypatch):
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(Path(__file__).parents[3])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (tmp_path / "site/geoshear/bundled/docs/operator/console.md").write_text(
        "# From the wheel", encoding="utf-8"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    command = [sys.executable, "-m", "geoshear", "console", tmp_path / "data", "--no-browser", "--desktop"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", cwd=tmp_path) as process:
        try:
            client = Client(process.stdout.readline().split()[-1])
            second = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=100, cwd=tmp_path)
            assert (second.returncode, second.stdout.split()[-1]) == (0, client.url)
            assert b"From the wheel" in client.request("GET", "/manual/docs/operator/console.md")[1]
            assert client.request("GET", "/manual/docs/images/console.png")[1].startswith(b"\x89PNG")
            client.post("quit")
            assert "The console has ended" in process.communicate(timeout=60)[0]
        finally:
            process.kill()
    assert not list(tmp_path.glob("state/geoshear/*.json"))
