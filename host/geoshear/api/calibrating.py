"""Calibrating a rig's sensors, friction and stiffness, and the history of those records."""

import datetime
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from geoshear import units
from geoshear.analysis.polynomial import PolynomialFit
from geoshear.api import targets
from geoshear.api.commissioning import open_rig
from geoshear.api.running import attended
from geoshear.commissioning import calibration_history, friction, recalibration, stiffness
from geoshear.commissioning import sensor as sensors
from geoshear.commissioning.calibration_history import HistoryEntry
from geoshear.commissioning.guide import Guide, Stopped, guide_on
from geoshear.commissioning.jogging import Jogger
from geoshear.commissioning.load_response import prove_force_cell
from geoshear.commissioning.regulated_load import RegulatedLoad
from geoshear.commissioning.sensor import Point
from geoshear.commissioning.trials import Trials
from geoshear.config.calibration import Calibration, FrictionCalibration, StiffnessCalibration
from geoshear.config.rig import Rig, calibration_folder, load_rig
from geoshear.config.rig_file import kind_of
from geoshear.errors import InputError
from geoshear.importers.calibration import calibration_points
from geoshear.importers.files import read_table
from geoshear.importers.table import ReadOptions
from geoshear.link.connection import Connection
from geoshear.procedures.compile import board_of, setup_for
from geoshear.running.operator import Operator
from geoshear.store.runfile import SUFFIX


def history(rig: str | Path) -> list[HistoryEntry]:
    """Every record of a rig, in order of making, each with its `path`, `record` and `status`."""
    return calibration_history.history(Path(rig))


class SensorCalibrator:
    """Guided calibration of one sensor: `take` points going up and coming down, look at `fit`, then `save`.

    A context manager; the connection stays open afterwards. Values are in N, kPa or mm, by the sensor's
    `kind`. `jogger` gives live readings, and can push against a reference cell.
    """

    def __init__(self, connection: Connection, rig: str | Path, sensor: str) -> None:
        self._connection, self._rig, self._loaded = connection, Path(rig), load_rig(Path(rig))
        self._sensor = sensors.find_sensor(self._loaded, sensor)
        self.name, self.kind = sensor, kind_of(self._sensor.role)
        self.points: list[Point] = []
        self.jogger = Jogger(connection, self._loaded, board_of(self._loaded))
        self._press = RegulatedLoad(self.jogger.sampler)

    def __enter__(self) -> "SensorCalibrator":
        return self

    def __exit__(self, *_: object) -> None:
        self.jogger.__exit__()
        self._press.release()

    @property
    def suggested(self) -> list[float]:
        """Reference values from zero to the most that the rig allows, and down again."""
        limits = self._loaded.limits
        most = {
            "force": limits.force_n,
            "normal": limits.normal_force_n,
            "pressure": limits.normal_pressure_kpa,
        }
        top = most.get(self._sensor.role) or self._sensor.capacity
        return [top * fifths / 5 for fifths in (0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0)]

    def take(self, reference: float) -> Point:
        """Average the sensor for 2 s, with the reference applied. An unsteady reading is refused."""
        if not abs(reference) <= 1.5 * self._sensor.capacity:
            capacity = units.show(self._sensor.capacity, self.kind)
            raise InputError(f'That is far beyond the {capacity} of "{self.name}". Check the unit.')
        if self.jogger.rest().fault:
            self.jogger.sampler.restart()
        self._connection.perform("reference", {"sensor": self.name, "value": reference})
        try:
            self.points.append(sensors.take_point(self.jogger.sampler, self.name, reference))
        finally:
            self._connection.perform("reference", {"sensor": self.name, "value": None})
        return self.points[-1]

    def press(self, load: float) -> None:
        """For the normal load's sensor: have the regulator apply about this much. It is vented on leaving."""
        if self._sensor.role not in ("normal", "pressure"):
            raise InputError(f'The regulator does not load "{self.name}".')
        self.jogger.rest()
        self._press.apply(load)

    def undo(self) -> None:
        """Forget the last point."""
        del self.points[-1:]

    def _pairs(self) -> list[tuple[float, float]]:
        return [(point.counts, point.reference) for point in self.points]

    def fit(self, degree: int = 1) -> PolynomialFit:
        return sensors.fit_points(self._loaded, self.name, self._pairs(), degree)

    def cautions(self, degree: int = 1) -> list[str]:
        """What to think about before saving. If `save` would refuse, its reason comes first."""
        fit = self.fit(degree)
        setup = self.jogger.sampler.setup
        cautions = sensors.cautions(self._sensor, fit, sensors.adc_counts(setup, self.name, fit))
        return [*filter(None, [sensors.objection(self._sensor, fit)]), *cautions]

    def save(self, reference: str, operator: str = "", degree: int = 1) -> HistoryEntry:
        """`reference` identifies the reference instrument, and `operator` is the person's name."""
        made = stamp(self._connection, operator)
        record = sensors.make_record(self._loaded, self.name, self._pairs(), degree, reference, **made)
        return calibration_history.save(self._rig, record)


