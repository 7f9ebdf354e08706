"""Going on with an interrupted run: with its test, or only to take its specimen out."""

from dataclasses import replace
from typing import Any

import numpy as np

from geoshear import units
from geoshear.config.rig import Rig
from geoshear.link.replies import BoardStatus
from geoshear.procedures.shear import leaving_stages
from geoshear.running import launch, resume_point, rig_changes, zeroing
from geoshear.running.live_run import LiveRun
from geoshear.store import loads
from geoshear.store.gaps import GAP, Cause
from geoshear.store.meta import RunStatus
from geoshear.store.records import FIRST_CHANNEL, KIND, TICK
from geoshear.store.run import LogLine, Run, measured
from geoshear.store.stages import PlannedStage, Prompt, Purpose
from geoshear_fw import protocol

_FREE_SHARE = 0.002  # of the load cell's capacity: with less, the ram needs no unloading
_LOST_WITH_THE_LOAD = ("normal-lost", "normal-overload", "normal-silent")


class Continuation:
    """`stored` is the whole run. `edited` is its rig as the rig file now has it, if that differs."""

    def __init__(self, run: LiveRun, stored: Run, leave: bool, edited: Rig | None) -> None:
        self._run, self._stored = run, stored
        self._index = resume_point.first_unfinished(stored)
        self._way_out = resume_point.way_out(run.stages)
        self.leaving = bool(run.meta.leaving) or (leave and self._index < self._way_out)
        self._revision = rig_changes.revise(run, edited) if edited else None
        self.setup = self._revision.setup if self._revision else run.setup
        self._readings = stored.records[np.isin(stored.records[:, KIND], (protocol.MEAN, protocol.REST))]
        self._last_tick = int(stored.records[:, TICK].max(initial=0))

    @property
    def mounted(self) -> bool:
        """Whether a specimen may be in the frame, as it may from the moment that it is asked for."""
        return self._stages_past_mounting() >= 0

    def _stages_past_mounting(self) -> int:
        first_prompt = next(at for at, stage in enumerate(self._run.stages) if stage.prompt)
        past = resume_point.interrupted_at(self._stored) - first_prompt
        return max(past, 0) if any(gap.lost for gap in self._stored.gaps) else past

    def _outage(self) -> str:
        return units.show_duration(max(0, self._run.clock() - self._last_tick) / self._run.meta.tick_hz)

    def _counters(self, status: BoardStatus) -> dict[int, int]:
        """The scale's and the drive's count. After a reset they go on from the last that was stored."""
        slots = (protocol.SCALE, protocol.DRIVE)
        carried = (
            status.boot != self._run.meta.boot and not self._run.on_board(status) and len(self._readings)
        )
        return {
            s: status.sample[s] + (int(self._readings[-1, FIRST_CHANNEL + s]) if carried else 0)
            for s in slots
        }

    def _assumed_mm(self, status: BoardStatus) -> float | None:
        """The displacement, if it rests on a count that a reset has broken."""
        setup, zeros = self._run.setup, self._run.zeros
        slot = setup.slot(setup.gauge)
        reset = status.boot != self._run.meta.boot or any(g.cause is Cause.RESET for g in self._stored.gaps)
        if not reset or slot < protocol.SCALE or slot not in zeros:
            return None
        return (self._counters(status)[slot] - zeros[slot]) / self._counts_per_mm

    @property
    def _counts_per_mm(self) -> float:
        setup = self._run.setup
        return setup.rig.counts_per_unit(setup.gauge) if setup.gauge else setup.rig.drive.counts_per_mm

    def _place(self) -> str:
        return f'{self._run.meta.name} in the stage "{self._run.stages[self._index].label}"'

    def prompt(self, status: BoardStatus) -> Prompt:
        run = self._run
        if self.leaving:
            sentences = [f"Leave {run.meta.name} unfinished? The drive unloads it, and you then take it out."]
        else:
            sentences = [f"Continue {self._place()}?"]
            if (
                self._stored.gaps
                and self._stored.gaps[-1].lost
                and self._stored.gaps[-1].after + 1 >= self._stored.next_record
            ):
                sentences.append("The board may have got further than the stored records show.")
            if self._departs():
                sentences.append("The report will state the interruption.")
        if run.setup.vents_on_reset and status.boot != run.meta.boot and not self.leaving:
            sentences.append("The restart vented any normal load, which will come on again.")
        if self._revision:
            sentences.append(f"It takes the corrected rig: {self._revision.changes}.")
        assumed_mm = self._assumed_mm(status)
        if assumed_mm is not None:
            assumed = units.show(round(assumed_mm, 2) + 0.0, "length", run.plan.units)
            sentences.append(
                f"The restart lost count of the travel. The box is taken to be {assumed} from its start: "
                "measure that, and state the distance if it differs."
            )
        text = " ".join([*sentences, "Keep clear: the rig may move."])
        return Prompt(text, "continue", {"leaving": self.leaving}, "" if assumed_mm is None else "length")

    def _departs(self) -> bool:
        ahead = self._run.stages[self._index : self._way_out]
        begun = self._stages_past_mounting() > 0
        return begun and any(stage.purpose in (Purpose.SHEAR, Purpose.PULSES) for stage in ahead)

    def _load_kept(self, status: BoardStatus) -> bool:
        """Only a regulator goes on holding it. A screw or a jack lets it drift."""
        holding = self._run.setup.regulated and self._run.on_board(status) and status.regulator > 0
        return holding and status.fault not in _LOST_WITH_THE_LOAD

    def _height(self, stages: list[PlannedStage]) -> dict[str, Any]:
        """A load that follows the height goes on from the height at which shear began."""
        if "spring" not in stages[min(self._index, len(stages) - 1)].step or self.leaving:
            return {}
        if (counts := loads.first_shear_counts(self._stored, self._index)) is None:
            return {}
        height = sum(int(counts[slot]) * weight for slot, weight in self.setup.height_weights.items())
        return {"press": {"resumed": 1, "height": height}}

    def load(self, status: BoardStatus, stated_mm: float | None) -> int:
        """Give the board the rest of the run, and queue what the file must say. Returns the first step.

        The run's clock, record numbers and zeros go on from the file's.
        """
        run, stored = self._run, self._stored
        stages = self._revision.stages if self._revision else run.stages
        zeros = dict(run.zeros)
        force = self.setup.sensor("force")
        if self.leaving and (slot := self.setup.slot(force)) not in zeros:  # unloading needs one to aim at
            zeros[slot] = (
                run.first_counts[slot] if run.first_counts else zeroing.free_counts(self.setup, force)
            )
        for total in self.setup.channels.sums:  # a corrected rig may weigh the members otherwise
            if total.weights.keys() <= zeros.keys():
                zeros[total.channel] = round(total.counts(zeros))
        tick = max(run.clock(), self._last_tick) + 1
        presets = self._presets(status, stated_mm) | {
            "zeros": [zeros.get(slot, 0) for slot in range(protocol.CHANNELS)],
            "record": run.recorder.fetched % protocol.WRAP,
            "tick": tick,
            "config": {"normal_code": -1 if self.setup.vents_on_reset else run.meta.regulator},
            **self._height(stages),
        }
        cause = Cause.FAULT if run.meta.status is RunStatus.FAULT else Cause.STOP
        gap = {"load_kept": self._load_kept(status), "located": stated_mm is not None}
        offsets = launch.configure(run.connection, self.setup, run.meta.run, **presets).offsets
        # From here on the counters are of this boot, whatever else fails.
        run.set_meta(boot=status.boot, offsets=list(offsets))
        outage = self._outage()
        run.log_gap(cause, f"The board was given the run again, after {outage}.", **gap)
        if stated_mm is not None:
            run.log(
                "operator", f"Stated the displacement as {units.show(stated_mm, 'length', run.plan.units)}."
            )

        index = self._index
        if self.leaving:
            index = max(index, self._way_out)
            if run.plan.kind == "shear":
                stages = stages[: self._way_out] + self._leaving_stages(stages, zeros, offsets)
        now_s = tick / run.meta.tick_hz
        this_gap = LogLine(now_s, GAP, "", gap | {"after": run.recorder.fetched - 1, "cause": cause})
        steps, index = resume_point.remaining(
            replace(stored, log=[*stored.log, this_gap]), stages, index, now_s
        )
        launch.send_steps(run.connection.line, run.meta.run, steps)

        if self._revision:
            rig_changes.adopt(run, self._revision, self._stages_past_mounting() > 0)
        if not self.leaving:
            text = f"Continued {self._place()}, after an interruption of {outage}."
            run.log("departure" if self._departs() else "operator", text)
        elif not run.meta.leaving:
            run.log("operator", "Left this specimen unfinished.")
        run.setup, run.stages = replace(run.setup, offsets=offsets), stages
        run.store_stages()
        leaving = run.meta.leaving or (run.meta.status if self.leaving else None)
        run.set_meta(status=RunStatus.RUNNING, leaving=leaving, launched=run.recorder.fetched, reached=index)
        return index

    def _leaving_stages(
        self, stages: list[PlannedStage], zeros: dict[int, int], offsets: tuple[int, ...]
    ) -> list[PlannedStage]:
        """They depend on which way the ram is loaded now, if at all."""
        run, setup = self._run, replace(self.setup, offsets=offsets)
        name = setup.sensor("force")
        slot = setup.slot(name)
        counts = launch.first_readings(run.connection).means[slot]
        force_n = float(measured(setup.rig, name, counts, zeros))
        if slot not in run.zeros:
            force_n = zeroing.load_on(
                setup, name, counts, run.first_counts[slot] if run.first_counts else None
            )
        loaded = abs(force_n) > _FREE_SHARE * setup.rig.sensors[name].capacity
        normal_kpa = stages[min(self._index, self._way_out)].info.normal_kpa
        direction = int(np.sign(force_n)) if loaded else 0
        return leaving_stages(
            setup, run.plan, run.meta.specimen, direction, normal_kpa, protocol.DRIVE in zeros
        )

    def _presets(self, status: BoardStatus, stated_mm: float | None) -> dict[str, Any]:
        counters, assumed_mm = self._counters(status), self._assumed_mm(status)
        if stated_mm is not None and assumed_mm is not None:
            setup, unseen_mm = self._run.setup, stated_mm - assumed_mm
            counters[protocol.DRIVE] += round(unseen_mm * setup.rig.drive.counts_per_mm)
            if setup.gauge:
                counters[protocol.SCALE] += round(unseen_mm * self._counts_per_mm)
        elif status.boot == self._run.meta.boot:
            return {}
        return {"scale": counters[protocol.SCALE], "drive": counters[protocol.DRIVE]}
