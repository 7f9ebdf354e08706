"""Verdicts, amendments, issues and imports, through the requests that the page makes."""

import html
import re

import pytest

from console_client import Refused
from geoshear.store.notes import Notes
from stored_series import calibrated, job_and_frame, write_series

RESULTS = b"Normal stress (kPa),Peak\n50,35\n100,60\n200,110\n"  # 10 kPa + 0.5 x the normal stress


@pytest.fixture
def series(console, request):
    folder = console.workspace.folder.root / "series" / request.node.name[:40]
    write_series(folder, *job_and_frame(calibrations=calibrated()))
    return console.workspace.folder.name_of(folder)


def report(client, console, series):
    file = client.post("produce", series=series, form="html")["file"]
    page = (console.workspace.folder.root / file).read_text(encoding="utf-8")
    return html.unescape(re.sub(r"(?s)<(svg|style).*?</\1>|<[^>]*>", " ", page))


def test_a_departure_heads_the_verdict_until_its_specimen_is_discarded(client, series):
    def departures():
        return " ".join(
            check["message"] for check in client.get("results", series=series)["verdict"]["departures"]
        )

    client.post("amend", run=f"{series}/02.sqlite", changes={"findings": ["grip-slip"]})
    assert "gripping surface" in departures()
    client.post("amend", run=f"{series}/02.sqlite", changes={"discarded": "It slipped"})
    assert "gripping surface" not in departures()
    assert [run["to_test"] for run in client.get("series", series=series)["runs"]] == [False, True, False]


def test_an_amendment_is_refused_at_its_field_or_kept_with_its_reason(client, series):
    signed = {"series": series, "by": "A", "reason": "Mistyped"}
    found = client.get("description", series=series)
    assert (
        "lot" in found["keys"]["layers"]
        and found["keys"]["specimens"] == ["name"]
        and "shear" not in found["keys"]
    )
    (problem,) = client.post("amend_description", changes={"gripping.gap": "wide"}, **signed)["problems"]
    assert problem["key"] == ["gripping", "gap"]
    with pytest.raises(Refused, match="not a description"):
        client.post("amend_description", changes={"shear.rate": "1 mm/min"}, **signed)
    client.post("amend_description", changes={"layers.2.lot": "A7"}, **signed)
    found = client.get("description", series=series)
    assert (found["data"]["layers"][1]["lot"], found["amendments"][0]["reason"]) == ("A7", "Mistyped")


@pytest.mark.slow
def test_every_observation_that_is_saved_reaches_the_report(client, console, series):
    """The plan has neither soil nor a GCL, and is no pullout test."""
    units = {"temperature": "degC", "percent": "%", "mass": "g", "length": "mm", "unit weight": "kN/m3"}
    changes = {}
    for number, (key, schema) in enumerate(Notes.model_json_schema()["properties"].items()):
        kind = schema.get("anyOf", [schema])[0].get("quantity")
        changes[key] = f"{11.3 + number:.1f} {units[kind]}" if kind else f"Words on {key}"
    changes |= {"findings": ["embedding"], "observations": ["A wrinkle"], "discarded": None}
    assert client.post("amend", run=f"{series}/01.sqlite", changes=changes)["problems"] == []
    words = report(client, console, series)
    typed = {
        key: value.split()[0] if value[0].isdigit() else value
        for key, value in changes.items()
        if isinstance(value, str)
    }
    assert [key for key, value in typed.items() if value not in words] == []
    assert "A wrinkle" in words and "pressed into a geomembrane" in words


def test_an_import_says_what_it_lacks_in_the_pages_words(client):
    series = client.upload("table", RESULTS, name="C:\\fakepath\\..\\a<b>.csv")["series"]
    found = client.get("imported", series=series)
    assert (found["files"], found["options"]) == (["a-b.csv"], ["unit"])
    assert "“Unit” of the shear" in found["error"] and "--" not in found["error"]
    assert [column["role"] for column in found["tables"][0]["columns"]] == ["normal", "shear"]

    wrong = client.post("read_import", series=series, reading={"width": "wide"}, description={})
    assert wrong["reading_problems"][0]["key"] == ["width"]
    reading = {"unit": {"shear": "kPa"}}
    found = client.post(
        "read_import", series=series, reading=reading, description={"project": {"client": "Acme"}}
    )
    assert "adhesion 10 kPa, friction angle 26.6°" in found["result"]["remarks"][0]
    assert found["description_problems"][0]["key"] == ["procedure"]
    with pytest.raises(Refused, match="has a mistake"):
        client.post("produce", series=series, form="pdf")
    assert client.get("imported", series=series)["description"] == {"project": {"client": "Acme"}}

    for content, name, reason in (
        (b"", "a.csv", "empty"),
        (b"x", "1.sqlite", "Geoshear run"),
        (b"x", "a-b.csv", "already"),
    ):
        with pytest.raises(Refused, match=reason):
            client.upload("table", content, name=name, series=series)
    noise = client.upload("table", bytes(range(256)), name="noise.xlsx")["series"]
    assert "defect" not in client.get("imported", series=noise)["error"]


@pytest.mark.slow
def test_an_issued_import_notices_a_change_in_how_it_is_read(client, console):
    series = client.upload("table", RESULTS, name="results.csv")["series"]
    forms = {"series": series, "description": {"procedure": "D5321-A", "project": {"client": "Acme"}}}
    client.post("read_import", reading={"unit": {"shear": "kPa"}}, **forms)
    assert "Acme" in report(client, console, series)
    assert client.post("issue", series=series, number="R/1", approved_by="A") == {"title": "R/1"}
    found = client.get("issued", series=series)
    assert found["verification"]["unchanged"]
    assert client.request("GET", f"/api/download?file={found['issues'][0]['files'][0]}")[1].startswith(
        b"%PDF"
    )
    client.post("read_import", reading={"unit": {"shear": "psi"}}, **forms)
    assert not client.get("issued", series=series)["verification"]["unchanged"]
