"""`geoshear console`: run tests from a page in the browser."""

from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli.emulation import with_model

_ENDING = {
    False: "Closing the page disturbs no test. Ending this program (Ctrl-C) stops none either: each board\n"
    "carries on alone, until the console is started again and the series resumed.",
    True: "This is a training console: every frame is emulated, and ends with this program (Ctrl-C).",
}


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
    ) -> None:
        """Run tests, calibrate and report from a page in the browser."""
        import signal
        import threading
        import time
        import webbrowser
        from contextlib import suppress

        from platformdirs import user_documents_path

        from geoshear.api.targets import TARGETS
        from geoshear.console.server import Console

        training = port in TARGETS
        folder = folder or user_documents_path() / ("Geoshear training" if training else "Geoshear")
        for number in (signal.SIGINT, signal.SIGTERM):  # started by a script, it would ignore the first
            signal.signal(number, signal.default_int_handler)
        with Console(folder, port, listen) as served, suppress(KeyboardInterrupt):
            print(f"The console is at {served.url}\nIts data is in {served.workspace.folder.root}")
            print(_ENDING[training], flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=[served.url], daemon=True).start()
            while True:
                time.sleep(1)
        print("\n".join(["The console has ended.", *(served.farewell or ["No test was running."])]))
