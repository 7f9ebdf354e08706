"""`geoshear console`: run tests from a page in the browser."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli.emulation import with_model

_ENDING = {
    False: "Closing the page disturbs no test. Ending this program (Ctrl-C) stops none either: each board\n"
    "carries on alone, until the console is started again and the series resumed.",
    True: "This is a training console: every frame is emulated, and ends with this program (Ctrl-C).",
}


@contextmanager
def _without_terminal() -> Iterator[None]:
    """Defects go to a log, and the reason for a failed start is shown in the browser."""
    import html
    import logging
    import webbrowser

    from geoshear.console.sole import state_folder
    from geoshear.console.wording import explain

    state_folder().mkdir(parents=True, exist_ok=True)
    logging.basicConfig(filename=state_folder() / "console.log", format="%(asctime)s %(message)s")
    try:
        yield
    except Exception as error:
        page = state_folder() / "console-error.html"
        text = f"<meta charset=utf-8><h1>The console could not start</h1><p>{html.escape(explain(error))}"
        page.write_text(text, encoding="utf-8", errors="replace")
        webbrowser.open(page.as_uri())
        raise


def _serve(folder: Path, port: str | None, listen: int, browser: bool) -> None:
    import signal
    import threading
    import webbrowser

    from geoshear.console.sole import Claim

    with Claim(folder, port) as claim:
        if claim.running:
            print(f"The console is running already, at {claim.running}")
            if browser:
                webbrowser.open(claim.running)
            return
        from geoshear.console.server import Console

        for number in (signal.SIGINT, signal.SIGTERM):  # started by a script, it would ignore the first
            signal.signal(number, signal.default_int_handler)
        with Console(folder, port, listen) as served:
            with suppress(KeyboardInterrupt):
                claim.publish(served.url)
                print(f"The console is at {served.url}\nIts data is in {served.workspace.folder.root}")
                print(_ENDING[served.workspace.training], flush=True)
                if browser:
                    threading.Thread(target=webbrowser.open, args=[served.url], daemon=True).start()
                while not served.workspace.quitting.wait(1):  # on Windows, Ctrl-C cannot interrupt a wait
                    pass
            claim.withdraw()
    print("\n".join(["The console has ended.", *(served.farewell or ["No test was running."])]))


def register(app: typer.Typer) -> None:
    @app.command()
    @with_model
    def console(
        folder: Annotated[
            Path | None,
            typer.Argument(help="For rigs, plans and series. By default Geoshear, in your documents."),
        ] = None,
        port: Annotated[
            str | None,
            typer.Option(help='"emulator" for training, or a serial port. By default boards are found.'),
        ] = None,
        listen: Annotated[int, typer.Option(help="The page's port on 127.0.0.1; 0 takes a free one.")] = 0,
        browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
        shortcut: Annotated[
            bool, typer.Option("--shortcut", help="Only put an icon on the desktop, which starts it.")
        ] = False,
        desktop: Annotated[bool, typer.Option("--desktop", hidden=True)] = False,
    ) -> None:
        """Run tests, calibrate and report from a page in the browser. Opens the one that is running."""
        from platformdirs import user_documents_path

        from geoshear.api.targets import TARGETS
        from geoshear.console.shortcut import make_shortcut

        folder = folder or user_documents_path() / ("Geoshear training" if port in TARGETS else "Geoshear")
        if shortcut:
            print("\n".join(f"Made {path}" for path in make_shortcut(folder, port)))
            return
        with _without_terminal() if desktop else nullcontext():
            _serve(folder, port, listen, browser)
