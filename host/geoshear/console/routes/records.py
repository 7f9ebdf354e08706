"""Issuing, verifying and amending; and another laboratory's files. `series` names either's folder."""

from typing import Any

from geoshear.console.files import import_view, imports, records
from geoshear.console.routes.commands import Text
from geoshear.console.routes.queries import finished
from geoshear.console.stations.workspace import Workspace
from geoshear.files import listing


class RecordQueries:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder

    async def issued(self, series: str) -> dict[str, Any]:
        return await self._workspace.office(records.issued, finished(self._workspace, series), self._folder)

    async def description(self, series: str) -> dict[str, Any]:
        return await self._workspace.office(records.description, finished(self._workspace, series))

    def all_imports(self) -> list[dict[str, Any]]:
        folders = [path.parent for path in reversed(listing(self._folder.imports, f"*/{imports.STATE}"))]
        return [
            {"series": self._folder.name_of(folder), "files": list(map(str, imports.names_in(folder)))}
            for folder in folders
        ]

    async def imported(self, series: str) -> dict[str, Any]:
        return await self._workspace.office(import_view.view, self._folder.inside(series), self._folder)


class RecordCommands:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder

    async def issue(
        self,
        series: str,
        number: Text,
        approved_by: Text,
        function: Text = "",
        checked_by: Text = "",
        reason: Text = "",
    ) -> dict[str, str]:
        signing = {"function": function, "checked_by": checked_by, "reason": reason}
        folder = finished(self._workspace, series)
        return {"title": await self._workspace.office(records.issue, folder, number, approved_by, signing)}

    async def amend_description(
        self, series: str, changes: dict[str, Any], by: Text, reason: Text
    ) -> dict[str, Any]:
        folder = finished(self._workspace, series)
        problems = await self._workspace.office(records.amend, folder, changes, by, reason)
        await self._workspace.look_again(folder)
        return {"problems": problems}

    async def read_import(
        self, series: str, reading: dict[str, Any], description: dict[str, Any]
    ) -> dict[str, Any]:
        forms = {"reading": reading, "description": description}
        return await self._workspace.office(
            import_view.view, self._folder.inside(series), self._folder, forms
        )


class RecordUploads:
    def __init__(self, workspace: Workspace) -> None:
        self._folder = workspace.folder

    def table(self, content: bytes, name: Text, series: str = "") -> dict[str, str]:
        into = self._folder.inside(series) if series else None
        return {"series": self._folder.name_of(imports.keep_file(name, content, into, self._folder))}
