"""Reaching a console as its page does, and finding a browser to open it in."""

import http.client
import json
import os
import shutil
import time
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

SCREEN = {"width": 1366, "height": 768}
SLOW = {"rate": "0.1 mm/min", "displacement": "75 mm"}  # still shearing when a test has done with it


class Refused(Exception):
    pass


def find_browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("GEOSHEAR_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def press_twice(page, name, question):
    press(page, name)
    page.wait_for_timeout(450)  # any sooner, the two count as a double click
    press(page, question)


def field(page, name):
    return page.locator(f'[name="{name}"]')


def screenshot(page, name, height=None):
    """For a person to look at, if GEOSHEAR_SCREENSHOTS names a folder. `height` shows more of a long page."""
    if folder := os.environ.get("GEOSHEAR_SCREENSHOTS"):
        page.set_viewport_size(SCREEN | {"height": height or SCREEN["height"]})
        page.wait_for_timeout(600)
        page.screenshot(path=Path(folder) / f"{name}.png")
        page.set_viewport_size(SCREEN)


def short_plan(*stresses_kpa, **sections):
    return {
        "procedure": "D5321-A",
        "specimens": [{"normal_stress": f"{kpa} kPa"} for kpa in stresses_kpa],
        "consolidation": {"time": "1 s"},
        "shear": {"rate": "5 mm/min", "displacement": "8 mm"},
    } | sections


def until(found, seconds=60):
    """Its first true result. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


class Client:
    def __init__(self, url):
        self.url, self.host = url, urlsplit(url).netloc
        self.token = parse_qs(urlsplit(url).query)["token"][0]
        self.bearer = {"Authorization": f"Bearer {self.token}"}

    def request(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection(self.host, timeout=120)
        try:
            connection.request(method, path, body, self.bearer if headers is None else headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def _json(self, *request):
        status, content = self.request(*request)
        if status != 200:
            raise Refused(json.loads(content)["error"] if status == 400 else content.decode())
        return json.loads(content)

    def get(self, query, /, **arguments):
        return self._json("GET", f"/api/{query}?{urlencode(arguments)}")

    def post(self, command, /, **arguments):
        return self._json("POST", f"/api/{command}", json.dumps(arguments))

    def upload(self, kind, content, /, **arguments):
        return self._json("POST", f"/upload/{kind}?{urlencode(arguments)}", content)

    def frame(self, key):
        return next(frame for frame in self.get("state")["frames"] if frame["key"] == key)

    def add(self, name, reference="low-cost"):
        return self.post("add_rig", name=name, reference=reference)["frame"]

    def attend(self, key, reached=lambda _: False):
        """Confirms each prompt, until a reading has `reached` something or the frame is at rest."""

        def look():
            frame = self.frame(key)
            if not frame["activity"] or ("reading" in frame and reached(frame["reading"])):
                return frame
            if frame["prompt"]:
                self.post("answer", frame=key, ticket=frame["prompt"]["ticket"])
            return None

        return until(look, 200)

    def shearing(self, key):
        return self.attend(key, lambda now: now["purpose"] == "shear" and now["displacement_mm"] > 0.1)

    def at_rest(self, key):
        return until(lambda: not (frame := self.frame(key))["activity"] and frame)
