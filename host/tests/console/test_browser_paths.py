"""Whole paths through the console in headless Chromium: a builder's, an operator's and an engineer's."""

import json
import re

import pytest

from console_client import SLOW, Client, field, press, press_twice, screenshot, short_plan, until
from geoshear.api import issuing
from geoshear.config.rig import load_rig
from geoshear.console.server import Console
from geoshear.store.run import load_series

sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = sync_api.expect
pytestmark = [pytest.mark.browser, pytest.mark.slow]


def step(page, name):
    return page.locator(".steps li", has_text=name)


def confirm_all(page, client, key):
    """Each prompt, by its button, until the frame is at rest."""
    answered = set()

    def look():
        frame = client.frame(key)
        if frame["prompt"] and frame["prompt"]["ticket"] not in answered:
            answered.add(frame["prompt"]["ticket"])
            expect(page.locator("#banner p")).to_have_text(frame["prompt"]["text"])
            press(page, "Confirm")
        return not frame["activity"] and frame

    until(lambda: client.frame(key)["prompt"])
    return until(look, 250)


def calibrate(page, sensor, references):
    press(page, f"Calibrate {sensor}")
    for number, reference in enumerate(references, 1):
        expect(page.get_by_role("heading", name=re.compile(f"^Point {number}\\b"))).to_be_visible()
        page.get_by_label("Reference value").fill(reference)
        press(page, "Take point")
    expect(page.locator(".scatterlayer .point")).to_have_count(len(references) + 1)  # the top is on both ways
    page.get_by_label("Reference instrument").fill("Ring 7")
    screenshot(page, f"calibrating {sensor}")
    press(page, "Save calibration")
    expect(page.get_by_role("heading", name=f"Residuals of “{sensor}”")).to_be_visible()


def test_from_no_frame_to_a_first_test(page, tmp_path):
    (tmp_path / "rigs").mkdir()
    with Console(tmp_path, "emulator") as served:
        client = Client(served.url)
        for key in list(served.workspace.stations):
            client.post("remove_rig", frame=key)
        page.goto(served.url)
        page.get_by_label("Name").fill("Bay 1")
        page.get_by_label("Small box, retrofitted").check()
        screenshot(page, "add")
        press(page, "Add the frame")

        expect(page.locator(".steps .done")).to_have_count(0)
        field(page, "sensors.shear.capacity").fill("2")
        expect(field(page, "limits.force")).to_have_accessible_description(re.compile("exceeds the capacity"))
        screenshot(page, "describe", 2000)
        field(page, "sensors.shear.capacity").fill("10")
        field(page, "drive.gearing").fill("25")
        press(page, "Remove sensor vertical")
        step(page, "Wire").click()
        expect(page.locator("#question")).to_contain_text("the frame's description")
        screenshot(page, "question")
        press(page, "Go back")
        press(page, "Save the description")
        expect(step(page, "Describe")).to_have_class("done")
        path = tmp_path / "rigs" / "bay-1.toml"
        assert (load_rig(path).drive.counts_per_mm, list(load_rig(path).sensors)) == (
            200 * 16 * 25 / 2,
            ["shear", "horizontal"],
        )
        assert "# travel for one turn of the screw" in path.read_text(encoding="utf-8")

        page.get_by_text("Next: Wire").click()
        until(lambda: page.locator("img.sheet").first.evaluate("image => image.naturalWidth"))
        screenshot(page, "wiring", 1500)
        press(page, "It is wired as drawn")
        page.get_by_text("Next: Flash").click()
        press(page, "Flash the board")
        expect(page.locator("main")).to_contain_text("nothing had to be copied")
        screenshot(page, "flash")
        client.post("pace", frame="bay-1", pace="fastest")
        page.get_by_text("Next: Doctor").click()
        press(page, "Examine the rig")
        expect(page.locator(".findings")).to_contain_text("The emergency stop is closed")
        screenshot(page, "doctor")
        page.get_by_text("Next: Switches").click()
        press(page, "Try the switches")
        for name in ("Emergency stop", "Forward limit", "Reverse limit"):
            for verb in ("Press", "Release"):
                page.locator("tr", has_text=name).get_by_text(f"{verb} it on the training rig").click()
            screenshot(page, f"switches after {name}")
        page.get_by_text("Next: Direction").click()
        press(page, "Begin the trial")
        confirm_all(page, client, "bay-1")
        expect(page.locator(".findings")).to_contain_text("the rig file has 40000")
        expect(step(page, "Direction")).not_to_have_class("done")
        screenshot(page, "direction")
        press(page, "Yes, forward")

        page.get_by_text("Next: Calibrate").click()
        calibrate(page, "shear", ["0 kN", "2 kN", "4 kN", "2 kN", "0 kN"])
        calibrate(page, "horizontal", ["0 mm", "10 mm", "20 mm", "10 mm", "0 mm"])
        press(page, "Calibrate friction")
        confirm_all(page, client, "bay-1")
        expect(step(page, "Calibrate")).to_have_class("done")
        screenshot(page, "calibrated")
        page.get_by_text("Next: Tune").click()
        press(page, "Tune")
        confirm_all(page, client, "bay-1")
        expect(page.locator("img.whole")).to_be_visible()
        screenshot(page, "tuned")

        page.get_by_text("Next: First test").click()
        page.locator("main").get_by_text("New series").click()
        for _ in range(2):
            press(page, "Remove specimen 2")
        page.locator("#section-seating summary").click()
        press(page, "Remove seating")
        page.get_by_label("Pace").select_option("fastest")
        screenshot(page, "plan")
        press(page, "Start the series")
        assert confirm_all(page, client, "bay-1")["standing"]["status"] == "complete"
        screenshot(page, "complete")
        page.locator("#tabs").get_by_text("Set-up").click()
        expect(page.locator(".steps .done")).to_have_count(9)

        step(page, "Describe").click()
        field(page, "drive.gearing").fill("30")
        press(page, "Save the description")
        expect(page.locator(".steps .again b")).to_have_text(["Flash", "Direction", "Tune"])
        step(page, "Flash").click()
        expect(page.locator("main")).to_contain_text("the drive has changed since")
        screenshot(page, "undone")
        page.goto("about:blank")


