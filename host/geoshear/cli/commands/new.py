"""`geoshear new`: start a job from a template."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    @app.command()
    def new(
        template: Annotated[
            str, typer.Argument(help="d5321-a, d5321-b, d6243-a, d6243-b, d6243-c or d7499.")
        ],
        folder: Annotated[Path, typer.Argument(help="Where to write plan.toml and rig.toml.")],
        rig: Annotated[
            str | None,
            typer.Option(help="shear, low-cost, retrofit, two-motor, jack, pullout or pullout-valve."),
        ] = None,
        units: Annotated[str, typer.Option(help="SI or inch-pound.")] = "SI",
    ) -> None:
        """Write a commented plan, and a reference rig that can run it."""
        from geoshear.api.jobs import new_job

        plan_path, rig_path = new_job(template, folder, rig, units)
        print(f"Wrote {plan_path} and {rig_path}. Edit both, then:")
        print(f'  geoshear check "{plan_path}" --rig "{rig_path}"')
