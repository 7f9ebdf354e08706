import pytest
from PIL import Image

from geoshear.api.notes import add_notes
from geoshear.store import notes
from geoshear.store.amendments import amendments_of
from geoshear.store.run import load_run
from stored_series import job_and_frame, write_run

SOIL = {"soil.specific_gravity": 2.7, "soil.max_dry_unit_weight": "18 kN/m3"}


@pytest.fixture
def run(tmp_path):
    return write_run(tmp_path / "a.sqlite", *job_and_frame("d5321-b", SOIL, on="low-cost"), points=20)


def test_notes_are_logged_and_leave_the_records_alone(run, cli):
    checksum = load_run(run).checksum
    assert cli("note", run, "Wet on top", "--temperature", "70 degF", "--finding", "none")[0] == 0
    status, shown, _ = cli("note", run, "[red]Torn", "--temperature", "22 degC")
    stored = load_run(run)
    assert (status, stored.checksum) == (0, checksum)
    assert "observations: Wet on top; [red]Torn" in shown and "findings: none" in shown
    assert notes.notes_of(stored).temperature_degc == 22
    assert [one.change for one in amendments_of([stored])] == [
        'Specimen 1, temperature: from "70 degF" to "22 degC"'
    ]


def test_the_state_of_the_soil(run):
    """12.96 kg at 20 % water in 7.2 litres is 1.5 Mg/m3 dry; with Gs 2.7 and water at 0.9982, e is 0.7968."""
    add_notes(
        run,
        soil_mass="12.96 kg",
        soil_thickness_before="80 mm",
        soil_thickness_after="75 mm",
        soil_water_before="150 g, 130 g, 30 g",
        soil_water_after="125 g, 100 g",
    )
    before, after = notes.soil_states(load_run(run))
    assert vars(before) == pytest.approx(
        {
            "water_content_percent": 20,
            "unit_weight_kn_m3": 17.652,
            "dry_unit_weight_kn_m3": 14.710,
            "saturation_percent": 67.77,
            "compaction_percent": 81.72,
        },
        rel=2e-4,
    )
    assert (after.dry_unit_weight_kn_m3, after.saturation_percent) == pytest.approx((15.691, 98.62), rel=2e-4)


def test_discarding_and_restoring(run, cli):
    cli("note", run, "--discard", "clamp tore")
    assert notes.kept([load_run(run)]) == []
    cli("note", run, "--restore")
    assert len(notes.kept([load_run(run)])) == 1
    assert [event.text for event in load_run(run).log] == ["discarded: clamp tore", "discarded cleared"]


def test_a_photograph_is_kept_byte_for_byte_until_withdrawn(run, cli, tmp_path):
    Image.new("RGB", (8, 6)).save(tmp_path / "p.jpg")
    assert (
        "photo 1: p.jpg After"
        in cli("note", tmp_path, "--photo", tmp_path / "p.jpg", "--caption", "After")[1]
    )
    assert notes.attachments(run, "photo")[0].content == (tmp_path / "p.jpg").read_bytes()
    cli("note", run, "--withdraw-photo", 1)
    assert notes.attachments(run, "photo") == []


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--temperature", "21"], "has no unit"),
        (["--humidity", "120 %"], "at most 100 %"),
        (["--finding", "ploughing"], 'did you mean "plowing"'),
        (["--soil-water-after", "100 g, 120 g"], "wet, dry, container"),
        (["--soil-water-after", "18,2 %"], "ambiguous"),
        (["--discard", " "], "only with a reason"),
        (["--photo", __file__], "JPEG or PNG"),
        (["--caption", "x"], "one --caption for each"),
        (["--withdraw-photo", "7"], "no photograph 7"),
    ],
)
def test_a_wrong_note_changes_nothing(run, cli, options, remedy):
    content = run.read_bytes()
    status, _, error = cli("note", run, "An observation", *options)
    assert status == 2 and remedy in error
    assert run.read_bytes() == content
