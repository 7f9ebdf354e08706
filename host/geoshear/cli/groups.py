"""Groups of commands that several modules add to."""

import typer

calibrate = typer.Typer(help="Calibrate sensors and the frame.", no_args_is_help=True)
calibrate.callback()(lambda: None)
