"""The whole life of a series, under mishaps in any order. A history is made from its seed.

A sitting is one call of `run` or `resume`. Mishaps strike in it, at any command or commit, and between
sittings. After each, the files are compared with what the firmware made and with the model's truth.
"""

import random
import re
import shlex
import shutil
import threading
from collections import Counter
from contextlib import ExitStack

import pytest

from geoshear import conformance
from geoshear.api.notes import add_notes
from geoshear.errors import GeoshearError
from geoshear.link.line import Line
from geoshear.link.stop_request import StopRequest
from geoshear.running.operator import Operator
from geoshear.store import writer
from geoshear.store.meta import in_the_frame, series_metas
from geoshear.store.notes import kept
from geoshear.store.run import KIND, NUMBER, TICK
from geoshear.store.runfile import run_paths
from mishaps import Disk, Killed, Witnessed, hurry, read_lock, until
from rigs import short

PLAN = short(travel="1 mm") | {
    "specimens": [{"normal_stress": "60 kPa"}, {"normal_stress": "90 kPa"}],
    "consolidation": {"time": "4 s"},
}
IN_A_SITTING = (
    "stop",
    "stop_request",
    "detach",
    "kill",
    "reset",
    "rename",
    "lock",
    "fill",
    "replace",
    "panic",
)
FREE_N = 300  # the bearings' friction is under this


class Technician(Operator):
    """Does what each prompt says, and finds the frame fit for it."""

    def __init__(self, history):
        super().__init__()
        self._history, self._model = history, history.lab.model

    def ask(self, prompt):
        model, history = self._model, self._history
        if prompt.action in ("mount", "remove"):
            assert abs(model.force_n) < FREE_N and history.lab.bench.load < FREE_N, prompt.text
        if prompt.action == "mount":
            name = re.search("Mount (Specimen .)", prompt.text)[1]
            assert history.mounted in (None, name), "the last specimen is still in the frame"
        if "emergency stop is open" in prompt.text:
            history.lab.connection.bench("open_switch", name="emergency_stop", opened=False)
        elif prompt.action == "retry":
            assert "carries" in prompt.text, prompt.text
            self.nudge(-model.force_n / 10_000)
        else:
            history.asked = prompt
        self.answer(
            True, f"{model.position_mm - history.zero_mm} mm" if prompt.quantity == "length" else None
        )


