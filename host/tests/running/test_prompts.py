"""A yes is checked against the rig, and every way out of a specimen unloads it."""

import re
import shlex

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.api.notes import add_notes
from geoshear.api.running import run_series
from geoshear.errors import InputError, RigError
from mishaps import Witnessed, hurry
from rigs import Script, edited, short

TWO = {"specimens": [{"normal_stress": "100 kPa"}, {"normal_stress": "200 kPa"}]}
FREE_N = 200  # more than the bearings' friction


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    hurry(monkeypatch)


class Seeing(Script):
    """Keeps the model's force, normal load and position at each prompt. `on_ACTION` may act first."""

    def __init__(self, lab, each=None, **acts):
        super().__init__(each)
        self._model, self._acts, self.seen = lab.model, acts, []

    def ask(self, prompt):
        self.prompts.append(prompt)
        self.seen.append((prompt.action, self._model.force_n, self._model.normal_n, self._model.position_mm))
        if act := self._acts.get(f"on_{prompt.action}"):
            act(self)
        if self._answer is None:
            self.answer(bool(act) or prompt.action != "retry")


def peak_kpa(lab):
    return analyze(lab.out).to_json()["specimens"][0]["peak"]["shear_kpa"]


@pytest.mark.parametrize(
    ("rig", "push_mm"), [("low-cost", 1.2), pytest.param("shear", 0.15, marks=pytest.mark.slow)]
)
def test_a_pressed_ram_is_not_zeroed(tmp_path, rig, push_mm):
    with Witnessed(tmp_path, rig=rig, plan=short("100 kPa")) as lab:
        operator = Seeing(
            lab,
            on_ram=lambda me: me.nudge(push_mm),
            on_retry=lambda me: me.nudge(-0.04 - lab.model.force_n / 6000),
        )
        assert lab.run(operator).status == "complete"
    pressed_n, *_ = [force_n for action, force_n, *_ in operator.seen if action == "retry"]
    text, *_ = [prompt.text for prompt in operator.prompts if prompt.action == "retry"]
    assert pressed_n > 3000 if push_mm > 1 else 200 < pressed_n < 1000
    assert "cannot be zeroed. Move the drive back" in text
    assert float(text.split()[4]) == pytest.approx(pressed_n, rel=0.05)
    assert "The force is now" in operator.news[0]
    assert ("departure" in [event.kind for event in lab.runs[0].log]) == (pressed_n > 500)
    assert peak_kpa(lab) == pytest.approx(24.9 + 100 * np.tan(np.radians(23)) + 1, abs=2)


def test_a_drifting_sensor_is_not_zeroed(tmp_path):
    with Witnessed(tmp_path, plan=short()) as lab:
        lab.bench.watchers.append(lambda now: lab.bench.force_sensor("vertical", 2 + 0.03 * now))
        outcome = lab.run()
    rate = re.search('"vertical" drifts by (.*) mm a second', outcome.message)[1]
    assert outcome.status == "stopped" and float(rate) == pytest.approx(0.03, rel=0.05)
    assert not lab.runs[0].zero_counts


@pytest.mark.slow
def test_hum_is_not_taken_for_drift(tmp_path):
    with Witnessed(tmp_path, plan=short(travel="1 mm"), model={"sensors.hum": "25 N"}) as lab:
        assert lab.run().status == "complete"


@pytest.mark.slow
def test_the_advice_for_an_offset_works(tmp_path):
    shifted = {"sensors.normal.counts_at_zero": -200_000, "sensors.normal.counts_at_capacity": 4_273_924}
    with Witnessed(tmp_path, plan=short(travel="1 mm")) as lab:
        lab.rig.write_text(edited(lab.rig.read_text(encoding="utf-8"), shifted), encoding="utf-8")
        words = lab.run().message.partition("set its ")[2].replace(".", " ").split()
        advised = {f"sensors.normal.{words[at]}": int(words[at + 2]) for at in (0, 4)}
        lab.rig.write_text(edited(lab.rig.read_text(encoding="utf-8"), advised), encoding="utf-8")
        assert lab.resume().status == "complete"
    assert advised["sensors.normal.counts_at_zero"] == pytest.approx(0, abs=0.002 * 4_473_924)


def test_an_open_emergency_stop_is_named_before_anything_starts(tmp_path):
    with Witnessed(tmp_path, rig="low-cost", plan=short(travel="1 mm")) as lab:
        acts = {"on_ram": lambda _: lab.bench.open_switch("emergency_stop")}
        operator = Seeing(lab, **acts, on_retry=lambda _: lab.bench.open_switch("emergency_stop", False))
        assert lab.run(operator).status == "complete"
    assert any("emergency stop is open" in prompt.text for prompt in operator.prompts)


