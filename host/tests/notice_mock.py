"""A service for notices on the loopback address. Apprise reaches it as json://."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "s3cret-token"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.notices.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.server.answering.wait(100)
        self.send_response(self.server.status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def mock_service(monkeypatch):
    """It is the one address for notices. It keeps each in `notices`, and hangs while `answering` is clear."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.notices, server.status, server.answering = [], 200, threading.Event()
        server.address = f"json://127.0.0.1:{server.server_port}/{SECRET}?rto=100"
        server.answering.set()
        monkeypatch.setenv("GEOSHEAR_NOTIFY", server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.answering.set()
            server.shutdown()
