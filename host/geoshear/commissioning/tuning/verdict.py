"""A tuning in plain words: what is wrong with the frame, and what accuracy to expect of it."""

from collections.abc import Iterator

from geoshear import units
from geoshear.commissioning.doctor import Finding, judged
from geoshear.config.calibration import Tuning
from geoshear.config.rig import Rig
from geoshear.config.tuning import Hum, RamTuning, RegulatorTuning, TrainTuning, ValveTuning

_STANDARD = 0.02  # within which the standards want the normal load held
_HELD = 0.005
_RAM_FLOOR = 0.0003  # of the limit: what the noise of a load cell leaves
_PULSE_N, _COARSE_STEP_N = 5.0, 3.0


def findings(record: Tuning, rig: Rig, system: units.System = "SI") -> list[Finding]:
    found = [_regulator(record.regulator, rig, system)] if record.regulator else []
    found += [_ram(record.ram, rig, system)] if record.ram else []
    found += _train(record.train, rig, system)
    if record.valve:
        found.append(_valve(record.valve, record.train))
    if record.hum:
        found.append(_hum(record.hum, rig, system))
    return found


def summary(record: Tuning, system: units.System = "SI") -> str:
    """One line, for a history."""
    train = record.train
    parts = [
        f"Stiffness {units.show(train.stiffness_n_mm, 'stiffness', system, 3)}",
        f"backlash {units.show(train.backlash_mm, 'length', system, 2)}",
    ]
    if train.resonance_hz:
        parts.append(f"resonance {train.resonance_hz:.0f} Hz")
    if regulator := record.regulator:
        parts.append(f"regulator's gain {regulator.gain:.2f} and lag {regulator.lag_s:.1f} s")
    if ram := record.ram:
        parts.append(f"normal ram's stiffness {units.show(ram.stiffness_n_mm, 'stiffness', system, 3)}")
    if record.valve:
        parts.append(f"valve's null {-record.valve.null:z.2%}")
    return ", ".join(parts)


def _regulator(found: RegulatorTuning, rig: Rig, system: units.System) -> Finding:
    full = rig.normal.full_force_n or rig.normal.full_pressure_kpa or 0.0
    dead_kpa = found.dead_zone * full / (1000 * rig.box.area_m2 if rig.kind == "shear" else 1)
    lowest_kpa = dead_kpa / (_STANDARD - _HELD)
    message = (
        f"The regulator gives {found.gain:.1%} of what the rig file says, with a lag of {found.lag_s:.1f} s "
        f"after a dead time of {found.dead_time_s:.1f} s. Its dead zone is {found.dead_zone:.2%} of full "
        f"scale. Expect a load to come on in about {1 + found.dead_time_s + 5.5 * found.lag_s:.0f} s, and to "
        f"be held within {_HELD:.1%} plus {units.show(max(dead_kpa, 0.01), 'stress', system, 2)}."
    )
    sticks = (
        f"Below {units.show(lowest_kpa, 'stress', system, 2)} the load may miss the standards' 2 %. "
        f"{'Clean and grease the cylinder, or use' if rig.kind == 'shear' else 'Use'} a regulator of smaller "
        "range."
    )
    scale = "That is far from the rig file's figure. Check `full_force` or `full_pressure`, and the sensor."
    return judged(
        "regulator",
        message,
        [
            (not 0.84 < found.gain < 1.16, "warn", scale),
            (found.dead_zone > 0.001, "warn", sticks),
            (found.lag_s > 5, "warn", "That is slow, and hides the start of consolidation. Use wider hoses."),
        ],
        **found.model_dump(),
    )


def _ram(found: RamTuning, rig: Rig, system: units.System) -> Finding:
    assert rig.normal.drive
    stiffness = units.show(found.stiffness_n_mm, "stiffness", system, 3)
    step_n = found.stiffness_n_mm / rig.normal.drive.counts_per_mm
    least_n = max(_RAM_FLOOR * (rig.limits.normal_force_n or 0.0), 2 * step_n)
    least = units.show(least_n / 1000 / rig.box.area_m2, "stress", system, 2)
    message = (
        f"Behind the normal ram the frame's stiffness is {stiffness}, with "
        f"{units.show(found.backlash_mm, 'length', system, 2)} of backlash. Expect the load to be held "
        f"within "
        f"{_HELD:.1%} or {least}, unless the specimen swells or settles quickly under a small load."
    )
    stiff = (
        "That is stiff: a little swelling makes much load. A stack of disc springs under the ram holds small "
        "loads more closely."
    )
    coarse = f"One step makes {units.show(step_n, 'force', system, 2)}. Use more microsteps, or more gearing."
    stretch_mm = (rig.limits.normal_force_n or 0.0) / found.stiffness_n_mm
    return judged(
        "ram",
        message,
        [
            (2 * step_n >= least_n, "warn", coarse),
            (stretch_mm < 1, "warn", stiff),
            (found.backlash_mm > 0.1, "warn", "The backlash delays each change from settling to swelling."),
        ],
        **found.model_dump(),
    )


