"""`calibrate sensor` at a terminal: a line for each point, then the fit, then the question of saving it."""

from typing import TYPE_CHECKING

from geoshear import units
from geoshear.cli import rig_options
from geoshear.cli.commands.calibrate_fit import fit_lines
from geoshear.cli.evaluating import print_lines
from geoshear.errors import GeoshearError, InputError

if TYPE_CHECKING:
    from geoshear.commissioning.sensor_calibrator import SensorCalibrator

_MOVE_MM_MIN = 1.0
_COMMANDS = [
    "  Enter alone    show the readings",
    "  undo           forget the last point",
    "  move 0.05 mm   move the drive, to push against a reference cell",
    "  load 10 kN     set the regulator or second stepper, to press on a reference cell",
    "  ram 2 mm       move the second stepper, to bring it near that cell",
    "  fit, or fit 2  show the curve, of degree 1 or another",
    "  save, or quit",
]


class Dialogue:
    def __init__(
        self,
        calibrator: "SensorCalibrator",
        reference: str,
        operator: str,
        degree: int,
        uncertainty_percent: float | None = None,
    ) -> None:
        self._calibrator, self._reference, self._operator = calibrator, reference, operator
        self._degree, self._uncertainty_percent = degree, uncertainty_percent
        self._seen: tuple[object, ...] = ()  # the points and degree of the last fit shown

    def run(self) -> bool:
        """Returns whether a record was saved. A mistake never costs the points taken so far."""
        calibrator = self._calibrator
        values = ", ".join(calibrator.sensor.show(value) for value in calibrator.suggested[:6])
        print_lines(
            [
                f'Apply each reference to "{calibrator.name}", let it settle, and type its value and unit.',
                f"Go up, then down again; for example by {values}.",
                *_COMMANDS,
            ]
        )
        try:
            while (line := input(f"point {len(calibrator.points) + 1}> ").strip()).lower() not in (
                "q",
                "quit",
            ):
                try:
                    if self.obey(line):
                        return True
                except GeoshearError as error:
                    print_lines([str(error)])
        except (EOFError, KeyboardInterrupt):
            print()
        print("Nothing was saved.")
        if calibrator.points:
            print("For `geoshear calibrate fit`, the points were:")
            print(f"counts,reference ({units.unit_of(calibrator.kind)})")
            print_lines(f"{point.counts:.1f},{point.reference:.10g}" for point in calibrator.points)
        return False

    def obey(self, line: str) -> bool:
        calibrator, jogger = self._calibrator, self._calibrator.jogger
        word, _, rest = line.partition(" ")
        word = word.lower()
        if word == "save":
            return self._save()
        if word == "fit":
            if rest and not rest.strip().isdecimal():
                raise InputError("The degree is a whole number, as in: fit 2")
            self.show_fit(int(rest) if rest else self._degree)
        elif word == "undo":
            calibrator.undo()
        elif word in ("", "move", "load", "ram"):
            if word == "move":
                jogger.move_by(rig_options.signed(rest, "length", "move"), _MOVE_MM_MIN)
            elif word == "ram":
                jogger.move_ram(rig_options.signed(rest, "length", "ram"))
            elif word == "load":
                calibrator.press(rig_options.signed(rest, calibrator.kind, "load"))
            print_lines([rig_options.readings_line(jogger.readings(), jogger.sampler.rig)])
        elif word[0].isalpha():
            print_lines(_COMMANDS)
        else:
            self.take(rig_options.signed(line, calibrator.kind, "The reference"))
        return False

    def take(self, value: float) -> None:
        point, kind = self._calibrator.take(value), self._calibrator.kind
        noise = units.show(point.noise, kind, digits=2)
        print(f"{units.show(value, kind, digits=6)}: {point.counts:.0f} counts, with noise of {noise} rms")

    def show_fit(self, degree: int) -> None:
        calibrator = self._calibrator
        lines = fit_lines(calibrator.fit(degree))
        print_lines(
            [f"In {units.unit_of(calibrator.kind)}, with x in counts:", *lines, *calibrator.cautions(degree)]
        )
        self._degree, self._seen = degree, (*calibrator.points, degree)

    def _save(self) -> bool:
        calibrator = self._calibrator
        if self._seen != (*calibrator.points, self._degree):
            self.show_fit(self._degree)
            if calibrator.cautions(self._degree):
                print("Type save again to accept that, or go on.")
                return False
        entry = calibrator.save(self._reference, self._operator, self._degree, self._uncertainty_percent)
        print_lines([rig_options.saved_line(entry)])
        return True
