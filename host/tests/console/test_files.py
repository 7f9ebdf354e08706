"""Plans, rigs and past series, through the requests that the page makes."""

import io
import zipfile

import pytest
from PIL import Image

from console_client import Refused, short_plan
from geoshear.api.notes import read_notes
from geoshear.config.plan import load_job
from stored_series import calibrated, job_and_frame, write_series

AWKWARD = "Zoë \"<script>\" \\ ''' $x$\n[shear]\t\x07"


def picture():
    content = io.BytesIO()
    Image.new("RGB", (900, 600), "olive").save(content, "PNG")
    return content.getvalue()


@pytest.fixture
def series(console, request):
    folder = console.workspace.folder.root / "series" / request.node.name
    write_series(folder, *job_and_frame(calibrations=calibrated()))
    return console.workspace.folder.name_of(folder)


def test_every_template_is_a_valid_plan_on_its_frame(client):
    for key in ("shear-frame", "low-cost-frame", "pullout-box"):
        for name in client.get("starting_points", frame=key)["templates"]:
            plan = client.get("template", frame=key, name=name, units="inch-pound")
            outlook = client.post("check", frame=key, plan=plan)
            assert outlook["problems"] == []
            assert outlook["duration_s"] > 600


def test_a_problem_names_its_field(client):
    wrong = short_plan(100, 200, shear={"rate": "1 kPa"}, seating={})
    found = client.post("check", frame="shear-frame", plan=wrong)["problems"]
    assert {tuple(problem["key"]) for problem in found} == {("shear", "rate"), ("seating", "stress")}
    (beyond,) = client.post("check", frame="shear-frame", plan=short_plan(100, 9000))["problems"]
    assert beyond["key"] == ["specimens", 1, "normal_stress"]


def test_a_saved_plan_keeps_its_words_and_its_logo(client, console):
    logo = client.upload("logo", picture(), name="C:\\fakepath\\Our logo.PNG")["file"]
    plan = short_plan(100, project={"name": AWKWARD}, lab={"logo": logo})
    file = client.post("save_plan", name="CON", plan=plan)["file"]
    job = load_job(console.workspace.folder.root / file)
    assert (file, job.plan.project.name, job.logo.read_bytes()) == ("plans/con-1.toml", AWKWARD, picture())
    assert client.get("plan", file=file) == plan
    assert client.post("check", frame="shear-frame", plan=plan)["problems"] == []
    assert client.post("save_plan", name="con", plan=short_plan(50)) == {"exists": True}


def test_a_rig_file_changes_only_to_a_valid_one(client):
    key = client.add("Edited")
    text = client.get("rig", frame=key)["text"]
    with pytest.raises(Refused, match=r"edited.toml, line \d+: limits.force"):
        client.post("save_rig", frame=key, text=text.replace('"24 kN"', '"24"'))
    assert client.get("rig", frame=key)["text"] == text
    client.post("save_rig", frame=key, text=text.replace('"Edited"', '"Bay 2"'), serial_number="e661")
    assert (client.frame(key)["name"], client.get("rig", frame=key)["serial_number"]) == ("Bay 2", "e661")
    with pytest.raises(Refused, match="already"):
        client.add("edited")


def test_results_and_exports_of_a_past_series(client, series):
    assert "adhesion 24.9 kPa, friction angle 23.0°" in client.get("results", series=series)["remarks"][0]
    file = client.post("produce", series=series, form="csv")["file"]
    status, content = client.request("GET", f"/api/download?file={file}")
    assert status == 200
    assert len(zipfile.ZipFile(io.BytesIO(content)).namelist()) > 1


def test_a_damaged_series_is_listed_with_its_problem(client, console, series):
    (console.workspace.folder.root / "broken").mkdir()
    (console.workspace.folder.root / "broken" / "1.sqlite").write_text("not a run " * 20, encoding="utf-8")
    listed = {one["series"]: one for one in client.get("all_series")}
    assert "not a Geoshear run file" in listed["broken"]["problem"]
    assert (listed[series]["status"], listed[series]["done"]) == ("complete", 3)


def test_observations_photographs_and_discarding(client, console, series):
    run = f"{series}/02.sqlite"
    (problem,) = client.post("amend", run=run, changes={"temperature": "warm"})["problems"]
    assert problem["key"] == ["temperature"]
    changes = {"findings": ["polishing"], "observations": [AWKWARD], "discarded": "It slipped"}
    assert client.post("amend", run=run, changes=changes)["problems"] == []
    assert client.get("series", series=series)["status"] == "unfinished"

    with pytest.raises(Refused, match="not a whole picture"):
        client.upload("photo", picture()[:200], run=run, name="cut.png")
    client.upload("photo", picture(), run=run, name="../after.png", caption="After")
    typed, (photo,) = read_notes(console.workspace.folder.root / run)
    assert (typed, photo.name, photo.content) == (changes, "after.png", picture())
    small = client.request("GET", f"/api/photo?run={run}&number={photo.number}")[1]
    assert Image.open(io.BytesIO(small)).size == (640, 427)
