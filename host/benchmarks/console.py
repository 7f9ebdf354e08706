"""The console under load, on the `emulator` target: python host/benchmarks/console.py [SECONDS]

Eight low-cost frames shear at real time, watched in headless Chromium. Two have a million records put into
the very file that their test is writing. One of those is plotted for SECONDS (20); the other is stopped while
its plot is still being read. Stop is timed from the press in the browser to the board's reply.
"""

import json
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from geoshear.console.server import Console
from geoshear.link.line import Line
from geoshear.store.run import AUX, FIRST_CHANNEL, KIND, NUMBER, STEP, TICK, load_series
from geoshear_fw import protocol

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from console_client import SCREEN, Client, find_browser, short_plan, until  # noqa: E402

FRAMES, RECORDS = 8, 1_000_000
PLAN = short_plan(100, shear={"rate": "5 mm/min", "displacement": "75 mm"}, logging={"time": "0.4 s"})
WATCH = """
addEventListener("pointerdown", (event) => (window.pressed = performance.timeOrigin + event.timeStamp), true);
window.gaps = [];
let last = performance.now();
(function frame(now = last) { gaps.push(now - last); last = now; requestAnimationFrame(frame); })();
"""
ANSWERS_MS = """() => performance.getEntriesByType("resource")
    .filter((entry) => entry.name.includes("/plots")).map((entry) => entry.duration)"""


def time_stops() -> list[float]:
    """Returns a list that gains the time of each reply to a Stop."""
    replies, ask = [], Line.ask

    def timed(line: Line, code: int, *arguments: Any, **fields: Any) -> Any:
        reply = ask(line, code, *arguments, **fields)
        if code == protocol.STOP:
            replies.append(time.time())
        return reply

    Line.ask = timed
    return replies


def pad(folder: Path) -> None:
    """A noisy curve, numbered below zero so as not to meet the board's own records."""
    run = load_series(folder)[0]
    travel_mm = np.linspace(0, 75, RECORDS)
    rows = np.zeros((RECORDS, FIRST_CHANNEL + protocol.CHANNELS), np.int64)
    rows[:, NUMBER], rows[:, AUX] = np.arange(-RECORDS, 0), 1
    rows[:, TICK] = rows[:, NUMBER] * protocol.BLOCK
    rows[:, STEP] = next(stage.index for stage in run.stages if stage.purpose == "shear")
    rows[:, FIRST_CHANNEL] = 1e6 * np.tanh(travel_mm / 4) + np.random.default_rng(0).normal(0, 5e3, RECORDS)
    rows[:, FIRST_CHANNEL + protocol.SCALE] = 200 * travel_mm
    rows[0, KIND], rows[0, AUX] = protocol.EVENT, protocol.EVENTS.index("start")
    with closing(sqlite3.connect(run.path, timeout=30)) as db:
        for part in np.array_split(rows, 10):
            with db:
                db.executemany(
                    f"INSERT INTO records VALUES ({', '.join('?' * rows.shape[1])})", part.tolist()
                )


def losses(folder: Path) -> tuple[int, int]:
    """Records that are missing, and samples of the shear stage that are in no stored mean."""
    run = load_series(folder)[0]
    rows = run.records[run.records[:, NUMBER] >= 0]
    shear = next(stage.index for stage in run.stages if stage.purpose == "shear")
    means = rows[(rows[:, KIND] == protocol.MEAN) & (rows[:, STEP] == shear)]
    uncovered = means[-1, TICK] - means[0, TICK] - protocol.BLOCK * means[1:, AUX].sum()
    missed = sum(event.arguments[0] for event in run.board_events if event.kind == "missed")
    return int(rows[-1, NUMBER] + 1 - len(rows)), int(uncovered + missed)


def spread(values: list[float]) -> dict[str, float]:
    points = np.percentile(values, [50, 95, 100]).round(1).tolist()
    return dict(zip(("median", "p95", "worst"), points, strict=True))


def measure(console: Console, page: Any, seconds: float) -> dict[str, Any]:
    client, replies = Client(console.url), time_stops()
    keys = [client.add(f"Frame {n + 1}") for n in range(FRAMES)]
    for key in keys:
        client.post("start", frame=key, plan=PLAN, pace="real")
    prompts = {key: until(lambda key=key: client.frame(key)["prompt"]) for key in keys}
    folders = [console.workspace.folder.root / client.frame(key)["series"] for key in keys]
    for folder in folders[:2]:
        pad(folder)

    def all_shearing() -> bool:
        frames = [frame for frame in client.get("state")["frames"] if frame["key"] in prompts]
        for frame in frames:
            if frame["prompt"]:
                client.post("answer", frame=frame["key"], ticket=frame["prompt"]["ticket"])
        return all(frame["reading"]["purpose"] == "shear" for frame in frames)

    until(all_shearing, 120)
    page.add_init_script(WATCH)
    opened = time.monotonic()
    page.goto(f"{console.url}#/frame/{keys[0]}/test")
    drawn = "(mm) => document.querySelector('.canvas')?.data?.[0]?.x.some((x) => x > mm)"
    figures: dict[str, Any] = {}
    for name, travel_mm in (("first_plot_s", 0), ("whole_plot_s", 74.9)):
        until(lambda mm=travel_mm: page.wait_for_timeout(100) or page.evaluate(drawn, mm), 120)
        figures[name] = round(time.monotonic() - opened, 1)

    def clocks() -> np.ndarray:
        return np.array([client.frame(key)["reading"]["time_s"] - time.monotonic() for key in keys])

    before = clocks()
    page.evaluate("gaps.length = 0; performance.clearResourceTimings()")
    page.wait_for_timeout(1000 * seconds)
    figures |= {
        "points_drawn": page.evaluate("document.querySelector('.canvas').data[0].x.length"),
        "plot_request_ms": spread(page.evaluate(ANSWERS_MS)),
        "between_screen_frames_ms": spread(page.evaluate("gaps")),
        "worst_clock_drift_s": round(float(np.abs(clocks() - before).max()), 2),
    }

    stops_ms = []
    for key in keys:
        page.goto(f"{console.url}#/frame/{key}/test")
        page.wait_for_timeout(1000)
        replies.clear()
        page.locator("#stop").click()
        stops_ms.append(1000 * until(lambda: replies)[0] - page.evaluate("pressed"))
        assert client.at_rest(key)["standing"]["status"] == "stopped"
    lost = np.sum([losses(folder) for folder in folders], axis=0).tolist()
    return figures | {
        "stop_ms": spread(stops_ms),
        "stop_while_reading_ms": round(stops_ms[1], 1),
        "lost_records": lost[0],
        "lost_samples": lost[1],
    }


def main() -> None:
    from playwright.sync_api import sync_playwright

    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 20.0
    with (
        tempfile.TemporaryDirectory() as folder,
        Console(Path(folder), "emulator") as console,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(executable_path=find_browser()).new_page(viewport=SCREEN)
        print(json.dumps(measure(console, page, seconds), indent=1))


if __name__ == "__main__":
    main()
