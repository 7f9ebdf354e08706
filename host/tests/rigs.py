"""An emulated rig in a thread of the test's own process, so that its truth can be read and faults timed."""

import threading
from array import array
from functools import cache
from operator import attrgetter

import numpy as np
import pytest
import tomlkit

from geoshear.api import targets
from geoshear.api.running import resume_series, run_series
from geoshear.api.tuning import tune
from geoshear.config.rig import load_rig
from geoshear.config.templates import template_texts
from geoshear.emulator import image
from geoshear.emulator.__main__ import build
from geoshear.errors import InputError
from geoshear.link.firmware import describe_board
from geoshear.procedures.compile import board_of, setup_for
from geoshear.running import launch
from geoshear.running.operator import Unattended
from geoshear.store.run import load_series
from geoshear_fw import protocol
from geoshear_fw.link import fields

_templates = cache(template_texts)


def edited(text, changes):
    """A TOML text with dotted keys set, or with None removed."""
    document = tomlkit.parse(text).unwrap()
    for key, value in changes.items():
        *tables, last = key.split(".")
        table = document
        for name in tables:
            table = table.setdefault(name, {})
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return tomlkit.dumps(document)


def short(stress="239.5 kPa", travel="8 mm", **shear):
    """Changes that make a direct-shear plan one quick specimen."""
    plan = {"specimens": [{"normal_stress": stress}], "seating": None, "hydration": None}
    plan |= {"consolidation": {"time": "20 s"}, "shear.displacement": travel}
    return plan | {f"shear.{key}": value for key, value in shear.items()}


def sequences(*rows):
    """Changes that give a cyclic plan these rows of normal, seating and total kPa, and repetitions."""
    keys = ("normal_stress", "seating_stress", "total_stress")
    return {
        "cyclic.sequences": [
            {"number": n, "repetitions": row[3]} | {k: f"{v} kPa" for k, v in zip(keys, row, strict=False)}
            for n, row in enumerate(rows)
        ]
    }


def need_chip():
    try:
        return image.find_image()
    except InputError as error:
        pytest.skip(str(error))


class Script(Unattended):
    """Confirms every prompt, keeps what it is shown, and calls `each(self, reading)` on every reading."""

    def __init__(self, each=None):
        super().__init__()
        self.each, self.readings, self.news, self.prompts = each, [], [], []

    def show(self, reading):
        self.readings.append(reading)
        if self.each:
            self.each(self, reading)

    def tell(self, text):
        self.news.append(text)

    def ask(self, prompt):
        self.prompts.append(prompt)
        super().ask(prompt)


class Lab:
    def __init__(
        self, folder, template="d5321-a", rig=None, plan=None, changes=None, units="SI", chip=False, **options
    ):
        folder.mkdir(parents=True, exist_ok=True)
        self.plan, self.rig, self.out = folder / "plan.toml", folder / "rig.toml", folder / "series"
        plan_text, rig_text = _templates(template, rig, units)
        self.plan.write_text(edited(plan_text, plan or {}), encoding="utf-8")
        self.rig.write_text(edited(rig_text, changes or {}), encoding="utf-8")
        self.frame = load_rig(self.rig)
        self.board = board_of(self.frame)
        self.setup = setup_for(self.frame, self.board)
        options["model"] = edited("", options.get("model", {}))
        described = describe_board(self.board, options.pop("ceilings", None))
        if chip:
            options["uf2"] = need_chip()
            options["filesystem"] = targets.flashed_filesystem(self.frame, described, options["uf2"])
        self.target = build("chip" if chip else "emulator", self.frame.text, described, options)
        self.bench, self.model = self.target.bench, self.target.bench.frame
        self.start_s = None  # on the emulator target, the model's time at the board's tick 0
        if not chip:
            self.target.replies.append(self._align)
        self.url = self.target.gateway.url
        self._thread = threading.Thread(target=self.target.run, daemon=True)
        self.before_boot()
        self._thread.start()
        self.connection = targets.reach(self.url)
        self.connection.open()  # so the firmware has booted
        self.connection.drop()

    def _align(self, _, reply):
        if isinstance(reply, dict) and "period" in reply:
            self._tick_s = reply["period"][0] / reply["period"][1]
        elif isinstance(reply, dict) and reply.get("state") == "running":
            self.start_s = self.target.pico.time_s - reply["tick"] * self._tick_s

    def before_boot(self):
        """For a subclass that patches the firmware, whose tick binds its methods as it boots."""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()
        self.target.closing = True
        self._thread.join(10)

    def run(self, operator=None):
        return run_series(self.plan, self.rig, self.out, self.connection, operator)

    def tune(self):
        tuned = tune(self.rig, self.connection)
        self.reload()
        return tuned

    def reload(self):
        self.frame = load_rig(self.rig)
        self.setup = setup_for(self.frame, self.board)

    def now_s(self):
        """The clock runs on after each status. The reply to HELLO waits for it, and starts nothing."""
        self.ask(protocol.HELLO)
        return self.target.pico.time_s

    def resume(self, operator=None, **options):
        return resume_series(self.out, self.connection, operator, **options)

    @property
    def runs(self):
        return load_series(self.out)

    def when(self, condition, action):
        """Do `action` once, at the first conversion at which `condition()` holds. Returns [its time]."""
        fired = []

        def watch(now):
            if not fired and condition():
                fired.append(now)
                action()

        self.bench.watchers.append(watch)
        return fired

    def at_travel(self, mm, action):
        return self.when(lambda: self.model.position_mm > mm, action)

    def trace(self, *names):
        """Record the model's attributes at every conversion. Call the result for time, then each of them."""
        kept, model, get = array("d"), self.model, attrgetter(*names)
        add = kept.extend if len(names) > 1 else kept.append

        def watch(now):
            kept.append(now)
            add(get(model))

        self.bench.watchers.append(watch)
        return lambda: (
            np.array(kept[: len(kept) - len(kept) % (len(names) + 1)]).reshape(-1, len(names) + 1).T
        )

    # The board without a plan.

    def ask(self, code, **fields):
        return self.connection.line.ask(code, run="", **fields)

    def status(self):
        return self.ask(protocol.STATUS)

    def start(self, *steps, **presets):
        """Each step is its kind and its fields."""
        self.setup = launch.configure(self.connection, self.setup, discard=True, **presets)
        for index, (kind, step) in enumerate(steps):
            self.ask(protocol.STEP, index=index, step={"kind": fields.KINDS.index(kind)} | step)
        if steps:
            self.ask(protocol.START)

    def finish(self):
        """Let the steps run out. Returns the last status and every record."""
        rows, at = [], None
        while True:
            status = self.status()
            at = status["tail"] if at is None else at
            while (status["head"] - at) % protocol.WRAP:
                rows.append(self.connection.line.read("", at, at, protocol.MAX_READ))
                at += len(rows[-1])
                if (at - status["head"]) % protocol.WRAP < protocol.MAX_READ:
                    status["head"] = at % protocol.WRAP
            if status["state"] in ("complete", "stopped", "fault"):
                return status, np.concatenate(rows)