def _train(found: TrainTuning, rig: Rig, system: units.System) -> Iterator[Finding]:
    stiffness = units.show(found.stiffness_n_mm, "stiffness", system, 3)
    play = f"{units.show(found.backlash_mm, 'length', system, 2)} of" if found.backlash_mm > 2e-4 else "no"
    stretch_mm = rig.limits.force_n / found.stiffness_n_mm
    soft = (
        f"It stretches {units.show(stretch_mm, 'length', system, 2)} at the rig's limit, and springs "
        "forward when a specimen gives way. Stiffen the load cell's mounts and the screw's supports."
    )
    if rig.kind == "shear":
        message = (
            f"The load train's stiffness is {stiffness}, with {play} backlash. Expect the rate within "
            "10 %, unless the specimen tears or slips in jerks."
        )
        loose = "The backlash delays each reversal, and the start of shear. Preload the nut."
        yield judged(
            "train",
            message,
            [(stretch_mm > 1.5, "warn", soft), (found.backlash_mm > 0.2, "warn", loose)],
            **found.model_dump(),
        )
        return
    step_n = found.stiffness_n_mm / rig.drive.counts_per_mm if rig.drive.kind == "stepper" else 0.0
    least = units.show(_PULSE_N * (2 if step_n > _COARSE_STEP_N else 1), "force", system, 2)
    message = (
        f"The load train's stiffness is {stiffness}, with {play} lost motion. From a level's 20th pulse, "
        f"expect peaks within 1 % or {least}."
    )
    coarse = f"One step can make {units.show(step_n, 'force', system, 2)}. Use more microsteps."
    loose = "Lost motion roughens the smallest pulses. Preload the nut, and tighten the clamp's pins."
    troubles = [
        (found.backlash_mm > 0.01, loose),
        (step_n > 2 * _COARSE_STEP_N, coarse),
        (stretch_mm > 1.5, soft),
    ]
    yield judged(
        "train", message, [(present, "warn", cause) for present, cause in troubles], **found.model_dump()
    )
    if found.resonance_hz is None:
        yield Finding("ringing", "pass", "The train shows no ringing that would disturb a pulse.")
    else:
        message = f"The train rings at {found.resonance_hz:.0f} Hz, with {found.damping or 0:.0%} of damping."
        low = "Pulses are shaped against it, but small ones may show it. Lighten the clamp."
        yield judged("ringing", message, [(found.resonance_hz < 70, "warn", low)])


def _valve(found: ValveTuning, train: TrainTuning) -> Finding:
    overlap = max(found.curve)
    message = (
        f"The valve passes {found.gain:.0%} of the rig file's flow. Its null is {-found.null:z.2%}, so it "
        f"stands still at a signal of {found.null:z.2%}. It has {overlap:.2%} of overlap, and answers "
        f" in {1000 * (train.delay_s + found.lag_s):.0f} ms."
    )
    return judged(
        "valve",
        message,
        [
            (
                abs(found.null) > 0.01,
                "warn",
                "That is corrected, but null it at its amplifier, and tune again.",
            ),
            (
                overlap > 0.003,
                "warn",
                "The overlap is corrected. Tune again when the oil or the valve changes.",
            ),
        ],
        **found.model_dump(),
    )


def _hum(found: Hum, rig: Rig, system: units.System) -> Finding:
    capacity_n = rig.sensors[rig.named("force")[0]].capacity
    if found.force_n < 5e-5 * capacity_n:
        return Finding("hum", "pass", "The load cell shows no mains hum.", "", found.model_dump())
    message = (
        f"The load cell hums by {units.show(found.force_n, 'force', system, 2)} at {found.mains_hz:.0f} Hz."
    )
    shield = "The control ignores it. To be rid of it, earth each cable's shield at the ADC alone."
    return judged("hum", message, [(found.force_n > 3e-4 * capacity_n, "warn", shield)], **found.model_dump())
