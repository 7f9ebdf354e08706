"""The `geoshear` command."""

import errno
import importlib
import io
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer

from geoshear.errors import GeoshearError

_PANELS = {
    "Try it": ("emulate",),
    "Test": ("console", "new", "check", "run", "notices", "note"),
    "Evaluate": ("analyze", "weakest", "consolidation", "report", "issue"),
    "Set up a rig": ("wiring", "flash", "doctor", "jog", "tune", "calibrate", "calibrate_fit", "bench"),
}


def build() -> typer.Typer:
    app = typer.Typer(
        help="Run and evaluate geosynthetic direct-shear and cyclic pullout tests.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for panel, modules in _PANELS.items():
        for module in modules:
            importlib.import_module(f"{__name__}.commands.{module}").register(app)
        entries: list[Any] = [*app.registered_commands, *app.registered_groups]
        for entry in entries:
            if not isinstance(entry.rich_help_panel, str):
                entry.rich_help_panel = panel
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a verdict or a test failed, 2 unusable input or an unreachable rig."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed by whoever started the program
            setattr(sys, name, Path(os.devnull).open(mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a redirected stream on Windows cannot hold every name
            stream.reconfigure(errors="replace", line_buffering=True)
    try:
        build()(args=arguments, prog_name="geoshear")
    except GeoshearError as error:
        _refuse(str(error))
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        with suppress(OSError):  # or Python would try what is left of the output again as it ends
            sys.stdout.close()
        _refuse(f"{error.filename or 'the output'} cannot be written: the disk is full. Make room on it.")


def _refuse(reason: str) -> None:
    with suppress(OSError):
        print(f"geoshear: {reason}", file=sys.stderr)
    sys.exit(2)
