"""The prompts of a running test. A yes counts once the rig agrees with it."""

from geoshear import units
from geoshear.link.replies import BoardStatus
from geoshear.procedures import drainage, stage_changes
from geoshear.running.live_run import LiveRun
from geoshear.running.recorder import BackgroundRead
from geoshear.running.zeroing import ZeroCheck
from geoshear.store.stages import PlannedStage, Prompt, Purpose
from geoshear_fw import protocol

EMERGENCY_STOP = "The emergency stop is open. Make the frame safe and release it, then confirm."
_LOAD_TOLERANCE = 0.02  # D5321 6.2


class PendingPrompt:
    """One prompt of the board's list, from its asking to the board's going on.

    `objection` is why the last yes was not accepted.
    """

    def __init__(self, run: LiveRun, status: BoardStatus) -> None:
        self._run, self._index = run, status.step
        self.place = status.step, status.began
        self._stage: PlannedStage = run.stages[status.step]
        assert self._stage.prompt
        self._prompt = self._stage.prompt
        self._rate = BackgroundRead(run.recorder, lambda stored: drainage.drained_rate(stored, status.step))
        self._confirmed = self._accepted = self._passed = self._must_store = False
        self._zero_check: ZeroCheck | None = None
        self._pressed_n = 0.0
        self.objection = ""

    def attend(self, status: BoardStatus, moving: bool) -> None:
        """`moving` says that the operator is moving the drive."""
        run = self._run
        if self._passed or (self._stage.watch.drained and not self._set_drained_rate(status)):
            return
        if not self._confirmed:
            self._ask()
        if self._confirmed and not self._accepted:
            self._check(status, moving)
        if self._accepted and (not self._must_store or run.flush()):
            run.ask(protocol.NEXT, index=self._index)
            self._passed = True
            run.log("operator", f"Confirmed: {self._prompt.text}")

    def _ask(self) -> None:
        run, prompt = self._run, self._prompt
        weighing = prompt.action == "weights" and prompt.data["force_n"] > 0
        posed = Prompt(prompt.text, prompt.action, prompt.data, "mass" if weighing else "")
        verdict = run.inbox.verdict(Prompt(self.objection, "retry") if self.objection else posed)
        if verdict is False:
            run.operator.stop()
        elif verdict and (not weighing or self.objection or self._hang(run.inbox.amount)):
            self._confirmed, self._zero_check = True, None
            load = {"force_n": self._stage.info.normal_n} if weighing else {}
            run.connection.perform(prompt.action, prompt.data | load)

    def _check(self, status: BoardStatus, moving: bool) -> None:
        run = self._run
        following = run.stages[self._index + 1 : self._index + 2]
        objection: str | None = ""
        if following and following[0].purpose is Purpose.ZERO:
            if moving or not self._zero_check:  # this status is from before the hands were off
                mask = following[0].step["zero"]
                self._zero_check = ZeroCheck(run.setup, mask, run.first_counts, run.plan.units)
                return
            objection = self._zero_check.look(status)
            if (
                self._prompt.action == "ram"
                and abs(pressed_n := self._zero_check.pressed_n) > self._pressed_n
            ):
                self._pressed_n, force = abs(pressed_n), units.show(pressed_n, "force", run.plan.units, 3)
                run.log("departure", f"Before shear, the ram loaded the specimen with {force}.", quiet=True)
        if objection is None:
            return
        self.objection = objection or self._gauge_objection(status)
        if not self.objection and status.emergency_stop:
            self.objection = EMERGENCY_STOP
        if self.objection:
            run.log("operator", f"Not accepted: {self.objection}")
        self._accepted = self._confirmed = not self.objection

    def _gauge_objection(self, status: BoardStatus) -> str:
        """A gauge that runs out of stroke would end the test, and the specimen, part-way."""
        setup = self._run.setup
        gauge, needed_mm = setup.gauge, self._stage.watch.room_mm
        if not gauge or not needed_mm or not setup.rig.sensors[gauge].has_ends:
            return ""
        stroke_mm = setup.rig.sensors[gauge].capacity
        at_mm = float(setup.rig.value(gauge, status.means[setup.slot(gauge)]))
        if -0.005 * stroke_mm < at_mm < 1.005 * stroke_mm - needed_mm:
            return ""
        at, most = (units.show(mm, "length", self._run.plan.units) for mm in (at_mm, stroke_mm - needed_mm))
        return f'The gauge "{gauge}" reads {at}, and must start between 0 and {most}. Reset it, then confirm.'

    def _hang(self, mass_g: float | None) -> bool:
        """Take the mass that the operator stated. Returns False if it cannot be true."""
        run, system = self._run, self._run.plan.units
        planned_n = self._prompt.data["force_n"]
        if mass_g is None and self._stage.info.hung_g is None:
            return True
        normal_n = planned_n if mass_g is None else stage_changes.hung_load_n(run.setup, mass_g)
        area_m2 = run.setup.rig.box.area_m2
        real, planned = (units.show(n / 1000 / area_m2, "stress", system) for n in (normal_n, planned_n))
        if (mass_g or 0.0) < 0 or not planned_n / 2 <= normal_n <= 2 * planned_n:
            run.operator.tell(
                f"That mass would give {real}, where the plan has {planned}. State all the weights on "
                f"the hanger."
            )
            return False
        stage_changes.set_hung_mass(run.stages, self._index, run.setup, system, mass_g)
        run.store_stages()
        self._must_store = True
        text = f"The weights that were hung give {real}; the plan has {planned}."
        run.log(
            "departure" if abs(normal_n / planned_n - 1) > _LOAD_TOLERANCE else "weights", text, mass_g=mass_g
        )
        return True

    def _set_drained_rate(self, status: BoardStatus) -> bool:
        run = self._run
        if not (run.has_all(status) and (found := self._rate.result())):
            return False
        rate_mm_min, how, departs = found
        stage_changes.set_shear_rate(run.stages, run.setup, rate_mm_min)
        self._stage.watch.drained = True  # until the board has the rate
        for index, stage in enumerate(run.stages):
            if stage.purpose is Purpose.SHEAR:
                run.ask(protocol.STEP, index=index, step=stage.step)
        self._stage.watch.drained = False
        run.store_stages()
        run.log("departure" if departs else "rate", how)
        self._must_store = True
        return True
