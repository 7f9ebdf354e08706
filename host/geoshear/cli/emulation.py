"""`--model` and `--truth`, for every command that can start an emulator."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from geoshear.errors import InputError

ModelFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="With an emulator: the frame's true properties.")
]
TruthFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="With an emulator: write its true values, as CSV.")
]


def with_model(command: Callable[..., None]) -> Callable[..., None]:
    """Add both options to a command. They reach it as part of its `port`."""

    @functools.wraps(command)
    def wrapped(model: Path | None = None, truth: Path | None = None, **given: Any) -> None:
        if model or truth:
            from geoshear.api.targets import TARGETS, Emulation

            if given["port"] not in TARGETS:
                raise InputError(
                    "--model and --truth need --port emulator or --port chip. "
                    "For a served emulator, give them to `geoshear emulate`."
                )
            given["port"] = Emulation(given["port"], model, truth)
        command(**given)

    added = {"model": ModelFile, "truth": TruthFile}
    signature = inspect.signature(command)
    parameters = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in added.items()
    ]
    whole = signature.replace(parameters=[*signature.parameters.values(), *parameters])
    wrapped.__signature__ = whole  # type: ignore[attr-defined]
    wrapped.__annotations__ = command.__annotations__ | added
    return wrapped
