"""What belongs to this computer and not to a frame: notices, the shortcut, and ending the console."""

from typing import Any

from geoshear.console.routes.commands import Text
from geoshear.console.shortcut import make_shortcut
from geoshear.console.stations.workspace import Workspace
from geoshear.errors import InputError
from geoshear.notices import addresses, sending


class SettingsQueries:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def notices(self) -> dict[str, Any]:
        return {
            "addresses": [addresses.masked(address) for address in addresses.named()],
            "file": str(addresses.address_file()),
            "lacking": "" if sending.possible() else sending.NEEDS_APPRISE,
            "troubles": [f"{s.key}: {s.unsent}" for s in self._workspace.stations.values() if s.unsent],
        }


class SettingsCommands:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def add_address(self, address: Text) -> None:
        sending.add_address(address)

    def remove_address(self, index: int) -> None:
        addresses.keep([address for at, address in enumerate(addresses.named()) if at != index])

    def try_notices(self) -> dict[str, list[str]]:
        return {"troubles": sending.send_trial()}

    def shortcut(self) -> dict[str, str]:
        return {"file": str(make_shortcut(self._workspace.folder.root, self._workspace.port)[0])}

    def quit(self) -> None:
        if busy := [station.key for station in self._workspace.stations.values() if station.activity]:
            raise InputError(f"The frame {busy[0]} is in use. Let it finish, or stop it, before you quit.")
        self._workspace.quitting.set()
