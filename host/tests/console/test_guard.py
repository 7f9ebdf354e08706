import inspect
import json

import pytest

from console_client import Refused
from geoshear.console.server import COMMANDS

ADD = json.dumps({"name": "Intruder", "reference": "shear"})


def test_it_listens_on_loopback_alone(console):
    assert console._socket.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/api/state", "/api/state?token=", "/api/state?token=%C3%A9"])
def test_nothing_is_shown_without_the_token(client, path):
    assert client.request("GET", path, headers={})[0] == 403
    assert client.request("GET", f"{path.partition('?')[0]}?token={client.token}", headers={})[0] == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "elsewhere.invalid"},
        {"Host": "elsewhere.invalid", "Origin": "http://elsewhere.invalid"},
        {"Authorization": "Bearer other"},
    ],
)
def test_a_foreign_request_is_refused(client, console, headers):
    assert client.request("POST", "/api/add_rig", ADD, client.bearer | headers)[0] == 403
    assert client.request("GET", "/api/state", None, client.bearer | headers)[0] == 403
    assert "intruder" not in console.workspace.stations


def test_a_link_or_form_cannot_give_a_command(client):
    assert client.request("POST", f"/api/add_rig?token={client.token}", ADD, {})[0] == 403
    names = [
        name
        for kind in COMMANDS
        for name, _ in inspect.getmembers(kind, inspect.isfunction)
        if name[0] != "_"
    ]
    assert "stop" in names
    assert {client.request("GET", f"/api/{name}?frame=shear-frame")[0] for name in names} == {405}


@pytest.mark.parametrize(("path", "size"), [("/upload/photo", 40_000_001), ("/api/check", 2_000_001)])
def test_a_large_request_is_refused_before_it_is_read(client, path, size):
    assert client.request("POST", path, None, client.bearer | {"Content-Length": str(size)})[0] == 413
    assert client.request("POST", path, None, client.bearer | {"Transfer-Encoding": "chunked"})[0] == 411


def test_no_path_leads_out_of_the_data_folder(client, console):
    root = console.workspace.folder.root
    outside = root.parent / "report.pdf"
    outside.write_bytes(b"%PDF")
    for name in ("../report.pdf", "..\\report.pdf", "rigs/../../report.pdf", str(outside), "a\0.pdf"):
        for query, key in (("download", "file"), ("plan", "file"), ("plots", "series"), ("notes", "run")):
            with pytest.raises(Refused, match="not in the console's data folder"):
                client.get(query, **{key: name})
    assert client.request("GET", "/static/../server.py")[0] == 404
    assert client.post(
        "save_plan", name="../../x", plan=client.get("template", frame="shear-frame", name="d5321-a")
    ) == {"file": "plans/x.toml"}


def test_a_link_in_the_data_folder_does_not_lead_out(client, console):
    outside = console.workspace.folder.root.parent / "private.pdf"
    outside.write_bytes(b"%PDF")
    try:
        (console.workspace.folder.root / "linked.pdf").symlink_to(outside)
    except OSError:
        pytest.skip("this account may not make symbolic links")
    with pytest.raises(Refused, match="not in the console's data folder"):
        client.get("download", file="linked.pdf")


@pytest.mark.parametrize(
    "body",
    ["", "[1]", "{", '{"frame": 1}', '{"frame": "x", "text": "\\ud800"}', '{"frame": "x", "text": NaN}'],
)
def test_a_malformed_command_gets_a_reason(client, body):
    status, content = client.request("POST", "/api/note", body)
    assert status == 400
    assert "defect" not in json.loads(content)["error"]
