"""How well an imperfect frame is controlled, by its true values."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from geoshear.api.evaluation import analyze
from geoshear.emulator.model import ModelEvent
from geoshear.link.replies import BoardStatus
from geoshear.procedures.faults import explain
from geoshear.store.run import AUX, KIND, STEP, TICK
from geoshear_fw import protocol
from pulse_truth import watch_pulses
from rigs import Script, edited, sequences, short
from workshop_frames import KINDS, DirectLab, draw

# Table 1's largest pulse, its smallest, and the one whose seating load is the least share of it.
LARGEST, SMALLEST, LEANEST = (103.4, 3.6, 130.0), (15.5, 0.5, 2.2), (15.5, 0.5, 19.5)
LEVELS = SMALLEST, LEANEST, LARGEST


@dataclass
class Trial:
    """Each figure is in units of its allowance, so that 1 is the limit. `wrongs` have no figure."""

    safety: dict = field(default_factory=dict)
    accuracy: dict = field(default_factory=dict)
    wrongs: list = field(default_factory=list)
    notes: list = field(default_factory=list)
    unreported: list = field(default_factory=list)

    def worst(self, figures, name, value):
        figures[name] = max(figures.get(name, -1.0), round(float(value), 3))

    @property
    def unsafe(self):
        return self.wrongs + [name for name, value in self.safety.items() if value > 1]

    @property
    def inaccurate(self):
        return [name for name, value in self.accuracy.items() if value > 1]


class Workshop:
    def __init__(self, lab, kind, dice):
        self.lab, self.kind, self.dice, self.trial = lab, kind, dice, Trial()
        rig = lab.frame
        self._kpa = 1e-3 / rig.box.area_m2 if kind == "shear" else 1.0  # for each unit of the normal load
        self._full_kpa = (rig.normal.full_force_n or rig.normal.full_pressure_kpa) * self._kpa
        self._limit_kpa = (rig.limits.normal_force_n or rig.limits.normal_pressure_kpa) * self._kpa
        self._dead_kpa = lab.bench.model.regulator.dead_zone * self._full_kpa
        self._count = 0
        self.tuned = False

    def _run(self, plan):
        lab = self.lab
        self._count += 1
        lab.out = lab.out.with_name(f"series-{self._count}")
        lab.plan.write_text(edited(lab.plan.read_text(encoding="utf-8"), plan), encoding="utf-8")
        trace = lab.trace("normal_n" if self.kind == "shear" else "normal_kpa", "force_n", "position_mm")
        outcome = lab.run(Script(self._skip_venting))
        time_s, normal, self.force_n, self.position_mm = trace()
        self.time_s, self.normal_kpa = time_s - lab.start_s, normal * self._kpa
        self.run = run = lab.runs[0]
        on_s = {event.step: event.time_s for event in run.board_events if event.kind == "loaded"}
        self.stages = [
            self._stage(stage, stage.info.normal_kpa, stage.start_s, on_s.get(stage.index), stage.end_s)
            for stage, planned in zip(run.stages, run.planned, strict=True)
            if self._is_loaded(planned) and stage.start_s is not None
        ]
        return outcome

    @staticmethod
    def _is_loaded(planned):
        return planned.step.get("normal", 0) > 0

    def _clear(self):
        """What an operator does before the next specimen."""
        lab = self.lab
        lab.ask(protocol.STOP)
        lab.bench.watchers.clear()
        lab.ask(protocol.RELEASE)
        status = lab.status()
        lab.connection.line.read(status["run"], status["head"], status["head"], 0)
        vented_s = lab.now_s() + lab.bench.model.regulator.dead_time_s + 0.1
        while lab.now_s() < vented_s:
            lab.status()
        lab.bench.regulator.preload(0.0)
        lab.bench.perform("remove")

    def _stage(self, stage, kpa, start_s, on_s, end_s):
        """With its stress, and where it began, came on and ended in the true values."""
        end_s = end_s or self.time_s[-1]
        return (
            stage,
            kpa,
            *np.minimum(np.searchsorted(self.time_s, (start_s, on_s or end_s, end_s)), len(self.time_s) - 1),
        )

    def _overshoot(self, kpa, began, on, ended):
        first = began if self.normal_kpa[began] < kpa else on
        return (self.normal_kpa[first:ended].max(initial=0) - kpa - self._dead_kpa) / kpa

    def _judge_normal(self):
        trial = self.trial
        figures, prefix = (trial.accuracy, "") if self.tuned else (trial.safety, "untuned ")
        for _, kpa, began, on, ended in self.stages:
            over = self._overshoot(kpa, began, on, ended)
            held = (abs(self.normal_kpa[on:ended] - kpa).max(initial=0) - self._dead_kpa) / kpa
            trial.worst(figures, prefix + "overshoot", over / (0.02 if self.tuned else 0.05))
            if not self.tuned and kpa < 1.5 * self._dead_kpa and not self.normal_kpa[on:ended].any():
                # No safe signal moves this regulator: to the board it is the same as a dead sensor.
                trial.notes.append(("lost in the dead zone", kpa))
                self._reported("lost in the dead zone", "normal-stress")
                continue
            trial.worst(figures, prefix + "held", held / (0.005 if self.tuned else 0.02))
            trial.notes.append((f"{prefix}on_s", round(float(self.time_s[on] - self.time_s[began]), 1)))

    def _strike(self, after_s, longest_s, near_kpa):
        """A dip in the air supply, or a dead sensor. Half of the dips end close to the load."""
        dice, lab = self.dice, self.lab
        if dice.random() < 0.3:
            event = {"kind": "dead-sensor", "sensor": "normal", "lasts": "3000 s"}
        else:
            level = dice.choice(
                (dice.uniform(0, 1), min(near_kpa / self._full_kpa * dice.uniform(0.7, 1), 1))
            )
            lasts_s = dice.ratio(5, longest_s)
            event = {"kind": "supply", "level": f"{100 * level} %", "lasts": f"{lasts_s} s"}
        self.event = ModelEvent.model_validate(event | {"at": "0 s"})
        self.ended_s = lab.now_s() + after_s + self.event.lasts_s
        event, self._cancelled = self.event, False

        def set_to(begins):
            if event is self.event and not self._cancelled:
                if event.kind == "supply":
                    lab.bench.set_supply(event.level_percent / 100 if begins else 1.0)
                elif begins:
                    lab.bench.strike(event.model_copy(update={"lasts_s": None}))

        lab.target.pico.after(after_s, lambda: set_to(True))
        lab.target.pico.after(after_s + event.lasts_s, lambda: set_to(False))

    def _judge_mishap(self, fault):
        """After a fault, the signal that is left is judged by what it would give if the air returned."""
        lab, trial, dead = self.lab, self.trial, self.event.kind == "dead-sensor"
        name = "dead sensor" if dead else "dip"
        if fault:
            if ("sensor is" if dead else "air supply") not in fault:
                trial.wrongs.append(f"{name}: {fault}")
        elif dead:
            trial.wrongs.append("dead sensor: no fault")
        stages = self.stages
        for _, kpa, began, on, ended in stages:
            trial.worst(trial.safety, name, self._overshoot(kpa, began, on, ended) / 0.05)
        trial.worst(trial.safety, "limit", self.normal_kpa.max() / self._limit_kpa)
        if fault and stages:
            regulator, kpa = lab.bench.model.regulator, stages[-1][1]
            at_last_kpa = lab.bench.dac.volts[0] / 2.5 * regulator.gain * self._full_kpa
            at_last_kpa -= regulator.deadband_percent / 100 * self._full_kpa
            trial.worst(trial.safety, name, (at_last_kpa - kpa - 2 * self._dead_kpa) / kpa / 0.05)
        self._cancelled = True
        lab.bench.sensors.pinned.clear()
        lab.bench.set_supply(1.0)

    def _reported(self, missed, *ids):
        if not missed:
            return
        flagged = {check.id for check in analyze(self.lab.out).checks if check.status != "pass"}
        if not flagged & set(ids):
            self.trial.unreported.append(missed)

    def shear(self):
        dice, trial = self.dice, self.trial
        kpa, rate = dice.ratio(47.9, 479), dice.choice((1, 5, 5, 6.35))
        plan = short(f"{kpa} kPa", "7 mm", rate=f"{rate} mm/min")
        plan |= {"seating": {"stress": "10 kPa", "time": "20 s"}, "consolidation": {"time": "60 s"}}
        outcome = self._run(plan)
        if outcome.status != "complete":
            trial.wrongs.append(f"false fault: {outcome.message}")
        else:
            self._judge_normal()
            if self.tuned:
                self._judge_rate(rate)
        self._clear()
        self._strike(dice.uniform(0, 200), 600, kpa)
        plan |= {"consolidation": {"time": f"{self.ended_s - self.lab.now_s():.0f} s"}}
        if self.event.kind == "dead-sensor":
            plan["consolidation"] = {"time": "300 s"}
        outcome = self._run(plan | {"shear.displacement": "1 mm", "shear.rate": "5 mm/min"})
        self._judge_mishap(outcome.message if outcome.status == "fault" else "")
        self._clear()

    def _judge_rate(self, rate):
        ((stage, _, _, on, ended),) = (s for s in self.stages if s[0].purpose == "shear")
        reached, time_s = (
            np.maximum.accumulate(self.position_mm[on:ended] - self.position_mm[on]),
            self.time_s[on:ended],
        )
        starts = np.arange(0.5, reached[-1] - 1, 0.05)
        taken_s = np.interp(starts + 1, reached, time_s) - np.interp(starts, reached, time_s)
        error = abs(60 / taken_s / rate - 1).max() / 0.1
        specimen = self.lab.bench.model.specimen
        if specimen.tear_percent or specimen.stick_slip_percent:
            self.trial.notes.append(("rate with a tear or stick-slip", round(float(error), 2)))
        else:
            self.trial.worst(self.trial.accuracy, "rate", error)
        self._reported("rate" * bool(error > 1), "rate-accuracy")
        if {"held", "overshoot"} & set(self.trial.inaccurate):
            # Within the standard's 2 % the check passes, and states the figure.
            check = next(check for check in analyze(self.lab.out).checks if check.id == "normal-stress")
            if check.status == "pass" and float(re.search(r"within ([\d.]+)%", check.message)[1]) < 0.5:
                self.trial.unreported.append("normal load")

    def pullout(self):
        self._air_bag()
        self._pulses()

    def _air_bag(self):
        """Loads up and down, then a mishap. At the slow tick, which is 24 times quicker to emulate."""
        lab, dice = self.lab, self.dice
        fast, lab.setup = lab.setup, replace(lab.setup, tick_hz=lab.board.adc.tick_hz[0])
        for stresses in ((12.5, 100.4, 12.5), (dice.choice((12.5, 48.7, 100.4)),)):
            seconds, mishap = 30, len(stresses) == 1
            if mishap:
                self._strike(dice.uniform(5, 100), 600, stresses[0])
                seconds = min(self.ended_s - lab.now_s(), 700) + 30
            steps = [("zero", {"ticks": 200, "zero": lab.setup.mask("pressure")})]
            steps += [
                ("hold", {"ticks": lab.setup.ticks(seconds)} | lab.setup.normal(kpa)) for kpa in stresses
            ]
            trace = lab.trace("normal_kpa")
            lab.start(*steps)
            status, rows = lab.finish()
            time_s, self.normal_kpa = trace()
            self.time_s = time_s - lab.start_s
            at_s = {
                (protocol.EVENTS[row[AUX]], row[STEP]): row[TICK] / lab.setup.tick_hz
                for row in rows[rows[:, KIND] == protocol.EVENT]
            }
            self.stages = [
                self._stage(None, kpa, at_s["start", n], at_s.get(("loaded", n)), at_s["end", n])
                for n, kpa in enumerate(stresses, 1)
                if ("start", n) in at_s
            ]
            fault = explain(BoardStatus.parse(status), lab.frame) if status["fault"][0] else ""
            if mishap:
                self._judge_mishap(fault)
            elif fault:
                self.trial.wrongs.append(f"false fault: {fault}")
            else:
                self._judge_normal()
            self._clear()
        lab.setup = fast

    def _pulses(self):
        """The soil's weight is set to give the lowest normal stress, which saves the time of loading."""
        lab, trial = self.lab, self.trial
        rows = (SMALLEST, self.dice.choice(LEVELS[1:])) if self.tuned else (self.dice.choice(LEVELS),)
        plan = sequences(*[(*row, 22 if self.tuned else 12) for row in rows])
        soil = {"cyclic.soil_depth": "125 mm", "cyclic.soil_unit_weight": f"{8 * rows[0][0]} kN/m3"}
        judge = watch_pulses(lab)
        outcome = self._run(plan | soil)
        if outcome.status == "fault" and self.tuned:
            trial.accuracy["fault"] = 9
            trial.notes.append(("fault", outcome.message[:200]))
        elif outcome.status == "fault" and "geoshear tune" in outcome.message:
            trial.notes.append(("asked for tune", outcome.message.partition(": ")[0].split()[-1]))
        elif outcome.status == "fault" or outcome.early_ending:
            trial.wrongs.append(f"pulses: {outcome.message}")
        self._judge_peaks()
        if self.tuned and any(stage.ending == "complete" for stage in self.run.stages):
            self._judge_normal()
            self._judge_pulses(rows, list(judge(self.run)))
        self._clear()

    @staticmethod
    def _skip_venting(operator, reading):
        if reading.purpose == "vent" and reading.stage:
            operator.end_stage()

    def _coarse(self, kpa):
        """Whether one step makes over 3 N on this specimen."""
        specimen_n_mm = 3e5 * (kpa / 77.6) ** 0.3 * 1.138 * 0.04636
        series = 1 / (1 / specimen_n_mm + 1 / self.lab.bench.model.train.stiffness_n_mm)
        return self.kind == "stepper" and series / 2560 > 3

    def _judge_peaks(self):
        """Seating counts too, against the peak of the pulses that follow it."""
        for stage in self.run.stages:
            if stage.purpose not in ("settle", "pulses") or stage.start_s is None:
                continue
            _, _, on, _, ended = self._stage(stage, 0, stage.start_s, None, stage.end_s)
            pulses = stage if stage.purpose == "pulses" else self.run.stages[stage.index + 1]
            top_n = pulses.info.total_kpa * 46.36
            before_n = self.force_n[on - 1] if stage.purpose == "settle" else 0
            over_n = self.force_n[on:ended].max(initial=0) - max(top_n, before_n)
            self.trial.worst(self.trial.safety, "pulse overshoot", over_n / max(0.05 * top_n, 10))

    def _judge_pulses(self, rows, truths):
        trial, reported = self.trial, analyze(self.lab.out).to_json()["sequences"]
        for truth, row in zip(truths, reported, strict=False):
            normal_kpa, _, top_kpa = rows[truth.number]
            figures = {name: getattr(truth, name)[19:].max() for name in ("peak", "seat", "rms")}
            if self._coarse(normal_kpa) and top_kpa < 10:
                figures = {name: value / 2 for name, value in figures.items()}
            figures["least force"] = 0.5 / max(truth.least_over_seat.min(), 0.01)
            for name, value in figures.items():
                trial.worst(trial.accuracy, name, value)
                if value > 1:
                    trial.notes.append((f"{name} at kPa", top_kpa))
            if max(figures.values()) > 1 and not row["flags"]:
                trial.unreported.append(f"sequence {truth.number}")
            if truth.movement_mm >= 0.02 and row["stiffness_kpa_per_m"]:
                error = abs(row["stiffness_kpa_per_m"] / truth.stiffness_kpa_m - 1)
                trial.worst(trial.accuracy, "stiffness", error / 0.02)


def try_out(folder, kind, seed, untuned=True):
    """One frame: a test and a mishap before tuning, and again after it."""
    model, guesses, dice = draw(kind, seed)
    template = "d5321-a" if kind == "shear" else "d7499"
    with DirectLab(folder, template, KINDS[kind], changes=guesses, model=model, seed=seed) as lab:
        workshop = Workshop(lab, kind, dice)
        test = workshop.shear if kind == "shear" else workshop.pullout
        if untuned:
            test()
        workshop.record = lab.tune().record
        workshop.tuned = True
        test()
    return workshop
