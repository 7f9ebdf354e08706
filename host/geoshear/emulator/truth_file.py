"""The model's true values as CSV, a row for each sample."""

from pathlib import Path

from geoshear.emulator.pullout_box import PulloutBox
from geoshear.emulator.shear_frame import ShearFrame
from geoshear.errors import InputError

_FLUSH_S = 1.0


class TruthFile:
    """Call it at each conversion."""

    def __init__(self, path: Path, frame: ShearFrame | PulloutBox) -> None:
        try:
            self._file = path.open("w", encoding="ascii", newline="")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Give --truth a file that can be written.") from None
        self._file.write("time_s,force_n,shear_kpa,normal_kpa,displacement_mm\n")
        self._frame = frame
        self._flushed_s = 0.0

    def __call__(self, now_s: float) -> None:
        frame = self._frame
        shear_kpa, normal_kpa = frame.nominal_stresses()
        self._file.write(
            f"{now_s:.6f},{frame.force_n:.3f},{shear_kpa:.4f},{normal_kpa:.4f},{frame.position_mm:.5f}\n"
        )
        if now_s - self._flushed_s > _FLUSH_S:
            self._flushed_s = now_s
            self._file.flush()

    def close(self) -> None:
        self._file.close()
