"""What every check needs to know: the plan, the rig, and how their standard numbers its clauses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from geoshear import units
from geoshear.analysis.check import Check, Status
from geoshear.analysis.pullout.record import PulloutRecord
from geoshear.analysis.shear.stick_slip import Slip
from geoshear.config.plan import PlanFile
from geoshear.config.rig import Rig

# Where D5321 A, D5321 B, D6243 A, B and C, and D7499 number a topic differently.
_PROCEDURES = ("D5321-A", "D5321-B", "D6243-A", "D6243-B", "D6243-C", "D7499")
_CLAUSES = {
    "atmosphere": ("9.1", "9.2.1", "9.2", "9.2", "9.3.1", "8.1"),
    "standing": ("9.2", "9.2", "9.3", "9.3", "9.3", ""),
    "configuration": ("9.3", "9.3", "9.4", "9.4", "9.4", "11.1.2"),
    "materials": ("13.1.1", "13.1.1", "14.1.1", "14.1.1", "14.1.1", "11.1.4"),
    "soil": ("13.1.2", "13.1.2", "14.1.2", "14.1.2", "14.1.2", "11.1.6"),
    "compaction": ("9.3.3", "11.2", "9.4.3", "9.4.3", "12.2.1", "9.1"),
    "calibration": ("note 11", "note 11", "note 11", "note 11", "note 11", "6.3.2"),
    "equilibrium": ("10.5", "11.4", "10.5", "11.4", "12.3", "9.4"),
    "hydration": ("9.3.4, 10.5", "9.3.4, 11.3", "9.4.4, 10.4", "9.4.4, 11.4", "9.4.4, 12.3", "8.2"),
    "load-steps": ("10.5.1", "11.4", "10.5, note 12", "10.5, 11.4, note 12", "10.5, 12.3, note 12", "9.4"),
    "zero": ("10.6", "11.5", "10.6", "11.5", "12.4", "6.3.2"),
    "rate": ("10.7", "11.6", "10.7, note 13", "11.6", "12.5", ""),
    "client-rate": ("10.7", "10.7, 11.6", "10.7, note 13", "10.7, 11.6", "10.7, 12.5", ""),
    "stress-control": ("note 19", "note 19", "note 14", "note 14", "note 14", ""),
    "record": ("10.8", "11.7", "10.8", "11.7", "12.6", "9.5.3"),
    "travel": ("10.9", "11.7", "10.9", "11.7", "12.6", "9.5.5"),
    "inspection": ("10.10", "11.8", "10.10", "11.8", "12.7", "9.6"),
    "water": ("12.1", "11.9", "10.12", "11.9", "12.8", "10.1"),
    "stresses": ("10.11", "11.10", "10.13", "11.10", "12.9", ""),
    "phases": ("12.1", "12.1", "13.1", "13.1", "13.1", "10.1"),
    "area": ("12.4", "12.4", "13.4", "13.4", "13.4", ""),
    "departures": ("13.1.5", "13.1.5", "14.1.5", "14.1.5", "14.1.5", "11.1.3"),
    "mode": ("13.4", "13.4", "14.4", "14.4", "14.4", "11.1.9"),
}

# The clauses of D5321 that the evaluation cites, and those of D6243 that say the same.
_IN_D6243 = {
    "10.10.1": "10.11",
    "10.12": "10.14",
    "note 12": "note 15",
    "note 13": "note 16",
    "note 19": "note 14",
    "note 20": "note 19",
}


def in_own_standard(check: Check, plan: PlanFile) -> Check:
    """The evaluation serves tables of any origin, and cites D5321. A GCL's report cites D6243."""
    standard, _, clause = check.clause.partition(" ")
    if standard != "D5321" or not plan.has_gcl or clause == "note 18":  # D6243 has no drained rate of its own
        return check
    section, dot, rest = clause.partition(".")
    clause = _IN_D6243.get(clause) or {"12": "13", "13": "14"}.get(section, section) + dot + rest
    return replace(check, clause=f"D6243 {clause.replace('3.2.6', '3.2.7')}")


@dataclass(frozen=True)
class CheckContext:
    plan: PlanFile
    rig: Rig

    def show(self, value: float, kind: str, digits: int = 4) -> str:
        return units.show(value, kind, self.plan.units, digits)

    def check(self, id_: str, topic: str, status: Status, message: str) -> Check:
        """`topic` is one of those above, or a clause that the standards number alike."""
        clause = _CLAUSES[topic][_PROCEDURES.index(self.plan.procedure)] if topic in _CLAUSES else topic
        return Check(id_, f"{self.plan.procedure[:5]} {clause}", status, message)

    def at_least(self, id_: str, topic: str, what: str, mm: float, least_mm: float, why: str = "") -> Check:
        message = f"{what} is {self.show(mm, 'length')}; the least is {self.show(least_mm, 'length')}{why}."
        return self.check(id_, topic, verdict(reaches(mm, least_mm)), message)

    def recorded(self, id_: str, topic: str, items: Mapping[str, object]) -> Check:
        """Passes if every item has a value. A key names its item for the reader."""
        if missing := [name for name, value in items.items() if value in (None, "", [])]:
            return self.check(id_, topic, "unknown", f"Not recorded: {', '.join(missing)}.")
        return self.check(id_, topic, "pass", f"Recorded: {', '.join(items)}.")


@dataclass(frozen=True)
class Reduced:
    """What the evaluation of a run has found already, so that no check works it out again."""

    peak_n: float | None = None  # the corrected peak force of a shear run
    slips: Sequence[Slip] = ()  # its tears and stick-slip
    pulses: PulloutRecord | None = None


def verdict(met: bool, otherwise: Status = "fail") -> Status:
    return "pass" if met else otherwise


def listed(findings: list[str], most: int = 8) -> str:
    """Findings joined into one clause, with a count in place of those past `most`."""
    more = [f"and {len(findings) - most} more"] * (len(findings) > most)
    return "; ".join(findings[:most] + more)


def reaches(value: float, least: float) -> bool:
    """At least, allowing for the rounding of a change of units."""
    return value >= least * (1 - 1e-9)
