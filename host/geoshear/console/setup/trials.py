"""The steps that need the board: flashing, the doctor, the switches and the direction."""

from collections.abc import Sequence

from geoshear.api import commissioning
from geoshear.api.commissioning import Finding, Readings
from geoshear.commissioning.calibration_history import usable
from geoshear.commissioning.guide import Stopped
from geoshear.console.setup.steps import logbook_of
from geoshear.console.stations.manual_control import ManualControl
from geoshear.console.stations.operator import ConsoleOperator
from geoshear.console.stations.station import Activity, ActivityEnd, Station
from geoshear.console.wording import for_console
from geoshear.link.connection import Connection
from geoshear.procedures.compile import board_of, setup_for
from geoshear_fw import protocol


def flash(station: Station) -> None:
    def install(connection: Connection, operator: ConsoleOperator) -> None:
        rig = station.need_rig()
        logbook_of(station).enter("flash", False)  # until the end: a half-flashed board has no firmware
        if connection.emulated == "emulator":
            connection.ensure_open()
            text = "The emulator runs the firmware's source, so nothing had to be copied."
        else:
            hello = commissioning.flash(None, station.path, connection, operator.announce)
            text = f"Board {hello.serial} answers, with firmware {hello.firmware} for {hello.board}."
        ceilings = setup_for(usable(rig, connection), board_of(rig)).ceilings()
        logbook_of(station).enter("flash", text=text, ceilings=ceilings)

    station.calibrate(Activity.FLASH, install)


def _worded(findings: Sequence[Finding]) -> list[dict[str, str]]:
    return [
        {"status": one.status, "message": for_console(one.message), "cause": for_console(one.cause)}
        for one in findings
    ]


def examine(station: Station, moving: bool) -> None:
    """At rest; or with `moving`, under small loads and in a small move, which a person then confirms."""

    def work(connection: Connection, operator: ConsoleOperator) -> ActivityEnd | None:
        try:
            findings = commissioning.examine(station.path, connection, moving, moving, operator)
        except Stopped as stop:
            return ActivityEnd("stopped", for_console(stop.message))
        sound = all(one.status != "fail" for one in findings)
        if not moving:
            at_rest = [one for one in findings if one.id != "move"]
            logbook_of(station).enter("doctor", sound, findings=_worded(at_rest))
            return None
        gauged = setup_for(rig := station.need_rig(), board_of(rig)).gauge
        moved = any(one.id == "move" and (one.status != "unknown" or not gauged) for one in findings)
        own = [
            one
            for one in findings
            if one.status == "fail" or one.id.startswith(("answer-", "move", "normal-drive"))
        ]
        logbook_of(station).enter(
            "direction", False, findings=_worded(own), moved=moved, unseen=sound and moved
        )
        return None

    station.calibrate(Activity.DIRECTION if moving else Activity.DOCTOR, work)


class SwitchTrial(ManualControl):
    """Each switch in turn must be closed, open by itself, and close again. Exchanged wires fail that."""

    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self.names: list[str] = []
        self.proven: list[str] = []
        self.wanted, self.trouble = "", ""
        self._closed = self._opened = False

    def _of_the_ram(self) -> dict[str, bool]:
        if not self._station.need_rig().normal.drive:
            return {}
        opened = self._jogger.sampler.connection.line.ask(protocol.JOG, run="", ram=0)["switches"]
        return {"normal_forward_limit": bool(opened & 1), "normal_reverse_limit": bool(opened & 2)}

    def observe(self, now: Readings) -> None:
        switches = now.switches | self._of_the_ram()
        self.names = list(switches)
        wanted = next(name for name in switches if name not in self.proven)
        opened = [name for name, is_open in switches.items() if is_open]
        if opened == [wanted] and self._closed:
            self._opened, self.trouble = True, ""
        elif opened:
            names = " and the ".join(name.replace("_", " ") for name in opened)
            cause = "If you pressed the right one, their wires are exchanged."
            if not self._closed:
                cause = "If nothing presses it, its wire is broken: switches are wired normally closed."
            self._opened, self.trouble = False, f"The {names} opened. {cause}"
        elif self._opened:
            self.proven.append(wanted)
            self._opened = False
        self._closed |= not opened
        self.wanted = next((name for name in switches if name not in self.proven), "")
        if not self.wanted:
            logbook_of(self._station).enter("switches")
            self.leave()

    def view(self) -> dict[str, object]:
        trial = {"proven": list(self.proven), "wanted": self.wanted, "trouble": self.trouble}
        return super().view() | {"switch_trial": trial | {"names": self.names, "opened": self._opened}}
