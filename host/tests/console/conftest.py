import pytest

from console_client import SCREEN, Client, find_browser, screenshot
from geoshear.console.server import Console


@pytest.fixture(scope="session")
def console(tmp_path_factory):
    """One training console for all: each test adds frames of its own."""
    with Console(tmp_path_factory.mktemp("console") / "data", "emulator") as served:
        yield served


@pytest.fixture
def client(console):
    client = Client(console.url)
    yield client
    for station in console.workspace.stations.values():
        station.leave()
        station.operator.stop()
        station.wait(10)
        station.close_training()


@pytest.fixture
def truth(console):
    return lambda key: console.workspace.station(key).training.connection.bench("truth")


@pytest.fixture(scope="module")
def browser():
    from playwright import sync_api

    if not (path := find_browser()):
        pytest.skip("no Chromium on PATH; install it, or name one in GEOSHEAR_BROWSER")
    sync_api.expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, client, request):
    """A test fails if a script does, or if the page reaches beyond this computer."""
    mishaps = []
    with browser.new_context(viewport=SCREEN) as context:
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.on("pageerror", mishaps.append)
        page.on("dialog", lambda dialog: dialog.type == "beforeunload" or mishaps.append(dialog))
        page.on("request", lambda sent: "//127.0.0.1:" in sent.url or mishaps.append(sent.url))
        yield page
        screenshot(page, f"end of {request.node.name}")
    assert mishaps == []
