"""The survey of imperfect frames, for those with a lever, a second stepper or a hand jack."""

from rigs import Lab, short
from workshop import Trial, Workshop
from workshop_frames import draw

KINDS = ("retrofit", "two-motor", "jack")  # each is a reference rig
_NOISE_N = 15.0  # 0.03 % of a 50 kN cell, within which no control can place a load


class LoadWorkshop(Workshop):
    def __init__(self, lab, dice):
        self.lab, self.kind, self.dice, self.trial = lab, "shear", dice, Trial()
        self._kpa = 1e-3 / lab.frame.box.area_m2
        self._dead_kpa = _NOISE_N * self._kpa
        self._count = 0
        self.tuned = False

    @staticmethod
    def _is_loaded(planned):
        return planned.purpose in ("seat", "consolidate", "shear")

    @staticmethod
    def _skip_venting(operator, reading):
        """A screw must back off by itself."""

    def _stage(self, stage, kpa, start_s, on_s, end_s):
        return super()._stage(stage, kpa, start_s, on_s or start_s, end_s)

    def _judge_normal(self):
        """A specimen that begins to dilate at once outruns a screw briefly. The report must say so."""
        *holds, shear = stages = self.stages
        self.stages = holds
        super()._judge_normal()
        self.stages = stages
        _, kpa, _, on, ended = shear
        error = (abs(self.normal_kpa[on:ended] - kpa).max() - self._dead_kpa) / kpa
        self.trial.notes.append(("held in shear", round(float(error), 4)))
        self._reported("normal load in shear" * bool(error > 0.02), "normal-stress")

    def shear(self):
        lab, dice = self.lab, self.dice
        kpa = dice.ratio(100, 800) if lab.frame.normal.kind == "dead-weight" else dice.ratio(47.9, 479)
        rate = dice.choice((5, 6.35) if lab.frame.normal.drive else (1, 5, 5, 6.35))
        plan = short(f"{kpa} kPa", "5.5 mm" if self.tuned else "2 mm", rate=f"{rate} mm/min")
        outcome = self._run(plan | {"seating": {"stress": "10 kPa", "time": "20 s"}})
        if outcome.status != "complete":
            self.trial.wrongs.append(f"false fault: {outcome.message}")
            return
        if lab.frame.normal.drive:
            self._judge_normal()
        if self.tuned:
            self._judge_rate(rate)
        lab.bench.watchers.clear()


def try_out(folder, kind, seed):
    """One frame: a test before tuning, and another after it."""
    model, guesses, dice = draw("shear", seed + 1000 * KINDS.index(kind))
    model = {key: value for key, value in model.items() if not key.startswith("regulator")}
    changes = {key: value for key, value in guesses.items() if key.startswith("drive")}
    changes["mains"] = model["sensors.mains"]
    if kind == "retrofit":  # its cell is a fifth of the size
        model["sensors.hum"] = f"{dice.within(0, 5)} N"
    model |= {"ram.stiffness": f"{dice.ratio(5, 50)} kN/mm", "ram.backlash": f"{dice.within(0, 0.1)} mm"}
    model |= {"ram.gap": f"{dice.within(0, 0.2)} mm", "sensors.imbalance": f"{dice.within(0, 30)} %"}
    model |= {"jack.leak": f"{dice.within(0, 1)} %", "specimen.dilation": f"{dice.within(-0.3, 0.3)} mm"}
    specimen = {"compression_mm": dice.ratio(0.1, 1.0), "t50_s": dice.choice((1.0, 30.0))}
    with Lab(folder, "d5321-a", kind, changes=changes, model=model, specimen=specimen, seed=seed) as lab:
        workshop = LoadWorkshop(lab, dice)
        workshop.shear()
        if not workshop.trial.wrongs:
            workshop.record = lab.tune().record
            workshop.tuned = True
            workshop.shear()
    return workshop
