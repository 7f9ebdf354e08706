"""Notices: when they are due, and through Apprise to a mock on the loopback address."""

import io
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
import tomlkit

from console_client import short_plan, until
from geoshear.api.jobs import new_job
from geoshear.api.running import run_series
from geoshear.errors import InputError, RigError
from geoshear.notices import addresses, lookout, sending
from geoshear.notices.lookout import Lookout
from geoshear.remedies import Action, Message
from geoshear.running.operator import Operator, Prompt, Unattended
from geoshear.running.series import Outcome
from notice_mock import SECRET, mock_service

COMPLETE = Outcome("complete", Path("series"), "The series is complete.")


@pytest.fixture
def service(monkeypatch):
    pytest.importorskip("apprise", reason="apprise is not installed")
    with mock_service(monkeypatch) as server:
        yield server


@pytest.fixture
def sent(monkeypatch):
    """In place of Apprise: the title of each notice, with each address. One named "down" fails."""
    found = []

    def send(notice, to):
        found.extend((notice.title, address) for address in to)
        return ["It failed." * (address == "down://key") for address in to]

    monkeypatch.setattr(lookout, "send", send)
    monkeypatch.setattr(lookout, "LASTING_S", 0.0)
    monkeypatch.setattr(lookout, "_LOOK_S", 0.01)
    monkeypatch.setenv("GEOSHEAR_NOTIFY", "up://key")
    return found


@pytest.fixture
def own_file(monkeypatch, tmp_path):
    monkeypatch.setattr(addresses, "address_file", lambda: tmp_path / "settings" / "notices.txt")
    return tmp_path / "settings" / "notices.txt"


def reading(**changes):
    usual = {"name": "Specimen 1", "linked": True, "storing": True, "alarm": "", "fault": ""}
    return SimpleNamespace(**usual | changes)


def short_job(folder):
    plan, rig = new_job("d5321-a", folder, "low-cost")
    plan.write_text(tomlkit.dumps(short_plan(100)), encoding="utf-8")
    return plan, rig


def test_each_trouble_is_told_once_and_then_the_end(sent):
    operator = Operator()
    with Lookout("Bay 1", operator, print) as watching:
        operator.prompt = Prompt("Flood the box.", "inundate")
        until(lambda: sent)
        operator.prompt = None
        for count, trouble in enumerate([{"linked": False}, {"storing": False}, {"alarm": "3 % low"}], 2):
            operator.reading = reading(**trouble)
            until(lambda count=count: len(sent) == count)
        operator.reading = reading(linked=False)  # again, and too soon for another notice
        watching.ended(Outcome("fault", Path("series"), "It stalled.", fault="stall: It stalled."))
    assert watching.wait(60)
    words = [
        "waiting for you",
        "the link is lost",
        "nothing is being stored",
        "the normal load has drifted",
        "fault",
    ]
    assert [title for title, _ in sent] == [f"Bay 1: {text}" for text in words]


def test_a_prompt_that_is_answered_on_the_spot_sends_nothing(sent, monkeypatch):
    monkeypatch.setattr(lookout, "LASTING_S", 1000.0)
    operator = Operator()
    operator.prompt = Prompt("Mount it.", "mount")
    with Lookout("Bay 1", operator, print) as watching:
        until(lambda: watching._due)
        watching.ended(COMPLETE)
    assert watching.wait(60)
    assert sent == [("Bay 1: the series is complete", "up://key")]


@pytest.mark.parametrize(("shown", "titles"), [(None, []), (reading(), ["Bay 1: the test cannot go on"])])
def test_an_error_is_a_notice_only_in_mid_test(sent, shown, titles):
    operator = Operator()
    operator.reading = shown
    with pytest.raises(RigError), Lookout("Bay 1", operator, print) as watching:
        raise RigError("The board cannot be reached.")
    assert watching.wait(60)
    assert [title for title, _ in sent] == titles


def test_only_an_address_that_failed_is_tried_again_and_it_is_never_shown(sent, monkeypatch):
    monkeypatch.setenv("GEOSHEAR_NOTIFY", "up://key down://key")
    monkeypatch.setattr(lookout, "RETRIES_S", (0.0, 0.0))
    told = []
    with Lookout("Bay 1", Operator(), told.append) as watching:
        watching.ended(COMPLETE)
    watching._thread.join(60)
    assert [address for _, address in sent] == ["up://key", *["down://key"] * 3]
    assert told == ["A notice to down://... could not be sent. It failed."]


def test_with_no_address_nothing_is_started(monkeypatch, own_file):
    monkeypatch.delenv("GEOSHEAR_NOTIFY")
    started = []
    monkeypatch.setattr(sending, "_dispatch", lambda *given: started.append(given))
    with Lookout("Bay 1", Operator(), print) as watching:
        watching.ended(COMPLETE)
    assert watching.wait(60)
    assert started == []


def test_a_notice_goes_through_apprise_with_its_remedy_worded(service):
    message = Message("<b>It stalled</b>. Use ", Action.RESUME, ".")
    with Lookout("Bay\n1", Operator(), print, lambda text: text.worded(lambda _: "Resume")) as watching:
        watching.ended(Outcome("fault", Path("series"), message, fault="stall"))
    assert watching.wait(100)
    (notice,) = service.notices
    assert (notice["title"], notice["message"], notice["type"]) == (
        "Bay 1: fault",
        "<b>It stalled</b>. Use Resume.",
        "failure",
    )


@pytest.mark.slow
def test_an_address_is_checked_kept_private_and_tried(service, own_file, monkeypatch, cli):
    with pytest.raises(InputError, match="GEOSHEAR_NOTIFY names the addresses"):
        addresses.keep([])
    monkeypatch.delenv("GEOSHEAR_NOTIFY")
    assert "Notices are off" in cli("notices")[1]
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"unheard-of://{SECRET}\n{service.address}\n"))
    status, output, error = cli("notices", "--add")
    assert (status, SECRET in output + error, own_file.exists()) == (2, False, False)
    assert cli("notices", "--add", "--test")[:2] == (0, "json://...  Sent.\n")
    assert [notice["title"] for notice in service.notices] == ["Geoshear: a trial notice"]
    assert sys.platform == "win32" or own_file.stat().st_mode & 0o777 == 0o600
    service.status = 500
    assert cli("notices", "--test")[0] == 1
    assert "Notices are off" in cli("notices", "--clear")[1]


@pytest.mark.slow
def test_run_tells_of_its_end_and_stores_no_address(service, cli, tmp_path):
    plan, rig = short_job(tmp_path / "job")
    status, output, error = cli(
        "run", plan, "--rig", rig, "--out", tmp_path / "job" / "one", "--port", "emulator", "--yes"
    )
    assert (status, [notice["title"] for notice in service.notices]) == (
        0,
        ["job/one: the series is complete"],
    )
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert SECRET not in output + error and SECRET.encode() not in stored
    assert tomllib.loads(plan.read_text(encoding="utf-8"))["procedure"].encode() in stored


@pytest.mark.slow
def test_a_whole_series_runs_while_the_service_hangs(service, monkeypatch, tmp_path):
    monkeypatch.setattr(lookout, "LASTING_S", 0.0)
    service.answering.clear()

    class Called(Unattended):
        def ask(self, prompt):
            until(lambda: service.notices)
            super().ask(prompt)

    operator = Called()
    with Lookout("Bay 1", operator, print):
        outcome = run_series(*short_job(tmp_path), tmp_path / "one", "emulator", operator)
    assert (outcome.status, service.notices[0]["title"]) == ("complete", "Bay 1: waiting for you")
    assert not service.answering.is_set()
