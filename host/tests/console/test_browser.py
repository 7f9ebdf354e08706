"""The console as an operator meets it, in headless Chromium at 1366 x 768."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image

from console_client import SLOW, field, press, screenshot, short_plan, until
from geoshear.api.notes import read_notes
from geoshear.store.run import NUMBER, load_series

sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = sync_api.expect
pytestmark = pytest.mark.browser

MARKUP = "<img src=x onerror=alert(1)>"


def shear_in_view(page, client, name):
    key = client.add(name)
    client.post("start", frame=key, plan=short_plan(100, shear=SLOW))
    page.goto(f"{client.url}#/frame/{key}/test")
    client.shearing(key)
    expect(page.locator(".stage h2")).to_have_text("Shearing")
    return key


def test_a_whole_series_from_form_to_pdf(page, client, console, tmp_path):
    page.goto(f"{client.url}#/add")
    page.get_by_label("Name").fill("Bay 1")
    page.get_by_label("Low-cost shear frame").check()
    press(page, "Add the frame")
    page.locator("#tabs").get_by_text("Test").click()
    page.locator(".welcome").get_by_text("New series").click()

    start, stress = (
        page.get_by_role("button", name="Start the series"),
        field(page, "specimens.2.normal_stress"),
    )
    stress.fill("9000")
    expect(stress).to_have_accessible_description(re.compile("beyond the rig's"))
    expect(start).to_be_disabled()
    stress.fill("400")
    field(page, "project.name").fill(MARKUP)
    field(page, "specimens.0.name").fill(f"<b>{MARKUP}")
    field(page, "shear.displacement").fill("15")
    page.locator("#section-seating summary").click()
    press(page, "Remove seating")
    expect(page.locator(".checks")).to_contain_text("The plan asks for 15 mm; the usual is 75 mm")
    expect(page.locator(".duration")).to_have_text(re.compile(r"1\d min"))
    page.get_by_label("Pace").select_option("fastest")
    start.click()

    page.get_by_role("button", name="Confirm").click()
    until(lambda: client.frame("bay-1")["reading"]["stage"] > 0)
    series = client.attend("bay-1")["series"]  # the other prompts are alike
    expect(page.locator(".legendtext").first).to_have_text(f"<b>{MARKUP}, 47.9 kPa")
    expect(page.locator(".scatterlayer .trace")).to_have_count(3)
    page.get_by_text("Results and report").click()
    expect(page.locator("main h2").first).to_have_text(MARKUP)
    expect(page.get_by_text(re.compile("^Peak: adhesion"))).to_have_text(
        re.compile(r"angle (22\.[7-9]|23\.[0-3])°")
    )  # the model's is 23

    page.get_by_label("Geomembrane abraded or polished").check()
    field(page, "temperature").fill("21.5")
    press(page, "Save observations")
    expect(page.locator("#toast")).to_have_text("Saved.")
    Image.new("RGB", (80, 60), "olive").save(tmp_path / "after.jpg")
    page.locator("input[type=file]").set_input_files(tmp_path / "after.jpg")
    expect(page.locator(".photos img")).to_have_js_property("naturalWidth", 80)
    first = load_series(console.workspace.folder.root / series)[0]
    assert read_notes(first.path)[0] == {"findings": ["polishing"], "temperature": "21.5 degC"}

    with page.expect_download() as download:
        press(page, "PDF report")
    assert download.value.suggested_filename.endswith("-report.pdf")
    content = download.value.path().read_bytes()
    assert content.startswith(b"%PDF")
    assert content == (first.path.parent / "report.pdf").read_bytes()


def test_a_reload_disturbs_nothing_and_stop_is_always_there(page, client, console, truth):
    key = shear_in_view(page, client, "Reloaded")
    page.get_by_label("Note").fill(MARKUP)
    press(page, "Add note")
    expect(page.locator(".log")).to_contain_text(MARKUP)
    page.reload()
    expect(page.locator(".log")).to_contain_text(MARKUP)
    expect(page.locator(".scatterlayer .trace")).to_have_count(1)
    expect(page.locator("#vitals")).to_contain_text("Live")
    expect(page.locator(".course")).to_contain_text("specimen 1 of 1")
    expect(page.locator(".stages .current")).to_have_text("Shearing")
    screenshot(page, "shearing")

    page.goto("about:blank")
    left_mm = truth(key)["drive_mm"]
    until(lambda: truth(key)["drive_mm"] > left_mm)
    for place in (
        "series",
        *(f"frame/{key}/{tab}" for tab in ("plan", "manual", "calibration", "setup", "rig", "test")),
    ):
        page.goto(f"{client.url}#/{place}")
        expect(page.locator("main .card").first).to_be_visible()
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)

    page.locator("#stop").click()
    expect(page.locator("#banner h2")).to_have_text("Stopped")
    until(lambda: page.wait_for_timeout(50) or client.frame(key)["watching"])
    expect(page.locator(".readouts").first).not_to_have_class(re.compile("stale"))
    page.get_by_label("Note").fill("Still loaded")
    press(page, "Add note")
    expect(page.locator(".log")).to_contain_text("Still loaded")
    (run,) = load_series(console.workspace.folder.root / client.at_rest(key)["series"])
    assert [stage.ending for stage in run.stages if stage.purpose == "shear"] == ["stopped"]
    assert run.records[:, NUMBER].tolist() == list(range(len(run.records)))
    assert {event.kind for event in run.log} == {"operator", "note"}


def test_a_fault_shows_its_cause_and_remedy_and_the_test_resumes(page, client):
    shear_in_view(page, client, "Faulty")
    press(page, "Emergency stop")
    expect(page.locator("#banner h2")).to_have_text("Fault: emergency stop")
    expect(page.locator("#banner")).to_contain_text("Make the frame safe and release it")
    press(page, "Emergency stop")
    expect(page.get_by_role("button", name="Emergency stop")).to_have_attribute("aria-pressed", "false")
    press(page, "Resume")
    press(page, "Confirm")
    expect(page.locator(".stage h2")).to_have_text("Shearing")
    expect(page.locator(".readouts").first).not_to_have_class(re.compile("stale"))

    page.route("**/api/state*", lambda route: route.abort())
    expect(page.locator("#alarm")).to_contain_text("use its emergency stop")
    expect(page.locator(".readouts").first).to_have_class(re.compile("stale"))


def test_the_drive_follows_a_held_button(page, client, truth):
    key = client.add("Held")
    page.goto(f"{client.url}#/frame/{key}/manual")
    press(page, "Take control")
    page.get_by_role("button", name="Forward").hover()
    page.mouse.down()
    until(lambda: truth(key)["drive_mm"] > 0.05)
    page.mouse.move(700, 700)  # sliding off the button counts as letting go
    until(lambda: not client.frame(key)["hands"]["moving"])
    shown = page.locator(".readout b").last
    until(lambda: abs(float(shown.inner_text()) - truth(key)["drive_mm"]) < 0.0006)  # it has three places


def test_the_ram_is_brought_up_at_its_prompt(page, client, truth):
    key = client.add("Nudged")
    client.post("start", frame=key, plan=short_plan(100), pace="fastest")
    client.attend(key, lambda now: now["label"] == "Ram and gauge")
    page.goto(f"{client.url}#/frame/{key}/test")
    press(page, "0.1 mm ▶")
    expect(page.locator(".log")).to_contain_text("Moved the drive by 0.1")
    until(lambda: truth(key)["drive_mm"] >= 0.1)


def test_a_page_of_another_origin_is_refused(page, client, console, tmp_path):
    other = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=other.serve_forever, daemon=True).start()
    with other:
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    script = """async ([address, token]) => {
        const body = JSON.stringify({ name: "Foreign", reference: "shear" });
        const headers = { Authorization: `Bearer ${token}` };
        const tries = [
            fetch(`${address}/api/add_rig?token=${token}`, { method: "POST", body, mode: "no-cors" }),
            fetch(`${address}/api/add_rig`, { method: "POST", body, headers }),
            fetch(`${address}/api/state?token=${token}`),
        ];
        return (await Promise.allSettled(tries)).map(({ status }) => status);
    }"""
    assert page.evaluate(script, [console.origin, console.token]) == ["rejected"] * 3
    assert "foreign" not in console.workspace.stations
