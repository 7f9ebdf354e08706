"""`geoshear check`: judge a plan before anything moves."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.units import show_duration


def register(app: typer.Typer) -> None:
    @app.command()
    def check(
        plan: Annotated[Path, typer.Argument(help="The plan file.")],
        rig: Annotated[Path | None, typer.Option(help="By default rig.toml beside the plan.")] = None,
        as_json: common.Json = False,
    ) -> None:
        """Refuse a wrong plan; else list its checks and its duration. Exit status 1 means a departure."""
        from geoshear.api.jobs import check_plan

        outlook = check_plan(plan, rig or plan.with_name("rig.toml"))
        if as_json:
            common.print_json(outlook.to_json())
        else:
            for status in ("pass", "unknown", "warn", "fail"):  # what matters most stays in view
                for one in (one for one in outlook.checks if one.status == status):
                    text = f"{status:<9}{one.message} ({one.clause})"
                    common.print_lines(textwrap.wrap(text, 100, subsequent_indent=" " * 9))
            print(f"\nThe rig can run this {outlook.procedure} plan.")
            print(outlook.statement)
            print(textwrap.fill(outlook.tuning, 100))
            print(
                f"Specimens: {len(outlook.specimens)}. Duration: about {show_duration(outlook.duration_s)}, ",
                end="",
            )
            print("besides the operator's time and any longer wait for consolidation.")
        if not outlook.conforms:
            raise typer.Exit(1)