def test_a_failed_check_is_seen_first_then_retested_amended_issued_and_revised(page, client, console):
    key = client.add("Signed", "retrofit")  # whose small box is a departure
    layers = [{"kind": "geomembrane", "lot": "A1", "shear_plane": "below"}, {"kind": "geotextile"}]
    plan = short_plan(100, 200, 300, project={"name": "Cell 4 liner", "client": "Acme"}, layers=layers)
    client.post("start", frame=key, plan=plan, pace="fastest")
    folder = console.workspace.folder.root / client.attend(key)["series"]
    page.goto(f"{client.url}#/frame/{key}/test")
    page.get_by_text("Results and report").click()
    verdict = page.locator(".verdict").first
    expect(verdict).to_have_class("verdict bad")
    expect(verdict.locator("li").first).to_be_in_viewport(ratio=1)
    expect(page.locator("main .tag.good:visible").first).not_to_be_in_viewport()
    screenshot(page, "result")

    press(page, "Specimen 2")
    page.get_by_label("Slipped on a gripping surface").check()
    press(page, "PDF report")
    expect(page.locator("#question")).to_contain_text("the observations on Specimen 2")
    press(page, "Go back")
    press(page, "Save observations")
    expect(verdict).to_contain_text(re.compile("slipped on a gripping surface", re.IGNORECASE))

    press(page, "Discard Specimen 2")
    page.get_by_label("Reason", exact=True).fill("It slipped in its grip")
    page.get_by_label("Your name").fill("An Operator")
    screenshot(page, "discarding")
    press(page, "Discard it")
    expect(page.locator("tr.discarded .name")).to_have_css("text-decoration-line", "line-through")
    screenshot(page, "discarded")
    press(page, "Retest Specimen 2")
    expect(page.locator(".course")).to_contain_text("specimen 2 of 3")
    screenshot(page, "retesting")
    confirm_all(page, client, key)
    page.get_by_text("Results and report").click()
    expect(page.locator("tr", has_text="Specimen 2 (retest 1)")).to_contain_text("200 kPa")
    expect(verdict).not_to_contain_text(re.compile("slipped on a gripping", re.IGNORECASE))

    def amend(section, name, value):
        page.locator(f"#section-{section}").evaluate("node => { node.open = true }")
        field(page, name).fill(value)
        page.get_by_label("Reason for the amendment").fill("Mistyped")
        press(page, "Amend")
        expect(page.locator("td", has_text=f'to "{value}"')).to_be_visible()

    amend("layers", "layers.0.lot", "A7")
    page.get_by_label("Report number").fill("R-17")
    page.get_by_label("Approved by").fill("An Approver")
    press_twice(page, "Issue", "Issue it now?")
    expect(page.locator("main")).to_contain_text("Issued as R-17")
    (first,) = issuing.issued_reports(folder)
    kept = first.paths[1].read_bytes()

    amend("project", "project.client", "Acme Ltd")
    expect(page.locator("main")).to_contain_text("Changed since it was issued")
    screenshot(page, "changed", 3400)
    press_twice(page, "Issue a revision", "Issue it now?")
    expect(page.locator("main")).to_contain_text("Issued as R-17, revision 1")
    with page.expect_download() as download:
        page.locator("tr", has_text="revision 1").get_by_text("PDF").click()
    revised = issuing.issued_reports(folder)[1]
    assert download.value.path().read_bytes() == revised.paths[1].read_bytes()
    assert (first.paths[1].read_bytes(), revised.issue.reason) == (kept, "Mistyped")
    assert issuing.verify(folder).unchanged
    words = revised.paths[0].read_text(encoding="utf-8")
    assert [
        text for text in ("Acme Ltd", "A7", "It slipped in its grip", "An Approver") if text not in words
    ] == []
    assert [run.meta.discarded for run in load_series(folder)].count(True) == 1
    page.locator(".places").get_by_text("Series and reports").click()
    expect(page.locator("tr", has_text="Cell 4 liner")).to_contain_text("R-17, revision 1")
    screenshot(page, "list")


DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector("main").dispatchEvent(drop);
}"""


def test_a_dropped_file_is_corrected_and_becomes_a_pdf(page, client, console):
    """The peaks lie on 10 kPa + 0.5 x the normal stress, which is 26.6 degrees, in a box of 0.09 m2."""
    shape = {mm: min(mm / 5, 1.0) - min(max(mm - 5, 0) / 100, 0.3) for mm in range(81)}
    rows = [
        f"{kpa};{mm};{0.09 * (10 + kpa / 2) * share:.4f}"
        for kpa in (50, 100, 200)
        for mm, share in shape.items()
    ]
    page.goto(f"{client.url}#/import")
    expect(page.locator(".dropzone")).to_be_visible()
    screenshot(page, "drop")
    page.evaluate(DROP, ["Labor Süd.csv", "\n".join(["Normal stress (kPa);Weg (mm);Kraft", *rows])])

    verdict = page.locator(".verdict").first
    expect(verdict).to_contain_text("“Read as: Shear”")
    screenshot(page, "unread")
    page.get_by_label("Read column 2 as").select_option("displacement")
    page.get_by_label("Read column 3 as").select_option("shear")
    expect(verdict).to_contain_text("“Unit” of the shear")
    page.get_by_label("Unit of column 3").fill("kN")
    expect(verdict).to_contain_text("“Width” and “Length”")
    expect(page.locator(".wanted")).to_have_count(2)
    screenshot(page, "lacking the box")
    field(page, "width").fill("300")
    field(page, "length").fill("300")
    expect(page.get_by_text(re.compile("^Peak: adhesion"))).to_contain_text("10 kPa, friction angle 26.6°")

    field(page, "procedure").select_option("D5321-A")
    field(page, "project.client").fill("Acme")
    expect(page.locator("main")).to_contain_text("lacks: laboratory, address, client's address")
    screenshot(page, "imported", 2600)
    page.reload()
    expect(field(page, "project.client")).to_have_value("Acme")
    with page.expect_download() as download:
        field(page, "project.sample").fill("Roll 12")  # typed a moment before, and not yet saved
        press(page, "PDF report")
    (folder,) = console.workspace.folder.imports.glob("*labor-süd")
    assert download.value.path().read_bytes() == (folder / "report.pdf").read_bytes()
    words = (folder / "report.html").read_text(encoding="utf-8")
    assert "Acme" in words and "Roll 12" in words and "26.6" in words and str(folder) not in words
    assert json.loads((folder / "import.json").read_bytes())["reading"]["unit"] == {"shear": "kN"}


def test_nothing_typed_is_lost_without_a_question(page, client):
    key = client.add("Typed")
    page.goto(f"{client.url}#/frame/{key}/rig")
    source = page.get_by_label("Rig file")
    source.fill(source.input_value() + "# mine\n")
    page.locator("#tabs").get_by_text("New series").click()
    expect(page.locator("#stop")).to_be_enabled()
    press(page, "Go back")
    expect(source).to_have_value(re.compile("# mine"))
    page.locator("#tabs").get_by_text("New series").click()
    press(page, "Leave, and lose it")

    rate = field(page, "shear.rate")
    rate.fill("0.7")
    page.get_by_label("Start from").select_option(index=2)
    press(page, "Keep it")
    page.locator("#tabs").get_by_text("Manual control").click()
    page.locator("#tabs").get_by_text("New series").click()
    expect(rate).to_have_value("0.7")
    with page.expect_event("dialog") as closing:
        page.evaluate("setTimeout(() => location.reload())")
    closing.value.dismiss()
    page.get_by_label("Start from").select_option(index=2)
    press(page, "Replace it")
    expect(field(page, "procedure")).to_have_value("D5321-B")


def test_the_manual_opens_and_the_console_quits(page, tmp_path):
    with Console(tmp_path, "emulator") as served:
        page.goto(f"{served.url}#/settings")
        expect(page.locator("main")).to_contain_text("Notices are off")
        screenshot(page, "settings")
        with page.context.expect_page() as opened:
            page.locator(".places").get_by_text("Manual").click()
        expect(opened.value.locator("h1")).to_have_text("The console")
        until(lambda: opened.value.locator("img").first.evaluate("image => image.naturalWidth"))
        screenshot(opened.value, "manual")
        press_twice(page, "Quit the console", "Quit now?")
        expect(page.locator("h2")).to_have_text("The console has ended")
        assert served.workspace.quitting.is_set()


def test_a_hand_jack_has_a_large_readout_and_an_alarm(page, client):
    key = client.add("Jacked", "jack")
    rig = client.get("rig_form", frame=key)["data"]
    rig["sensors"]["pore"] = {
        "role": "spare",
        "input": "cell4",
        "capacity": "700 kPa",
        "sensitivity": "2 mV/V",
    }
    assert client.post("describe_rig", frame=key, rig=rig)["problems"] == []
    client.post("start", frame=key, plan=short_plan(100, shear=SLOW))
    client.attend(key, lambda now: now["label"] == "Pumping")
    page.goto(f"{client.url}#/frame/{key}/test")
    jack = page.locator(".jack")
    expect(jack).to_contain_text("Pump")
    expect(jack).to_contain_text("to be 100.0 kPa")
    assert jack.locator("b").bounding_box()["height"] > 100
    expect(page.locator(".minor .readout span")).to_have_text(["normal-front", "normal-rear", "pore"])
    screenshot(page, "pumping")
    client.shearing(key)
    expect(jack).to_have_class(re.compile("good"))
    screenshot(page, "jack on target")

    press(page, "Drifting jack")
    expect(page.locator("#banner")).to_contain_text(re.compile(r"[45]\.\d% low. Pump the jack"))
    expect(page.locator(".log")).to_contain_text("drifted")
    expect(page).to_have_title(re.compile("The load has drifted"))
    screenshot(page, "drifted")
    press(page, "Drifting jack")
    expect(page.locator("#banner")).to_be_empty()


def test_a_second_stepper_is_moved_and_loads_a_reference(page, client, truth):
    key = client.add("Two motors", "two-motor")
    page.goto(f"{client.url}#/frame/{key}/setup/describe")
    expect(field(page, "normal.drive.lead")).to_have_value("5")
    screenshot(page, "two motors", 2000)
    step(page, "Switches").click()
    press(page, "Try the switches")
    for name in (
        "Emergency stop",
        "Forward limit",
        "Reverse limit",
        "Normal forward limit",
        "Normal reverse limit",
    ):
        for verb in ("Press", "Release"):
            page.locator("tr", has_text=re.compile(f"^{name}")).get_by_text(f"{verb} it on the").click()
    expect(step(page, "Switches")).to_have_class("done")

    step(page, "Calibrate").click()
    press(page, "Calibrate normal")
    page.get_by_label("have the frame apply").fill("2 kN")
    with page.expect_response("**/api/apply_load") as applied:
        press(page, "Apply the load")
    assert applied.value.ok, applied.value.text()
    assert truth(key)["normal_n"] == pytest.approx(2000, rel=0.05)
    screenshot(page, "pressing")
    press_twice(page, "Give up", "Discard the points?")
    page.locator("#tabs").get_by_text("Manual control").click()
    press(page, "Take control")
    with page.expect_response("**/api/move_ram") as moved:
        press(page, "▲ 1 mm")
    assert moved.value.ok, moved.value.text()
    screenshot(page, "manual control")
