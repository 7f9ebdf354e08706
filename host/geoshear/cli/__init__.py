"""The `geoshear` command."""

import importlib
import io
import pkgutil
import sys

import typer

from geoshear.cli import commands
from geoshear.errors import GeoshearError


def build() -> typer.Typer:
    app = typer.Typer(
        help="Run and evaluate geosynthetic direct-shear and cyclic pullout tests.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a verdict or a test failed, 2 unusable input or an unreachable rig."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a redirected stream on Windows cannot hold every name
    try:
        build()(args=arguments, prog_name="geoshear")
    except GeoshearError as error:
        print(f"geoshear: {error}", file=sys.stderr)
        sys.exit(2)