def save_certificate(
    table: str | Path,
    rig: str | Path,
    sensor: str,
    reference: str,
    date: datetime.date,
    reference_unit: str,
    *,
    mv_v: bool = False,
    excitation_v: float | None = None,
    degree: int = 1,
    by: str = "",
    reading: ReadOptions | None = None,
) -> tuple[HistoryEntry, list[str]]:
    """Save a table of readings, in counts or `mv_v`, and reference values. Also returns any cautions."""
    loaded = load_rig(Path(rig))
    described = sensors.find_sensor(loaded, sensor)
    kind = kind_of(described.role)
    if not (unit := units.find_unit(reference_unit, kind)):
        raise InputError(f'"{reference_unit}" is not a unit of {kind}. Use {", ".join(units.FACTORS[kind])}.')
    scale = sensors.counts_per_mv_v(board_of(loaded), described, excitation_v) if mv_v else 1.0
    readings, values = calibration_points(read_table(Path(table), reading), unit, mv_v)
    points = [
        (float(x * scale), units.from_unit(float(y), unit, kind))
        for x, y in zip(readings, values, strict=True)
    ]
    record = sensors.make_record(loaded, sensor, points, degree, reference, date=date, operator=by, mv_v=mv_v)
    cautions = sensors.cautions(described, sensors.fit_points(loaded, sensor, points, degree))
    if mv_v:
        cautions.append(
            "A table in mV/V leaves out the ADC's own gain error. Check one known load on the rig."
        )
    return calibration_history.save(Path(rig), record), cautions


def apply_calibrations(
    folder: str | Path, rig: str | Path, reason: str, only: Sequence[str] = ()
) -> dict[Path, list[Calibration]]:
    """Give a stored series the rig's calibrations in force, or `only` some: sensors, "friction", "stiffness".

    Returns what each run was given. The runs keep their raw counts and first calibrations, and log this.
    """
    return recalibration.apply(Path(folder), load_rig(Path(rig)), reason, list(only))


def stamp(connection: Connection, by: str) -> dict:
    return {"date": datetime.date.today(), "operator": by, "emulated": bool(connection.emulated)}


def _shear_frame(rig: Path, what: str) -> Rig:
    loaded = load_rig(rig)
    if loaded.kind != "shear":
        raise InputError(f"{rig}: is a pullout box, and {what} is calibrated only on a shear frame.")
    return loaded


@dataclass(frozen=True)
class FrictionResult:
    """`variations` holds each run's widest departure from its mean force, as a share of that mean."""

    passed: bool
    record: FrictionCalibration
    path: Path
    variations: list[float]
    message: str