MOMENTS = {
    "in shear": (lambda now: now.purpose == "shear" and now.displacement_mm > 1, {"rate": "2 mm/min"}),
    "in a reverse pass": (
        lambda now: "pass 2" in now.label and now.force_n < -1000,
        {"passes": 2, "between_passes": "reverse"},
    ),
    "with the ram pressed": (lambda now: now.label == "Ram and gauge" and now.force_n > 2000, {}),
}


@pytest.mark.parametrize(
    ("rig", "moment", "how"),
    [
        pytest.param("shear", "in shear", "leave", marks=pytest.mark.slow),
        ("low-cost", "in shear", "leave"),
        ("low-cost", "in shear", "discard"),
        ("low-cost", "in shear", "discard while it runs"),
        ("low-cost", "in a reverse pass", "leave"),
        ("low-cost", "with the ram pressed", "leave"),
    ],
)
def test_every_way_out_unloads_removes_and_returns(tmp_path, rig, moment, how):
    reached, shear = MOMENTS[moment]
    with Witnessed(tmp_path, rig=rig, plan=short(travel="12 mm", **shear) | TWO) as lab:
        if how == "discard while it runs":
            lab.kill_when(reached)
        else:
            press = {"on_ram": lambda me: me.nudge(1.0)} if "pressed" in moment else {}
            lab.run(Seeing(lab, lambda me, now: reached(now) and me.stop(), **press))
        assert abs(lab.model.force_n) > 1000
        if "discard" in how:
            add_notes(lab.runs[0].path, discarded="the clamp slipped")
        operator = Seeing(lab, lambda me, now: now.purpose == "consolidate" and me.stop())
        lab.resume(operator, leave=how == "leave")
    seen = [one for one in operator.seen if one[0] != "weights"]
    assert [action for action, *_ in seen] == ["continue", "remove", "mount"]
    assert all(abs(force_n) < FREE_N for _, force_n, *_ in operator.seen[1:])
    assert seen[1][2] < FREE_N and abs(seen[2][3]) < 0.3
    left = next(run for run in lab.runs if run.meta.sequence == 1)
    assert (left.meta.status, left.meta.left) == ("stopped", True)
    assert "departure" not in [event.kind for event in left.log]


def test_unloading_cannot_be_cut_short(tmp_path):
    with Witnessed(tmp_path, plan=short(travel="3 mm")) as lab:
        operator = Seeing(lab, lambda me, now: now.purpose == "unload" and me.end_stage())
        assert lab.run(operator).status == "complete"
    assert {stage.ending for stage in lab.runs[0].stages if stage.purpose == "unload"} == {"unloaded"}
    assert '"Unloading" cannot be cut short' in operator.news[0]
    assert all(abs(force_n) < FREE_N for _, force_n, *_ in operator.seen)


def test_the_advice_for_a_specimen_that_was_left_works(tmp_path, cli):
    with Witnessed(tmp_path, rig="low-cost", plan=short(travel="12 mm")) as lab:
        lab.out = tmp_path / "Ada's series"
        lab.stop_when(MOMENTS["in shear"][0])
        advice = re.search("left unfinished.*`geoshear (.*)`", lab.resume(leave=True).message)[1]
        assert cli(*shlex.split(advice))[0] == 0
        assert "unfinished" not in lab.resume().message
    assert sorted(run.meta.status for run in lab.runs) == ["complete", "stopped"]


@pytest.mark.slow
def test_a_new_series_does_not_vent_a_loaded_specimen(tmp_path):
    with Witnessed(tmp_path, plan=short()) as lab:
        lab.stop_when(MOMENTS["in shear"][0])
        with pytest.raises(RigError, match="carries .* N.*--next"):
            run_series(lab.plan, lab.rig, tmp_path / "other", lab.connection)
        assert lab.model.normal_n > 20_000
        assert lab.resume().status == "complete"


@pytest.mark.parametrize(("hung_kg", "departs"), [(45.5, False), (50.0, True)])
def test_the_mass_really_hung_gives_the_normal_stress(tmp_path, hung_kg, departs):
    def weigh(operator):
        if operator.prompt.quantity:
            with pytest.raises(InputError, match="no unit"):
                operator.answer(True, "45")
            operator.answer(True, amounts.pop(0))

    amounts = ["455 kg", f"{hung_kg} kg"]
    with Witnessed(tmp_path, rig="low-cost", plan=short("100 kPa", area_correction=False)) as lab:
        operator = Seeing(lab, on_weights=weigh)
        assert lab.run(operator).status == "complete"
    true_kpa = hung_kg * 9.80665 * 20 / 0.09 / 1000
    assert max(normal_n for *_, normal_n, _ in operator.seen) == pytest.approx(true_kpa * 90)
    assert "That mass would give 991.6 kPa" in operator.news[0]
    assert analyze(lab.out).to_json()["specimens"][0]["peak"]["normal_kpa"] == pytest.approx(true_kpa)
    assert ("departure" in [event.kind for event in lab.runs[0].log]) == departs
