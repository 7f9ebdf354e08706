"""The model file: an emulated frame's true properties. Only the emulator reads it."""

from collections.abc import Iterator
from typing import Annotated, Literal

from geoshear.config import reader
from geoshear.config.rig_file import RigFile
from geoshear.config.schema import (
    Duration,
    DurationOrZero,
    Force,
    ForceOrZero,
    LengthOrZero,
    Problem,
    Quantity,
    Section,
    Stiffness,
    about,
)

Frequency = Annotated[float, Quantity("frequency")]
Share = Annotated[float, Quantity("percent", zero=True, most=100)]
SignedShare = Annotated[float, Quantity("percent", negative=True, most=100)]

SENSOR_EVENTS = ("dead-sensor", "stuck-sensor", "reversed-sensor", "saturated-sensor")
_OF_A_SENSOR = (*SENSOR_EVENTS, "silent-sensor")


class TrainModel(Section):
    """All between the motor and the specimen. Backlash and lost motion add up to its play."""

    stiffness_n_mm: Stiffness | None = about("Stiffness", "Shear 50 kN/mm, pullout 10 kN/mm.", None)
    backlash_mm: LengthOrZero | None = about("Backlash", "Shear 0.05 mm, pullout none.", None)
    lost_motion_mm: LengthOrZero = about("Lost motion", "Travel lost at each reversal.", 0.0)
    resonance: Frequency | None = about("Resonance", "Of its one mode.", None)
    damping_percent: Share = about("Damping", "Of that mode, as a share of critical.", 5.0, lt=100)


class RegulatorModel(Section):
    lag_s: Duration = about("Lag", "Its time constant.", 2.0)
    dead_time_s: DurationOrZero = about("Dead time", "Before it begins to respond.", 0.0)
    gain: float = about("Gain", "What it gives, over what the rig file says.", 1.05, gt=0, le=10)
    hysteresis_percent: Share = about("Hysteresis", "Between rising and falling, of full scale.", 0.0)
    deadband_percent: Share = about("Dead band", "The signal below which it gives nothing.", 0.0)
    stiction_percent: Share = about("Stiction", "What it takes to free the piston, which then jumps.", 0.0)

    @property
    def dead_zone(self) -> float:
        """As a share of full scale."""
        return (self.hysteresis_percent + self.deadband_percent + self.stiction_percent) / 100


class RamModel(Section):
    """A second stepper's screw, and the frame that it pushes against."""

    stiffness_n_mm: Stiffness = about("Stiffness", "Without the specimen.", 20_000.0)
    backlash_mm: LengthOrZero = about("Backlash", "The motor's travel that is lost at each reversal.", 0.02)
    stall_n: Force = about("Stall", "The load at which the motor loses its steps.", 80_000.0)
    gap_mm: LengthOrZero = about("Gap", "What the operator leaves between the ram and the plate.", 0.15)


class JackModel(Section):
    stiffness_n_mm: Stiffness = about("Stiffness", "Of the jack and the frame.", 10_000.0)
    leak_percent: Share = about("Leak", "The load that it loses in a minute.", 0.2)


class ValveModel(Section):
    gain: float = about("Gain", "Its flow, over what the rig file says.", 1.15, gt=0, le=10)
    response_s: Duration = about("Response", "A third is delay, and the rest lag.", 0.0156)
    null_percent: SignedShare = about("Null", "The signal that it adds, of full signal.", 0.0)
    null_drift_percent: SignedShare = about("Null drift", "In an hour.", 0.0)
    overlap_percent: Share = about("Overlap", "The signal, each way, that gives no flow.", 0.0)
    edges: Literal["sharp", "rounded"] = about("Edges", "Of the overlap.", "sharp")


class SensorsModel(Section):
    hum_n: ForceOrZero = about("Hum", "Its peak on the load cell; all sensors get a like share.", 0.0)
    mains: Frequency = about("Mains", "The hum's frequency.", 50.0)
    low_pass: Frequency | None = about("Low pass", "A conditioner of second order.", None)
    imbalance_percent: Share = about("Imbalance", "Of several cells: the last's load over its share.", 10.0)
    tilt_percent: Share = about("Tilt", "Of several gauges: how far the last leads their mean.", 0.0)


class SpecimenModel(Section):
    stick_slip_percent: Share = about("Stick-slip", "The force lost in each slip.", 0.0)
    tear_percent: Share = about("Tear", "The force lost at once at the peak.", 0.0)
    dilation_mm: Annotated[float, Quantity("length", negative=True)] = about(
        "Dilation", "How far it rises as it is sheared.", 0.0
    )
    flooding_s: DurationOrZero | None = about(
        "Flooding", "How long the water takes to reach all of it. A minute under a screw or a jack.", None
    )


class ModelEvent(Section):
    kind: Literal[
        "supply",
        "dead-sensor",
        "stuck-sensor",
        "reversed-sensor",
        "saturated-sensor",
        "silent-sensor",
        "normal-drive-power",
        "normal-limit",
        "unattended",
        "dac-power",
        "adc-power",
        "drive-power",
    ] = about("Kind", "What goes wrong.")
    at_s: DurationOrZero = about("At", "Emulated time from the board's start.")
    lasts_s: Duration | None = about("Lasts", "By default for good; the DAC is back at once.", None)
    level_percent: Share | None = about("Level", "What the air supply allows, of full scale.", None)
    sensor: str | None = about("Sensor", "Its name or role in the rig file.", None)

    def _conflicts(self) -> Iterator[Problem]:
        for key, value, needed, example in (
            ("sensor", self.sensor, self.kind in _OF_A_SENSOR, "normal"),
            ("level", self.level_percent, self.kind == "supply", "79 %"),
        ):
            if needed and value is None:
                yield Problem((key,), f'is missing; this event needs one, such as "{example}"')
            elif value is not None and not needed:
                yield Problem((key,), f'has no use in a "{self.kind}" event; remove it')


class Model(Section):
    """A key left out keeps the reference rig's value."""

    format: Literal[1] = about("Format", "The version of this file's layout.", 1)
    train: TrainModel = TrainModel()
    regulator: RegulatorModel = RegulatorModel()
    ram: RamModel = RamModel()
    jack: JackModel = JackModel()
    valve: ValveModel = ValveModel()
    sensors: SensorsModel = SensorsModel()
    specimen: SpecimenModel = SpecimenModel()
    events: list[ModelEvent] = []


def sensor_named(rig: RigFile, name: str) -> str | None:
    """The sensor that an event means. "normal" also finds an air bag's."""
    roles = {"normal": ("normal", "pressure")}.get(name, (name,))
    by_role = (found for found, sensor in rig.sensors.items() if sensor.role in roles)
    return name if name in rig.sensors else next(by_role, None)


def parse_model(text: str, origin: str, rig: RigFile) -> Model:
    model = reader.parse(text, Model, origin)
    problems = [
        Problem(
            ("events", index, "sensor"),
            f"is not a sensor of this rig; {reader.suggest(event.sensor, list(rig.sensors))}",
        )
        for index, event in enumerate(model.events)
        if event.sensor is not None and not sensor_named(rig, event.sensor)
    ]
    needs = {"normal-drive-power": "stepper", "normal-limit": "stepper", "unattended": "jack"}
    problems += [
        Problem(
            ("events", index, "kind"), f"needs a rig whose normal load is a {needs[event.kind]}; remove it"
        )
        for index, event in enumerate(model.events)
        if needs.get(event.kind, rig.normal.kind) != rig.normal.kind
    ]
    if problems:
        raise reader.InvalidFile(origin, text, problems)
    return model
