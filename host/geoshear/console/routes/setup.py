"""The guided path, and removing a frame."""

import tomllib
from dataclasses import asdict
from typing import Any, Literal

from starlette.responses import HTMLResponse, Response

from geoshear.console.setup import removal, rig_form, trials, wiring
from geoshear.console.setup.steps import logbook_of, steps_of
from geoshear.console.stations.workspace import Workspace
from geoshear.errors import InputError
from geoshear.link.ports import attached_boards


class SetupQueries:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder

    def steps(self, frame: str) -> list[dict[str, Any]]:
        return [asdict(step) for step in steps_of(self._workspace.station(frame))]

    def rig_form(self, frame: str) -> dict[str, Any]:
        plugged = {} if self._workspace.port else attached_boards()
        return rig_form.form_of(self._workspace.station(frame).path) | {"plugged": plugged}

    async def wiring(self, frame: str) -> dict[str, Any]:
        return await self._workspace.office(wiring.wiring_of, self._workspace.station(frame).path)

    async def wiring_page(self, frame: str) -> Response:
        path = self._workspace.station(frame).path
        return HTMLResponse(await self._workspace.office(wiring.wiring_page, path))

    def removed_rigs(self) -> list[dict[str, str]]:
        return [
            {"file": (file := self._folder.name_of(path)), "key": path.stem, "date": file.split("/")[1][:10]}
            for path in removal.removed(self._folder)
        ]


class SetupCommands:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder

    async def check_rig(self, frame: str, rig: dict[str, Any]) -> dict[str, Any]:
        path = self._workspace.station(frame).path
        return {"problems": await self._workspace.reader(rig_form.problems_in, path, rig)}

    def describe_rig(self, frame: str, rig: dict[str, Any]) -> dict[str, Any]:
        station = self._workspace.station(frame)
        if not (problems := rig_form.problems_in(station.path, rig)):
            self._workspace.save_rig(station, rig_form.text_of(station.path, rig), None)
        return {"problems": problems}

    def confirm_wiring(self, frame: str) -> None:
        logbook_of(self._workspace.station(frame)).enter("wiring")

    def flash(self, frame: str) -> None:
        trials.flash(self._workspace.station(frame))

    def examine(self, frame: str, moving: bool = False) -> None:
        trials.examine(self._workspace.station(frame), moving)

    def try_switches(self, frame: str) -> None:
        station = self._workspace.station(frame)
        station.by_hand(None, trials.SwitchTrial(station))

    def press_switch(self, frame: str, switch: str, pressed: bool) -> None:
        self._workspace.station(frame).need_training().press_switch(switch, pressed)

    def confirm_direction(self, frame: str, seen: Literal["forward", "backward"]) -> None:
        """If drive and gauge are both reversed, only a person can tell."""
        station = self._workspace.station(frame)
        logbook = logbook_of(station)
        entry = logbook.entries.get("direction", {})
        if not entry.get("moved") or logbook.changed("direction"):
            raise InputError("Make the trial move first, and watch it.")
        if seen == "backward":
            data = tomllib.loads(station.need_rig().text)
            data["drive"]["reverse"] = not station.need_rig().drive.reverse
            self._workspace.save_rig(station, rig_form.text_of(station.path, data), None)
        elif entry["unseen"]:
            logbook.enter("direction", findings=entry["findings"])
        else:
            raise InputError("The trial did not pass. Put right what it found, and make it again.")

    def remove_rig(self, frame: str) -> None:
        self._workspace.remove_rig(self._workspace.station(frame))

    def restore_rig(self, file: str) -> dict[str, str]:
        return {"frame": self._workspace.restore_rig(self._folder.inside(file)).key}
