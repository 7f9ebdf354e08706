"""The web server: its routes, its socket on the loopback address, and its token."""

import inspect
import mimetypes
import secrets
import socket
import sys
import threading
from collections.abc import Awaitable, Callable, Iterator
from importlib import resources
from pathlib import Path
from typing import Any, Self

import pydantic_core
import uvicorn
from pydantic import ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from geoshear.console.files.data_folder import DataFolder
from geoshear.console.manual import manual_page
from geoshear.console.routes.access import HOST, AccessGuard
from geoshear.console.routes.commands import Commands, Uploads
from geoshear.console.routes.queries import Queries
from geoshear.console.routes.records import RecordCommands, RecordQueries, RecordUploads
from geoshear.console.routes.settings import SettingsCommands, SettingsQueries
from geoshear.console.routes.setup import SetupCommands, SetupQueries
from geoshear.console.stations.workspace import Workspace
from geoshear.console.wording import explain
from geoshear.errors import InputError

COMMANDS = (Commands, RecordCommands, SetupCommands, SettingsCommands)
QUERIES = (Queries, RecordQueries, SetupQueries, SettingsQueries)
UPLOADS = (Uploads, RecordUploads)

_STATIC = Path(__file__).with_name("static")
Arguments = Callable[[Request], Awaitable[dict[str, Any]]]


async def _from_address(request: Request) -> dict[str, Any]:
    return {key: value for key, value in request.query_params.items() if key != "token"}


async def _from_json(request: Request) -> dict[str, Any]:
    try:
        return dict(pydantic_core.from_json(await request.body(), allow_inf_nan=False))
    except (ValueError, TypeError):
        raise InputError("The request is not a JSON object of valid text.") from None


async def _from_upload(request: Request) -> dict[str, Any]:
    return await _from_address(request) | {"content": await request.body()}


def _route(path: str, method: str, function: Callable[..., Any], arguments: Arguments) -> Route:
    checked, at_once = validate_call(function), inspect.iscoroutinefunction(function)

    async def endpoint(request: Request) -> Response:
        try:
            given = await arguments(request)
            result = await (checked(**given) if at_once else run_in_threadpool(lambda: checked(**given)))
            return result if isinstance(result, Response) else JSONResponse(result)
        except ValidationError as error:
            first = error.errors()[0]
            return JSONResponse({"error": f"{'.'.join(map(str, first['loc']))}: {first['msg']}."}, 400)
        except Exception as error:
            return JSONResponse({"error": explain(error)}, 400)

    return Route(path, endpoint, methods=[method])


def _routes(prefix: str, method: str, groups: list[object], arguments: Arguments) -> Iterator[Route]:
    for handlers in groups:
        for name, function in inspect.getmembers(handlers, inspect.ismethod):
            if not name.startswith("_"):
                yield _route(f"{prefix}/{name}", method, function, arguments)


def _application(workspace: Workspace) -> Starlette:
    # Windows takes these from its registry, where other programs often leave them wrong.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    plotly = Path(str(resources.files("plotly"))) / "package_data" / "plotly.min.js"
    return Starlette(
        routes=[
            *_routes("/api", "POST", [kind(workspace) for kind in COMMANDS], _from_json),
            *_routes("/api", "GET", [kind(workspace) for kind in QUERIES], _from_address),
            *_routes("/upload", "POST", [kind(workspace) for kind in UPLOADS], _from_upload),
            Route("/manual/{name:path}", manual_page),
            Route("/", lambda _: FileResponse(_STATIC / "index.html", media_type="text/html")),
            Route("/static/plotly.js", lambda _: FileResponse(plotly)),
            Mount("/static", StaticFiles(directory=_STATIC)),
        ]
    )


class Console:
    """Serves from a thread, inside `with`. Afterwards `farewell` says what became of each test."""

    def __init__(self, folder: Path, port: str | None = None, listen: int = 0) -> None:
        try:
            self._socket = socket.create_server((HOST, listen))
        except (OSError, OverflowError) as error:
            raise InputError(f"Cannot listen on port {listen} ({error}). Choose another --listen.") from None
        try:
            self.workspace = Workspace(DataFolder(folder), port)
        except BaseException:
            self._socket.close()
            raise
        listen = self._socket.getsockname()[1]
        self.origin, self.token = f"http://{HOST}:{listen}", secrets.token_urlsafe(24)
        self.url = f"{self.origin}/?token={self.token}"
        config = uvicorn.Config(
            AccessGuard(_application(self.workspace), listen, self.token),
            http="h11",
            ws="none",
            lifespan="off",
            proxy_headers=False,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[self._socket]], daemon=True)
        self.farewell: list[str] = []

    def __enter__(self) -> Self:
        self._switch_s = sys.getswitchinterval()
        sys.setswitchinterval(0.001)  # a Stop passes through two threads, and must not queue behind others
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.should_exit = True
        self._thread.join()
        self.farewell = self.workspace.close()
        sys.setswitchinterval(self._switch_s)
