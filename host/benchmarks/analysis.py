"""Time and memory of `geoshear analyze`, start-up included: python host/benchmarks/analysis.py [SERIES]

SERIES is a folder of runs, such as the demo's. Each figure is the best of three fresh processes.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

NORMALS_KPA = (50, 100, 200)
# The child reports its own peak, which Windows cannot; macOS counts bytes and Linux kilobytes.
CHILD = """
import atexit, sys, time
from geoshear.cli import main
if sys.platform != "win32":
    import resource
    per_mb = 1e6 if sys.platform == "darwin" else 1e3
    peak_mb = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_mb
    atexit.register(lambda: print(peak_mb(), time.process_time(), file=sys.stderr))
main()
"""


def write_table(path: Path, rows: int, decimal_comma: bool = False) -> Path:
    """Three noisy curves in one long table, on the envelope 10 kPa + 45 deg."""
    travel_mm = np.linspace(0, 75, rows // 3)
    shape = 0.6 * np.tanh(travel_mm) + 0.4 * travel_mm / 6 * np.exp(1 - travel_mm / 6)
    random = np.random.default_rng(0)
    spelling = str.maketrans(",.", ";,") if decimal_comma else {}
    with path.open("w", encoding="utf-8") as file:
        heading = "Specimen,Time (s),Displacement (mm),Normal stress (kPa),Shear stress (kPa)\n"
        file.write(heading.translate(spelling))
        for normal_kpa in NORMALS_KPA:
            noise = random.normal(0, 0.1, (2, len(travel_mm)))
            columns = (travel_mm * 60, travel_mm, normal_kpa + noise[0], (10 + normal_kpa) * shape + noise[1])
            for row in zip(*columns, strict=True):
                file.write("S{},{:.3f},{:.5f},{:.3f},{:.3f}\n".format(normal_kpa, *row).translate(spelling))
    return path


def measure(label: str, path: Path) -> float:
    trials = []
    for _ in range(3):
        start = time.perf_counter()
        command = [sys.executable, "-c", CHILD, "analyze", str(path), "--json"]
        done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8")
        trials.append((time.perf_counter() - start, done))
    seconds, done = min(trials, key=lambda trial: trial[0])
    megabytes, cpu_s = map(float, done.stderr.split()[-2:] or ["nan", "nan"])
    peak = json.loads(done.stdout)["envelopes"]["peak"]
    result = f"{peak['adhesion_kpa']:.2f} kPa + {peak['friction_deg']:.2f} deg"
    print(f"{label:<32}{seconds:6.2f} s {cpu_s:6.2f} s of CPU {megabytes:5.0f} MB   {result}")
    return seconds


def main() -> None:
    for series in sys.argv[1:]:
        measure("stored series", Path(series))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "curves.csv"
        seconds = [measure(f"{rows:,} rows", write_table(path, rows)) for rows in (4500, 100_000, 1_000_000)]
        measure("1,000,000 rows, decimal commas", write_table(path, 1_000_000, decimal_comma=True))
    print(f"Ten times the rows cost {seconds[2] / seconds[1]:.1f} times the time.")


if __name__ == "__main__":
    main()