def calibrate_friction(
    rig: str | Path,
    port: str | Connection | None = None,
    loads: Sequence[float] = (0.0,),
    operator: Operator | None = None,
    system: units.System = "SI",
    by: str = "",
) -> FrictionResult:
    """The empty run of D5321 8.2 at each normal load, in N. `by` is the person's name.

    A frame that fails the 25 % test gets a record too, but one that never comes into force.
    """
    rig = Path(rig)
    loads_n = _checked_loads(_shear_frame(rig, "friction"), loads)
    with (
        open_rig(rig, port) as (connection, loaded, board),
        attended(connection, operator, False) as operator,
    ):
        setup = setup_for(calibration_history.usable(loaded, connection), board)
        stem = calibration_history.next_stem(rig, f"{datetime.date.today()} friction")
        raw = calibration_folder(rig) / stem
        runs = [
            friction.empty_run(connection, setup, operator, raw / f"{n:02}-empty-run{SUFFIX}", load_n, system)
            for n, load_n in enumerate(loads_n, 1)
        ]
        record = FrictionCalibration(runs=runs, **stamp(connection, by))
    passed, message = friction.judge(runs, system)
    path = calibration_history.save(rig, record, passed, stem).path
    if not passed and (earlier := loaded.friction):
        message += f" Until then the record of {earlier.date} stays in force, and no longer describes it."
    return FrictionResult(passed, record, path, [run.variation for run in runs], message)


def _checked_loads(rig: Rig, loads: Sequence[float]) -> list[float]:
    cell = rig.first("normal")
    bounds = [rig.limits.normal_force_n, rig.normal.full_force_n, cell and rig.sensors[cell].capacity]
    most_n = min((bound for bound in bounds if isinstance(bound, float)), default=math.inf)
    for load_n in loads:
        if not (0 <= load_n <= most_n and math.isfinite(load_n)):
            raise InputError(
                f"{rig.origin}: cannot apply a normal load of {load_n:g} N. Keep within its limit."
            )
        if 0 < load_n < rig.normal.plate_weight_n:
            raise InputError(f"{rig.origin}: its plate alone weighs more than {load_n:g} N. Give 0, or more.")
    return sorted(set(map(float, loads))) or [0.0]


def calibrate_stiffness(
    rig: str | Path,
    port: str | Connection | None = None,
    force_n: float | None = None,
    operator: Operator | None = None,
    by: str = "",
) -> HistoryEntry:
    """Stiffness and backlash, against a blocked box, up to `force_n`: by default half the rig's limit."""
    rig = Path(rig)
    limit_n = _shear_frame(rig, "stiffness").limits.force_n
    peak_n = limit_n / 2 if force_n is None else force_n
    if not 0.1 * limit_n <= peak_n <= 0.9 * limit_n:
        raise InputError(
            f"{rig}: the force must be 10 to 90 % of its limit of {units.show(limit_n, 'force')}."
        )
    with guided(load_rig(rig), port, operator) as guide:
        prove_force_cell(guide)
        guide.ask(
            "Block the travelling box both ways, with the ram within 1 mm of "
            f"contact. The block must bear {units.show(peak_n, 'force')}. Then keep clear: the drive starts.",
            "block",
        )
        guide.operator.announce("Pushing and pulling in steps. This takes about two minutes.")
        line = stiffness.of_a_shear_frame(Trials(guide.jogger), peak_n)
        record = StiffnessCalibration(
            stiffness_n_mm=round(line.stiffness_n_mm),
            backlash_mm=round(line.backlash_mm, 4),
            **stamp(guide.jogger.sampler.connection, by),
        )
        entry = calibration_history.save(rig, record)
        with suppress(Stopped):
            guide.confirm("Take the block out.", "unblock")
        return entry


@contextmanager
def guided(
    rig: Rig, port: str | Connection | None, operator: Operator | None, system: units.System = "SI"
) -> Iterator[Guide]:
    board = board_of(rig)
    connection = targets.connect(port, rig, board)
    with (
        attended(connection, operator, connection is not port) as attending,
        guide_on(connection, rig, board, attending, system) as guide,
    ):
        yield guide
