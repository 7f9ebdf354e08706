"""Who may reach the console. It moves machinery, so every request passes here first."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geoshear.config.reader import MAX_BYTES
from geoshear.store.notes import MAX_PICTURE_BYTES

HOST = "127.0.0.1"

_HEADERS = {
    # The plotting library writes its own style sheets.
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; style-src 'self' "
    "'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class AccessGuard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = (f"{HOST}:{port}", f"localhost:{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        public = scope["path"].startswith(("/static/", "/manual/"))  # the same for everybody: no data

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                cache = {"Cache-Control": "no-cache" if public else "no-store"}
                MutableHeaders(scope=message).update(_HEADERS | cache)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope), public)
        await (PlainTextResponse(*refusal) if refusal else self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection, public: bool) -> tuple[str, int] | None:
        headers, reading = request.headers, request.scope["method"] in ("GET", "HEAD")
        own = f"http://{headers.get('host')}"
        if headers.get("host") not in self._hosts or headers.get("origin", own) != own:
            return "The console answers only its own page.", 403
        if public and reading:
            return None
        # A link or a picture cannot carry a header. A command must, so no link or form can give one.
        token = headers.get("authorization", "").removeprefix("Bearer ")
        token = token or (request.query_params.get("token", "") if reading else "")
        if not secrets.compare_digest(token.encode(errors="replace"), self._token):
            return (
                "This page is not that of the console which is running. Start Geoshear again to open it.",
                403,
            )
        if "transfer-encoding" in headers:
            return "A request must state its length.", 411
        most = MAX_PICTURE_BYTES if request.scope["path"].startswith("/upload/") else MAX_BYTES
        if int(headers.get("content-length", 0)) > most:
            return f"That is too large. Keep it under {most // 10**6} MB.", 413
        return None