class History:
    def __init__(self, lab, chance, patch):
        self.lab, self.chance, self.disk = lab, chance, Disk(patch)
        self.mounted = self.asked = self.operator = None
        self.zero_mm, self.advice, self.told = 0.0, "", Counter()
        self.due, self.locks = [], ExitStack()
        self._thread = threading.current_thread()
        self._intercept(patch)

    def _intercept(self, patch):
        ask, commit, perform = Line.ask, writer.RunWriter.commit, self.lab.connection.perform

        def risky_ask(*arguments, **fields):
            self.tick()
            reply = ask(*arguments, **fields)
            self.tick()
            return reply

        def risky_commit(*arguments):
            last = commit(*arguments)
            if self.due and self.due[0][1] == "kill" and self.due[0][0] < 4:
                self.told[self.due.pop(0)[1]] += 1
                raise Killed
            return last

        def seen_perform(action, data):
            perform(action, data)
            if action == "mount":
                self.mounted = re.search("Mount (Specimen .)", self.asked.text)[1]
            elif action == "remove":
                self.mounted = None
            elif action == "ram":
                self.zero_mm = self.lab.model.position_mm

        patch.setattr(Line, "ask", risky_ask)
        patch.setattr(writer.RunWriter, "commit", risky_commit)
        patch.setattr(self.lab.connection, "perform", seen_perform)

    def tick(self):
        if self.due and threading.current_thread() is self._thread:
            self.due[0][0] -= 1
            if self.due[0][0] <= 0:
                mishap = self.due.pop(0)[1]
                self.told[mishap] += 1
                getattr(self, mishap)()

    def latest(self):
        paths = sorted(self.lab.out.glob("0*.sqlite"), key=lambda path: path.stat().st_mtime_ns)
        return paths[-1] if paths else None

    # Mishaps in a sitting.

    def stop(self):
        self.operator.stop()

    def stop_request(self):
        if self.lab.connection.open_line and any(t.name == "stop guard" for t in threading.enumerate()):
            StopRequest(self.lab.connection.opened_as).post()
            until(lambda: self.operator.stopping)

    def detach(self):
        self.operator.detach()

    def kill(self):
        raise Killed

    def reset(self):
        self.lab.reset(self.chance.choice([0, 0, 36_000]))

    def panic(self):
        self.lab.connection.bench("open_switch", name="emergency_stop")

    def rename(self):
        self.lab.rename(self.chance.uniform(0.1, 20))

    def lock(self):
        if self.latest():
            self.locks.enter_context(read_lock(self.latest()))

    def fill(self):
        self.disk.full = True

    def mend_disk(self):
        self.locks.close()
        self.disk.full = False

    def replace(self):
        """A sync client puts its own copy of the file in place."""
        if path := self.latest():
            self.locks.close()
            shutil.copy(path, path.with_suffix(".sync")).replace(path)

    def sit(self, mishaps, leave=False):
        """Returns whether the series is complete."""
        lab, chance = self.lab, self.chance
        self.due = [[chance.randrange(1, chance.choice([25, 120, 300])), name] for name in mishaps]
        if {"lock", "fill"} & set(mishaps):
            self.due.append([chance.randrange(1, 40), "mend_disk"])
        self.operator = Technician(self)
        leave = leave or self._advised_to_leave()
        try:
            outcome = lab.resume(self.operator, leave=leave) if run_paths(lab.out) else lab.run(self.operator)
            self.advice, complete = outcome.message, outcome.status == "complete"
            assert complete or mishaps or outcome.status == "fault", outcome.message
        except Killed:
            self.advice, complete = "", False
        except GeoshearError as error:
            assert mishaps, error
            self.advice, complete = str(error), False
        self.due = []
        self.mend_disk()
        lab.connection.drop()
        until(lambda: not lab.connection.bench("describe")["busy"])
        self.check()
        return complete

    def _advised_to_leave(self):
        """Whatever ended a sitting must have named the command that goes on."""
        if not self.advice or not run_paths(self.lab.out) or "is complete" in self.advice:
            return False
        commands = [shlex.split(text) for text in re.findall("`(geoshear resume .*?)`", self.advice)]
        assert commands and commands[-1][2] == str(self.lab.out), self.advice
        assert set(commands[-1][3:]) <= {"--next"}, self.advice
        return "--next" in commands[-1]

    def meanwhile(self):
        """What happens between sittings. Returns whether the operator then leaves the specimen."""
        lab, chance = self.lab, self.chance
        lab.run_alone(0.1)
        lab.connection.bench("open_switch", name="emergency_stop", opened=False)
        if chance.random() < 0.5:
            lab.run_alone(chance.uniform(0.1, 30))
        if chance.random() < 0.25:
            self.told["reset unseen"] += 1
            self.reset()
        metas = series_metas(lab.out)
        if metas and chance.random() < 0.2:
            self.told["copy"] += 1
            shutil.copy(metas[-1].path, lab.out / f"copy {chance.randrange(100)} of {metas[-1].path.name}")
        if metas and chance.random() < 0.2:
            self.told["discard"] += 1
            add_notes(chance.choice(metas).path, discarded="the clamp slipped")
        leave = bool(in_the_frame(metas)) and chance.random() < 0.25
        self.told["leave"] += leave
        return leave

    def check(self):
        lab = self.lab
        runs = lab.runs if run_paths(lab.out) else []
        assert {one.run for one in lab.made if one.acknowledged} <= {run.meta.run for run in runs}
        for run in runs:
            made = [one for one in lab.made if one.run == run.meta.run]
            # A number is used again after a reset, if its first record never reached the host.
            places = {one.number: place for place, one in enumerate(made)}
            stored = [places[number] for number in run.records[:, NUMBER].tolist()]
            assert run.records[:, [KIND, *range(4, 15)]].tolist() == [made[place].content for place in stored]
            assert stored == sorted(set(stored)), "a record is doubled"
            assert {place for place, one in enumerate(made) if one.acknowledged} <= set(stored)

            gaps = {gap.after: gap for gap in run.gaps}
            for before, after in zip(stored, stored[1:], strict=False):
                if after > before + 1:
                    assert gaps[made[before].number].lost
                if made[after].launch != made[before].launch:
                    true_s = made[after].true_s - max(
                        made[place].true_s for place in stored if place <= before
                    )
                    assert gaps[made[before].number].duration_s == pytest.approx(true_s, abs=1)
            behind_s = [made[p].true_s for p in stored] - run.records[:, TICK] / run.meta.tick_hz
            assert not stored or behind_s.max() - behind_s.min() < 1 + 0.2 * len(gaps), "the clock lost time"

    def check_the_end(self):
        runs = self.lab.runs
        assert sorted(run.meta.specimen for run in kept(runs)) == [0, 1]
        assert all(run.meta.status == "complete" or run.meta.left for run in runs)
        assert self.mounted is None and abs(self.lab.model.force_n) < FREE_N
        for run in kept(runs):
            if lost := [gap for gap in run.gaps if gap.lost]:
                stated = " ".join(
                    check.message for check in conformance.after([run]) if check.status == "fail"
                )
                assert all(gap.describe(run) in stated for gap in lost)


def live_through(seed, folder, patch):
    chance = random.Random(seed)
    changes = {"normal.response_time": "0.3 s"} if seed % 16 == 7 else None
    rig, model = ("shear", {"regulator.lag": "0.3 s"}) if changes else ("low-cost", {})
    with Witnessed(folder, rig=rig, plan=PLAN, changes=changes, model=model, seed=seed) as lab:
        lab.out = folder / "Ada's series"
        hurry(patch)
        lab.on_usb(patch, folder)
        lab.own_the_clock(patch)
        history, leave = History(lab, chance, patch), False
        for _ in range(chance.randint(1, 4)):
            history.sit(chance.choices(IN_A_SITTING, k=chance.randint(1, 3)), leave)
            leave = history.meanwhile()
        assert history.sit([], leave) or history.sit([])  # a fault that was found is shown first
        history.check_the_end()
    return history.told


@pytest.mark.parametrize(
    "seed", [n if n < 2 else pytest.param(n, marks=pytest.mark.slow) for n in range(2000)]
)
def test_a_history(tmp_path, monkeypatch, record_property, seed):
    record_property("mishaps", dict(live_through(seed, tmp_path, monkeypatch)))
    shutil.rmtree(tmp_path)
