"""`geoshear notices`."""

import sys
from typing import Annotated

import typer


def notices(
    add: Annotated[
        bool, typer.Option("--add", help="Ask for an Apprise address, such as ntfy://TOPIC, and keep it.")
    ] = False,
    clear: Annotated[bool, typer.Option("--clear", help="Forget every address.")] = False,
    test: Annotated[bool, typer.Option("--test", help="Send a trial notice to each address.")] = False,
) -> None:
    """Be told of a fault, a waiting prompt and the end of a series, wherever you are."""
    from geoshear.notices import addresses, sending

    if clear:
        addresses.keep([])
    if add:  # asked for, since an argument would stay in the shell's history
        sending.add_address(
            typer.prompt("Address", hide_input=True) if sys.stdin.isatty() else sys.stdin.readline()
        )
    named = addresses.named()
    troubles = sending.send_trial() if test else [""] * len(named)
    for address, trouble in zip(named, troubles, strict=True):
        print(f"{addresses.masked(address)}  {trouble or 'Sent.' * test}".strip())
    if not named:
        print("Notices are off. Name an address with --add.")
    if any(troubles):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(notices)
