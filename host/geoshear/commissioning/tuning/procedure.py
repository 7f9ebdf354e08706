"""The order of the measurements, and what the operator is asked to do between them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from geoshear import units
from geoshear.commissioning import stiffness
from geoshear.commissioning.calibration_history import Stamp
from geoshear.commissioning.guide import Guide
from geoshear.commissioning.load_response import prove_force_cell, refuse_held_load, something_to_press_on
from geoshear.commissioning.trials import Trials
from geoshear.commissioning.tuning import ram, regulator, response, valve
from geoshear.config.board_fit import PULSE_TICK_HZ
from geoshear.config.calibration import Tuning
from geoshear.config.rig import Rig
from geoshear.config.rig_file import kind_of
from geoshear.config.tuning import Hum, RamTuning, TrainTuning, basis
from geoshear.errors import InputError, RigError
from geoshear.procedures import bounds
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.stages import near_the_plate
from geoshear.remedies import Action, Message, sentences
from geoshear_fw import protocol

_PEAK = {"shear": 0.5, "pullout": 0.3}  # of the rig's limit
_CLEAR = "Then keep clear"


@dataclass
class Measured:
    """The record, and the readings behind it."""

    record: Tuning
    line: stiffness.TrainFit
    steps: regulator.Steps | None = None
    flows: valve.Flows | None = None
    ringing: response.Ringing | None = None
    ram_line: stiffness.TrainFit | None = None


def refuse_unfit(rig: Rig) -> None:
    if rig.drive.kind == "valve" and not rig.named("clamp"):
        raise InputError(
            f'{rig.origin}: a valve is tuned by a gauge on the clamp. Add a sensor with role = "clamp".'
        )


class Tuner:
    """The guide's frame is untuned. `stamp` holds the record's date, operator and target."""

    def __init__(self, guide: Guide, stamp: Stamp) -> None:
        self._guide, self._jogger, self._system, self._stamp = guide, guide.jogger, guide.system, stamp
        self._ask, self._announce = guide.ask, guide.operator.announce
        self._setup = guide.jogger.sampler.setup
        self._rig = self._setup.rig
        self._peak_n = _PEAK[self._rig.kind] * self._rig.limits.force_n

    def _at(self, tick_hz: float) -> Trials:
        rates = self._setup.channels.tick_hz
        return Trials(
            self._jogger, replace(self._setup, tick_hz=min(rates, key=lambda hz: abs(hz - tick_hz)))
        )

    def run(self) -> Measured:
        refuse_held_load(self._jogger.sampler)
        prove_force_cell(self._guide)
        steps = self._regulator() if self._setup.regulated else None
        line = self._ram() if self._rig.normal.drive else None
        fast = self._setup.board.reader.paces_tick and not (self._setup.channels.combined or line)
        hum = response.hum(self._at(PULSE_TICK_HZ)) if fast else None
        measured = self._pullout(hum) if hum and self._rig.kind == "pullout" else self._shear()
        measured.steps, measured.ram_line = steps, line
        screw = line and RamTuning(stiffness_n_mm=line.stiffness_n_mm, backlash_mm=line.backlash_mm)
        found = {"regulator": steps and steps.found, "ram": screw, "hum": hum}
        measured.record = measured.record.model_copy(update=found)
        return measured

    def _ram(self) -> stiffness.TrainFit:
        most = units.show(self._rig.limits.normal_force_n or 0.0, "force", self._system, 2)
        ready = f"Put a steel block under the loading plate. It must bear the rig's limit of {most}."
        self._ask(f"{ready} {near_the_plate(self._system)} {_CLEAR}: the normal load comes on.", "empty")
        self._announce("Stepping the normal load down and up. This takes about two minutes.")
        try:
            return ram.measure(self._at(0.0))
        except RigError as error:  # after a stop or a fault, the ram does not move unasked
            error.args = (sentences(error.message, Message(Action.RELEASE_LOAD, " takes any load off.")),)
            raise

    def _regulator(self) -> regulator.Steps:
        rig, name = self._rig, self._setup.sensor("normal", "pressure")
        limit = rig.limits.normal_force_n or rig.limits.normal_pressure_kpa or rig.sensors[name].capacity
        most = units.show(regulator.MOST * limit, kind_of(rig.sensors[name].role), self._system, 2)
        ready = something_to_press_on(rig.kind)
        self._announce("Letting the air out. This takes a minute.")
        regulator.empty(self._at(0.0))
        free = f'Leave no load on "{name}"'
        self._ask(f"{ready} It must bear {most}. {free}. {_CLEAR}: the normal load comes on.", "empty")
        self._announce("Stepping the normal load up and down. This takes from two to ten minutes.")
        try:
            return regulator.measure(self._at(0.0))
        except BaseException:
            with suppress(RigError):
                self._jogger.sampler.connection.line.ask(protocol.RELEASE)
            raise

    def _record(self, line: stiffness.TrainFit | None = None, **parts: Any) -> Tuning:
        untuned = bounds.train(self._setup.rig)
        train = TrainTuning(
            stiffness_n_mm=line.stiffness_n_mm if line else untuned.softest_n_mm,
            backlash_mm=line.backlash_mm if line else 0.0,
            **parts.pop("train", {}),
        )
        scales = self._setup.rig.tuning_scales
        return Tuning(basis=basis(self._rig.file), scales=scales, train=train, **parts, **self._stamp)

    def _block(self, how: str) -> None:
        most = units.show(self._rig.limits.force_n, "force", self._system, 2)
        self._ask(f"{how} It must bear the rig's limit of {most}. {_CLEAR}: the drive starts.", "block")

    def _shear(self) -> Measured:
        self._block("Block the travelling box both ways, within 1 mm of the ram.")
        self._announce("Pushing and pulling in steps. This takes about two minutes.")
        line = stiffness.of_a_shear_frame(self._at(0.0), self._peak_n)
        return Measured(self._record(line), line)

    def _pullout(self, hum: Hum) -> Measured:
        trials, flows = self._at(PULSE_TICK_HZ), None
        if self._rig.drive.kind == "valve":
            self._ask(f"Leave the clamp free to move 5 mm each way, with its gauge on it. {_CLEAR}.", "free")
            self._announce("Measuring the valve's flow. This takes half a minute.")
            flows = valve.measure(trials, hum.mains_hz)
            trials.setup = self._with(trials.setup, self._record(valve=flows.found))
        self._block("Tie the clamp to the box with a stiff steel bar, with under 1 mm of slack.")
        self._announce("Pulling in steps, then in a few short kicks. This takes about a minute.")
        stroke = stiffness.Stroke(trials, self._peak_n)
        line = stiffness.of_a_pullout_box(stroke, self._peak_n, bool(flows))
        ramp = response.ramp(trials, line.stiffness_n_mm)
        ringing = response.ringing(trials, *response.delay_and_lag(ramp, hum.mains_hz), hum.mains_hz)
        delay_s, lag_s = response.delay_and_lag(ramp, hum.mains_hz, ringing.resonance_hz)
        stroke.share = 2.0  # more than the kicks can have added
        stroke.leg((0.02,))
        trials.run([trials.move(-0.3, 0.1 + 0.02 * self._peak_n / line.stiffness_n_mm / 0.3)])
        train = {"delay_s": delay_s, "resonance_hz": ringing.resonance_hz, "damping": ringing.damping}
        found = flows and flows.found.model_copy(update={"lag_s": lag_s})
        return Measured(self._record(line, train=train, valve=found), line, None, flows, ringing)

    @staticmethod
    def _with(setup: BoardSetup, record: Tuning) -> BoardSetup:
        return replace(setup, rig=replace(setup.rig, calibrations=(*setup.rig.calibrations, record)))
